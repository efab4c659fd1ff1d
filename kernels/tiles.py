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
from .lanes import WIDTH, isnan, where
from .rows import ROW_LENGTH, TILE, rows_at
from .status import INVALID, OK, UNCONVERGED

FLOAT_BYTES = 8
CACHE_LINE = 64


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
def _solve(
    kernel: int,
    inputs: np.ndarray,
    outputs: np.ndarray,
    count: int,
    optional: np.ndarray,
    next_up: np.ndarray,
) -> None:
    """Solve `count` columns of a tile. The last row of `outputs` receives the status.

    Meanwhile the memory at the addresses `next_up` is fetched, so that the next copy does not wait for it.
    """
    source, target, results = np.intp(inputs.ctypes.data), np.intp(outputs.ctypes.data), len(outputs) - 1
    for offset in range(0, count * FLOAT_BYTES, WIDTH * FLOAT_BYTES):
        for k in range(len(next_up)):
            for line in range(0, WIDTH * FLOAT_BYTES, CACHE_LINE):
                _prefetch(next_up[k] + offset + line)
        _call(kernel, (source + offset, len(inputs), target + offset, results))
        given, found = rows_at(source + offset, len(inputs)), rows_at(target + offset, results + 1)
        status = found[results]
        for k in range(results):
            unusable = abs(found[k]) == math.inf if optional[k] else ~(abs(found[k]) < math.inf)
            status = where(unusable & (status == OK), INVALID, status)
        for k in range(len(inputs)):
            status = where(isnan(given[k]), INVALID, status)
        for k in range(results):
            found[k] = where(status == OK, found[k], math.nan)
        found[results] = status


@formula
def _fetch(row: np.ndarray, address: int, offsets: np.ndarray, dense: bool, count: int, bounds: Any) -> None:
    """Copy one input into its row of the tile. A value out of bounds becomes NaN."""
    source, low, high = _floats_at(address), bounds[0], bounds[1]
    if dense:
        for j in range(count):
            row[j] = source[j] if (source[j] >= low) & (source[j] <= high) else math.nan
    else:
        for j in range(count):
            value = source[offsets[j]]
            row[j] = value if (value >= low) & (value <= high) else math.nan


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
def _deliver(outputs: np.ndarray, places: np.ndarray, count: int, targets: np.ndarray, status: Any) -> None:
    for j in range(count):
        for k in range(len(targets)):
            _floats_at(targets[k])[places[j]] = outputs[k, j]
        status[places[j]] = np.int32(outputs[len(targets), j])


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
    offsets, places, left_over = indices[:width], indices[width], indices[width + 1]
    dense, fetched_from, fetched = indices[width + 2], indices[width + 3], indices[width + 4]
    next_up, outcome = indices[width + 5], outputs[len(targets)]

    axis, slab = _lay_out(shape, strides, offsets)
    for k in range(width):
        dense[k] = 1
        for j in range(min(TILE, slab * shape[axis])):
            dense[k] &= offsets[k, j] == j

    step = queued = 0
    while step * slab < status.size:
        steps = min(TILE // slab, shape[axis] - step % shape[axis])
        first, count, streams = step * slab, steps * slab, 0
        for k in range(width):
            address = sources[k] + FLOAT_BYTES * _locate(step, axis, shape, strides[k])
            if address != fetched_from[k] or count > fetched[k]:  # Scalars and inner axes are fetched once.
                _fetch(inputs[k], address, offsets[k], dense[k] != 0, count, bounds[k])
                fetched_from[k], fetched[k] = address, count
                next_up[streams] = address + FLOAT_BYTES * count
                streams += dense[k]
        for k in range(len(targets)):
            next_up[streams + k] = targets[k] + FLOAT_BYTES * first
        step += steps

        _solve(quick, inputs, outputs, count, optional, next_up[: streams + len(targets)])
        for k in range(len(targets)):
            target, row = _floats_at(targets[k] + FLOAT_BYTES * first), outputs[k]
            for j in range(count):
                target[j] = row[j]
        flags = status[first : first + count]
        for j in range(count):
            flags[j] = np.int32(outcome[j])
        if thorough == 0:
            continue

        found = 0
        for j in range(count):
            left_over[found] = j
            found += outcome[j] == UNCONVERGED
        for n in range(found + 1):
            if queued == TILE or (n == found and first + count == status.size):
                _solve(thorough, waiting, outputs, queued, optional, next_up[:0])
                _deliver(outputs, places, queued, targets, status)
                queued = 0
            if n < found:
                for k in range(width):
                    waiting[k, queued] = inputs[k, left_over[n]]
                places[queued] = first + left_over[n]
                queued += 1


def workspace(inputs: int, outputs: int) -> tuple[np.ndarray, np.ndarray]:
    """The `scratch` and `indices` of `solve_grid`."""
    size = (2 * inputs + outputs + 1) * ROW_LENGTH
    padded = np.full(size + 8, np.nan)
    start = (
        -padded.ctypes.data % CACHE_LINE // FLOAT_BYTES
    )  # A vector that straddles cache lines loads slowly.
    return padded[start : start + size].reshape(-1, ROW_LENGTH), np.zeros(
        (inputs + 6, TILE + inputs + outputs), np.intp
    )
