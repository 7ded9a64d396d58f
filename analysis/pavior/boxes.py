"""Boxes in memory, and their checksum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

CLASSES = ("inner", "boundary", "queued")


def column(variables: Sequence[str], name: object, hidden: Sequence[str] = ()) -> int:
    name = str(name)
    if name in hidden:
        raise ValueError(f"'{name}' is hidden: this paves a projection, whose cells are in "
                         + ", ".join(v for v in variables if v not in hidden))
    if name not in variables:
        shown = ", ".join(variables[:30]) + (", ..." if len(variables) > 30 else "")
        raise ValueError(f"there is no variable '{name}'; the variables are {shown}")
    return variables.index(name)


@dataclass(frozen=True)
class Boxes:
    """One row a box, and one column a variable. `solved` is all False unless they are inner.

    In a projection, the columns of the `hidden` variables are no part of the cell."""

    variables: tuple[str, ...]
    lower: Floats
    upper: Floats
    solved: Flags
    hidden: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, name: object) -> tuple[Floats, Floats]:
        """The lower and upper bounds of one variable that is not hidden."""
        column(self.variables, name, self.hidden)
        return self.witness(name)

    def witness(self, name: object) -> tuple[Floats, Floats]:
        """The same for any variable. Those of a hidden one hold a solution for each point of an
        inner cell, and all that was not refuted for a boundary cell."""
        j = column(self.variables, name)
        return self.lower[:, j], self.upper[:, j]

    def holding(self, values: Mapping[str, float]) -> Flags:
        """For each box, whether it holds these values of some variables."""
        keep = np.ones(len(self), bool)
        for name, value in values.items():
            lower, upper = self[name]
            keep &= (lower <= value) & (value <= upper)
        return keep

    def where(self, values: Mapping[str, float]) -> Boxes:
        """The boxes that hold these values of some variables."""
        if not values:
            return self
        keep = self.holding(values)
        return replace(self, lower=self.lower[keep], upper=self.upper[keep],
                       solved=self.solved[keep])


def checksum(kind: str, boxes: Boxes, states: NDArray[np.uint64] | None) -> int:
    """The sum of the boxes' hashes, as docs/format.md defines it."""
    words = (len(boxes.variables) + 63) // 64
    tags = np.zeros((len(boxes), 8 * words), np.uint8)
    if kind == "inner":
        bits = np.packbits(boxes.solved, axis=1, bitorder="little")
        tags[:, :bits.shape[1]] = bits
    tag_words = tags.view("<u8")
    if states is not None:
        tag_words[:, 0] = states
    hashes = np.full(len(boxes), CLASSES.index(kind) + 1, np.uint64)
    zero = np.uint64(0)
    for word in (*boxes.lower.view(np.uint64).T, *boxes.upper.view(np.uint64).T, *tag_words.T,
                 zero, zero):
        hashes ^= word
        hashes *= np.uint64(0x9e3779b97f4a7c15)
        hashes ^= hashes >> np.uint64(32)
    return int(hashes.sum(dtype=np.uint64))
