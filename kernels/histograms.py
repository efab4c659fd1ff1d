"""Moments and histograms of the columns of a table, which merge to the same bins in any order.

The bits of a positive float rise with its value, so dropping the last `shift` of them gives a bin: of equal
width within a factor of two, and logarithmic beyond. A series takes the smallest shift that fits its nonzero
magnitudes into `bins` bins, a power of two. That depends on its `span` alone, the bits of the least and the
greatest of them, and a wider span only ever joins neighbouring bins.

Bin b lives in slot b mod `bins`, so a growing span moves nothing. Negative values have a second set of slots,
and zeros are what the count leaves over. An entry packs a slot with its count.
"""

import math

import numpy as np

from .compiling import compiled, formula

COUNT, MEAN, STD, MIN, MAX = range(5)
MOST_BINS = 4096
SLOT_BITS = 13
EMPTY_SPAN = (2**63 - 1, 0)

_MAGNITUDE = 2**63 - 1
_TOGETHER = 8  # Columns in a cache line.


@formula
def shift_for(low: int, high: int, bins: int) -> int:
    shift = 0
    while (high >> shift) - (low >> shift) >= bins:
        shift += 1
    return shift


@formula
def _bin_in(slot: int, first: int, bins: int) -> int:
    return first + ((slot - first) & (bins - 1))


@compiled
def tally(
    table: np.ndarray,
    bins: int,
    moments: np.ndarray,
    spans: np.ndarray,
    ends: np.ndarray,
    entries: np.ndarray,
) -> None:
    """Describe the finite values of each column. Its entries end at `ends[column]`."""
    rows, columns = table.shape
    copies = np.empty((min(columns, _TOGETHER), rows))
    counts = np.zeros(2 * bins + 1, np.int32)
    used = np.empty(2 * bins + 2, np.uint16)
    end = 0
    for column in range(columns):
        if column % _TOGETHER == 0:
            for row in range(rows):
                for other in range(min(_TOGETHER, columns - column)):
                    copies[other, row] = table[row, column + other]
        values = copies[column % _TOGETHER]
        bits = values.view(np.int64)

        count, centre, least, greatest = 0, 0.0, math.inf, -math.inf
        for row in range(rows):
            value = values[row]
            if abs(value) < math.inf:
                values[np.uint64(count)] = value
                count += 1
                centre += value
                least, greatest = min(least, value), max(greatest, value)
        low, high = EMPTY_SPAN
        for row in range(count):
            magnitude = bits[row] & _MAGNITUDE
            low, high = min(low, magnitude if magnitude else _MAGNITUDE), max(high, magnitude)

        # Scaled deviations from a first estimate of the mean neither cancel nor underflow when squared.
        centre = min(max(centre / max(count, 1), least), greatest) if count else 0.0
        scale = 1.0 / max(max(greatest, -least), 1e-300)
        shift = shift_for(low, high, bins)
        total, squares, filled = 0.0, 0.0, 0
        for row in range(count):
            deviation = values[row] * scale - centre * scale if least < 0 else (values[row] - centre) * scale
            total += deviation
            squares += deviation * deviation
            magnitude = bits[row] & _MAGNITUDE
            slot = ((magnitude >> shift) & (bins - 1)) + (bins if bits[row] < 0 else 0)
            place = np.uint64(slot if magnitude else 2 * bins)
            used[np.uint64(filled)] = place
            filled += counts[place] == 0
            counts[place] += 1
        for place in used[:filled]:
            if place < 2 * bins:
                entries[end] = np.int64(counts[place]) << SLOT_BITS | place
                end += 1
            counts[place] = 0

        excess = total / max(count, 1)
        moments[column, COUNT] = count
        moments[column, MEAN] = centre + excess / scale if count else 0.0
        moments[column, STD] = (
            math.sqrt(max(squares / count - excess * excess, 0.0)) / scale if count else 0.0
        )
        moments[column, MIN], moments[column, MAX] = least, greatest
        spans[column, 0], spans[column, 1], ends[column] = low, high, end


@compiled
def add_entries(
    counts: np.ndarray, spans: np.ndarray, new_spans: np.ndarray, ends: np.ndarray, entries: np.ndarray
) -> None:
    """Add entries to the histograms `counts`, on (sign, series, slot), and widen their `spans`."""
    bins = counts.shape[2]
    spare = np.empty(bins, np.int64)
    for series in range(len(spans)):
        low, high = spans[series, 0], spans[series, 1]
        new_low, new_high = new_spans[series, 0], new_spans[series, 1]
        old_shift, new_shift = shift_for(low, high, bins), shift_for(new_low, new_high, bins)
        spans[series, 0], spans[series, 1] = min(low, new_low), max(high, new_high)
        shift = shift_for(spans[series, 0], spans[series, 1], bins)
        for sign in range(2 if high and shift > old_shift else 0):
            slots = counts[sign, series]
            for slot in range(bins):
                spare[slot] = slots[slot]
                if spare[slot]:  # Writing only where needed leaves the memory of an unused sign untouched.
                    slots[slot] = 0
            for slot in range(bins):
                if spare[slot]:
                    joined = _bin_in(slot, low >> old_shift, bins) >> (shift - old_shift)
                    slots[joined & (bins - 1)] += spare[slot]
        for entry in entries[ends[series - 1] if series else 0 : ends[series]]:
            joined = _bin_in(entry, new_low >> new_shift, bins) >> (shift - new_shift)
            counts[np.uint64(entry & bins != 0), series, np.uint64(joined & (bins - 1))] += entry >> SLOT_BITS


@compiled
def find_ranks(
    counts: np.ndarray,
    spans: np.ndarray,
    totals: np.ndarray,
    ranks: np.ndarray,
    values: np.ndarray,
    shifts: np.ndarray,
) -> None:
    """Estimate the value at each of a series' `ranks`, taking values as evenly spread within their bin."""
    bins = counts.shape[2]
    below = np.empty(2 * bins + 2, np.int64)
    edges = np.empty(2)
    edge_bits = edges.view(np.int64)
    for series in range(len(spans)):
        low, high = spans[series, 0], spans[series, 1]
        shift = shifts[series] = shift_for(low, high, bins)
        first = low >> shift
        used = max((high >> shift) - first + 1, 0)
        # In rising order: the negative bins from the greatest magnitude, the zeros, the positive bins.
        below[0], below[2 * used + 1] = 0, totals[series]
        for step in range(used):
            slot = (first + used - 1 - step) & (bins - 1)
            below[step + 1] = below[step] + counts[1, series, slot]
            below[2 * used - step] = below[2 * used + 1 - step] - counts[0, series, slot]
        place = 0
        for index in range(ranks.shape[1] if totals[series] else 0):
            rank = ranks[series, index]
            while below[place + 1] <= rank:
                place += 1
            while below[place] > rank:
                place -= 1
            along = (rank - below[place] + 0.5) / (below[place + 1] - below[place])
            start = (first + abs(place - used) - 1) << shift
            edge_bits[0], edge_bits[1] = max(start, low), min(start + ((1 << shift) - 1), high)
            if place > used:
                values[series, index] = edges[0] + (edges[1] - edges[0]) * along
            else:
                values[series, index] = (edges[1] - edges[0]) * along - edges[1] if place < used else 0.0


@compiled
def count_outcomes(status: np.ndarray, counts: np.ndarray) -> None:
    """Count each status (a row of `counts`) in each column."""
    for row in range(status.shape[0]):
        for column in range(status.shape[1]):
            counts[status[row, column], column] += 1
