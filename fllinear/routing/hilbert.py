"""Order points along a Hilbert curve, so that points close in the order are close on the ground."""

from functools import cache

import numpy as np

from fllinear.arrays import Floats, Ints

_STEP = 6  # Bits of each axis that one table look-up turns into curve digits.
_BITS = 30
_CROWDED = 32
_CHUNK = 16_384  # Points whose working arrays stay in the processor's cache.


@cache
def _table() -> Ints:
    """From (orientation, x digits, y digits) to (curve digits, next orientation)."""
    key = np.arange(4 << 2 * _STEP)
    swap, flip = key >> (2 * _STEP + 1), (key >> 2 * _STEP) & 1
    digits = np.zeros_like(key)
    for bit in reversed(range(_STEP)):
        a, b = ((key >> (_STEP + bit)) & 1) ^ flip, ((key >> bit) & 1) ^ flip
        x, y = np.where(swap, b, a), np.where(swap, a, b)
        digits = (digits << 2) | ((3 * x) ^ y)
        swap, flip = swap ^ (1 - y), flip ^ (x & (1 - y))
    return (digits << 2) | (swap << 1) | flip


def _positions(x: Floats, y: Floats) -> Ints:
    side, west, south = max(np.ptp(x), np.ptp(y)) or 1.0, x.min(), y.min()
    position = np.empty(len(x), dtype=np.int64)
    for start in range(0, len(x), _CHUNK):
        part = slice(start, start + _CHUNK)
        position[part] = _in_unit_square((x[part] - west) / side, (y[part] - south) / side)
    return position


def _in_unit_square(x: Floats, y: Floats) -> Ints:
    column, row = ((axis * (2**_BITS - 1)).astype(np.int64) for axis in (x, y))
    position, state = np.zeros_like(row), np.zeros_like(row)
    mask = 2**_STEP - 1
    for shift in range(_BITS - _STEP, -1, -_STEP):
        entry = _table()[
            (state << 2 * _STEP) | (((column >> shift) & mask) << _STEP) | ((row >> shift) & mask)
        ]
        position, state = (position << 2 * _STEP) | (entry >> 2), entry & 3
    return np.asarray(position)


def curve_order(xy: Floats) -> Ints:
    """Indices of the points along the curve. Repeated points are neighbours, in the order of their index."""
    x, y = np.ascontiguousarray(xy.T)
    position = _positions(x, y)
    order = np.argsort(position)
    position = position[order]
    tied = position[1:] == position[:-1]
    if not tied.any():
        return order
    run = np.concatenate([[0], np.cumsum(~tied)])
    order = np.sort(run * len(xy) + order) % len(xy)
    x, y = x[order], y[order]
    # Distinct points can share a position, such as a whole town beside one far outlier.
    mixed = np.unique(run[1:][tied & ((x[1:] != x[:-1]) | (y[1:] != y[:-1]))])
    for start, stop in zip(np.searchsorted(run, mixed), np.searchsorted(run, mixed, "right"), strict=True):
        part = order[start:stop]
        order[start:stop] = part[curve_order(xy[part]) if len(part) > _CROWDED else np.lexsort(xy[part].T)]
    return order
