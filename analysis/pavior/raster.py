"""Boxes on a grid of any dimension, in time that does not depend on their sizes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from .paving import Flags, Floats


def touched(chunks: Iterable[tuple[Floats, Floats]], lower: Floats, upper: Floats,
            shape: Sequence[int]) -> Flags:
    """The cells of the frame that some box touches, however thin it is.

    Each box adds 1 or -1 at its corners, and sums along all axes then count the boxes on a cell."""
    sizes = np.array(shape)
    marks = np.zeros(int((sizes + 1).prod()), np.int64)
    strides = np.append(np.cumprod(sizes[:0:-1] + 1)[::-1], 1)
    for box_lower, box_upper in chunks:
        seen = ((box_upper >= lower) & (box_lower <= upper)).all(axis=1)
        ends = [np.minimum((np.clip(bounds[seen], lower, upper) - lower) / (upper - lower) * sizes,
                           sizes - 1).astype(np.int64) for bounds in (box_lower, box_upper)]
        offsets = (ends[0] * strides, (ends[1] + 1) * strides)
        for corner in itertools.product((0, 1), repeat=len(sizes)):
            places = np.sum([offsets[end][:, axis] for axis, end in enumerate(corner)], axis=0)
            marks += (-1) ** sum(corner) * np.bincount(places, minlength=len(marks))
    counts = marks.reshape(sizes + 1)
    for axis in range(len(sizes)):
        counts = counts.cumsum(axis)
    return np.asarray(counts[tuple(slice(size) for size in shape)] > 0)


def grown(cells: Flags) -> Flags:
    """With the neighbours of each cell."""
    for axis in range(cells.ndim):
        own = np.moveaxis(cells, axis, 0)
        wider = own.copy()
        wider[1:] |= own[:-1]
        wider[:-1] |= own[1:]
        cells = np.moveaxis(wider, 0, axis)
    return cells


def surface(cells: Flags, lower: Floats, upper: Floats) -> list[tuple[Floats, Floats, int]]:
    """The outer faces of the cells, as flat boxes, for each axis that they look along."""
    size = (upper - lower) / cells.shape
    faces = []
    for axis in range(cells.ndim):
        changes = np.diff(cells, axis=axis, prepend=False, append=False)
        corners = lower + np.argwhere(changes) * size
        faces.append((corners, corners + size * (np.arange(cells.ndim) != axis), axis))
    return faces
