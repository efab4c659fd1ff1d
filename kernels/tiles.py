"""The loop over a grid of points, compiled once and shared by every kernel.

It copies one tile at a time out of the strided inputs, so nothing is ever broadcast to the full grid. It
calls the kernel by address, gathers the points that it left `UNCONVERGED` into full vectors for its second,
thorough pass, and blanks the values of each point that is not `OK`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiling import compiled, formula
from .lanes import WIDTH, Lanes, anywhere, isnan, multiply_add, where
from .rows import ROW_LENGTH, TILE, rows_at
from .status import INVALID, OK, UNCONVERGED

FLOAT_BYTES = 8
CACHE_LINE = 64
_LOOK_AHEAD = 2048  # Bytes


@intrinsic
def _floats_at(typing: Any, address: Any) -> Any:
    kind = types.CPointer(types.float64)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(kind))

    return kind(types.intp), emit


@intrinsic
def _call(typing: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), passed)
        return context.get_dummy_value()

    return types.none(types.intp, arguments), emit


@intrinsic
def _prefetch(typing: Any, address: Any) -> Any:
    """Ask for a cache line ahead of its use. Any address is safe."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(values[0], cgutils.voidptr_t), word(0), word(2), word(1)])
        return context.get_dummy_value()

    return types.none(types.intp), emit


@formula
def _address(table: np.ndarray, column: int) -> int:
    return int(np.intp(table.ctypes.data)) + FLOAT_BYTES * column


@formula
def _solve(
    kernel: int, inputs: np.ndarray, column: int, outputs: np.ndarray, optional: Any, spoilt: bool
) -> Lanes:
    """Solve the vector at `column` of a tile into the first vector of `outputs`, and return its status.

    The last row of `outputs` holds the status too. `spoilt` says whether any input of the tile may be NaN.
    """
    results = len(outputs) - 1
    _call(kernel, (_address(inputs, column), len(inputs), _address(outputs, 0), results))
    given, found = rows_at(_address(inputs, column), len(inputs)), rows_at(_address(outputs, 0), results + 1)
    poison = 0.0  # It turns NaN on meeting a value that is not finite.
    for k in range(results):
        poison = multiply_add(where(isnan(found[k]), 0.0, found[k]) if optional[k] else found[k], 0.0, poison)
    status = where(isnan(poison) & (found[results] == OK), INVALID, found[results])
    for k in range(len(inputs) if spoilt else 0):
        status = where(isnan(given[k]), INVALID, status)
    if anywhere(status != OK):
        for k in range(results):
            found[k] = where(status == OK, found[k], math.nan)
        found[results] = status
    return status


@formula
def _fetch(row: np.ndarray, address: int, offsets: np.ndarray, dense: bool, count: int, bounds: Any) -> bool:
    """Copy one input into its row of the tile. Values out of bounds become NaN: returns whether any did."""
    source, low, high, faults = _floats_at(address), bounds[0], bounds[1], 0
    if dense:
        for j in range(count):
            row[j] = source[j]
            faults += not (row[j] >= low) & (row[j] <= high)
    else:
        for j in range(count):
            row[j] = source[offsets[j]]
        for j in range(count):
            faults += not (row[j] >= low) & (row[j] <= high)
    for j in range(count if faults else 0):
        row[j] = row[j] if low <= row[j] <= high else math.nan
    return faults > 0


@formula
def _lay_out(shape: np.ndarray, strides: np.ndarray, offsets: np.ndarray) -> tuple[int, int]:
    """Find the axis that tiles run along and the points under one step of it. Fill in a tile's offsets."""
    axis, slab = len(shape) - 1, 1
    while axis > 0 and slab * shape[axis] <= TILE:
        slab *= shape[axis]
        axis -= 1
    for j in range(min(TILE, slab * shape[axis])):
        rest = j
        for dimension in range(len(shape) - 1, axis - 1, -1):
            rest, index = divmod(rest, shape[dimension])
            for k in range(len(strides)):
                offsets[k, j] += index * strides[k, dimension]
    return axis, slab


@formula
def _locate(step: int, axis: int, shape: np.ndarray, strides: np.ndarray) -> int:
    """Where an input starts, in floats, after `step` steps along `axis` and all the axes before it."""
    offset = 0
    for dimension in range(axis, -1, -1):
        step, index = divmod(step, shape[dimension])
        offset += index * strides[dimension]
    return offset


@formula
def _deliver(outputs: np.ndarray, lane: int, place: int, targets: np.ndarray, status: np.ndarray) -> None:
    for k in range(len(targets)):
        _floats_at(targets[k])[place] = outputs[k, lane]
    status[place] = np.int32(outputs[len(targets), lane])


@formula
def _deliver_vector(outputs: np.ndarray, place: int, targets: np.ndarray, status: np.ndarray) -> None:
    found = rows_at(_address(outputs, 0), len(targets))
    for k in range(len(targets)):
        target = targets[k] + FLOAT_BYTES * place
        rows_at(target, 1)[0] = found[k]
        _prefetch_vector(target + _LOOK_AHEAD)
    flags, outcome = status[place:], outputs[len(targets)]
    for lane in range(WIDTH):
        flags[lane] = np.int32(outcome[lane])


@formula
def _prefetch_vector(address: int) -> None:
    for line in range(0, WIDTH * FLOAT_BYTES, CACHE_LINE):
        _prefetch(address + line)


@compiled
def solve_grid(
    quick: int,
    thorough: int,
    shape: np.ndarray,
    sources: np.ndarray,
    strides: np.ndarray,
    bounds: np.ndarray,
    targets: np.ndarray,
    optional: np.ndarray,
    status: np.ndarray,
    scratch: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Run the kernel at address `quick` on every point, then `thorough`, unless it is 0, on what is left.

    `sources` and `targets` are addresses; `strides` counts floats, for each source and dimension. `scratch`
    and `indices` come from `workspace`.
    """
    width = len(sources)
    inputs, waiting, outputs = scratch[:width], scratch[width : 2 * width], scratch[2 * width :]
    offsets, places, dense = indices[:width], indices[width], indices[width + 1]
    fetched_from, fetched, faulty = indices[width + 2], indices[width + 3], indices[width + 4]

    axis, slab = _lay_out(shape, strides, offsets)
    for k in range(width):
        dense[k] = 1
        for j in range(min(TILE, slab * shape[axis])):
            dense[k] &= offsets[k, j] == j

    step = queued = 0
    while step * slab < status.size:
        steps = min(TILE // slab, shape[axis] - step % shape[axis])
        first, count, spoilt = step * slab, steps * slab, False
        for k in range(width):
            address = sources[k] + FLOAT_BYTES * _locate(step, axis, shape, strides[k])
            if address != fetched_from[k] or count > fetched[k]:  # Scalars and inner axes are fetched once.
                faulty[k] = _fetch(inputs[k], address, offsets[k], dense[k] != 0, count, bounds[k])
                fetched_from[k], fetched[k] = address, count
            spoilt |= faulty[k] != 0
        step += steps

        for column in range(0, count, WIDTH):
            for k in range(width):
                if dense[k]:  # So that fetching the next tile does not wait for memory.
                    _prefetch_vector(fetched_from[k] + FLOAT_BYTES * (count + column))
            outcome = _solve(quick, inputs, column, outputs, optional, spoilt)
            lanes, place = min(WIDTH, count - column), first + column
            if lanes == WIDTH:
                _deliver_vector(outputs, place, targets, status)
            else:
                for lane in range(lanes):
                    _deliver(outputs, lane, place + lane, targets, status)

            if thorough and anywhere(outcome == UNCONVERGED):
                joined = queued
                for lane in range(lanes):  # No branch: which lanes are left over cannot be predicted.
                    places[queued] = place + lane
                    queued += outputs[len(targets), lane] == UNCONVERGED
                for n in range(joined, queued):
                    for k in range(width):
                        waiting[k, n] = inputs[k, places[n] - first]
            while queued >= WIDTH or (queued and place + lanes == status.size):
                start = max(queued - WIDTH, 0)
                _solve(thorough, waiting, start, outputs, optional, False)
                for lane in range(queued - start):
                    _deliver(outputs, lane, places[start + lane], targets, status)
                queued = start


def workspace(inputs: int, outputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The `scratch` and `indices` of `solve_grid`."""
    size = (2 * inputs + outputs + 1) * ROW_LENGTH
    padded = np.full(size + 8, np.nan)
    start = -padded.ctypes.data % CACHE_LINE // FLOAT_BYTES  # Vectors across cache lines load slowly.
    scratch = padded[start : start + size].reshape(-1, ROW_LENGTH)
    return scratch, np.zeros((inputs + 5, max(TILE, inputs)), np.intp)
