"""The connected components of a paving, or a robot's aspects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from .boxes import Floats

Point = Union[Mapping[Any, Any], str]


@dataclass(frozen=True, eq=False)
class LinkedSet:
    """Inner boxes that are proved connected. `group` is the label of the largest set from which it
    is not proved apart, and a `fragment` is tiny beside that one. `lower` and `upper` are its hull.
    `signs` has 1 or -1 for each of a robot's determinants."""

    label: int
    boxes: int
    volume: float
    group: int
    fragment: bool
    lower: Floats
    upper: Floats
    signs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Components:
    """`at_least` is a proved lower bound on their number; no upper bound is proved.

    `sets` is in the order of the labels, largest first. `labels` has one for each row of
    `Paving.boxes("inner")`, or -1. For two points, `connected` is "yes" or "no", both proved, or
    "unknown". After "yes", `chain` has the lower and the upper bounds of inner boxes from one point
    to the other, each linked to the next."""

    at_least: int
    sets: Sequence[LinkedSet] = field(repr=False)
    labels: NDArray[np.int32] = field(repr=False)
    determinants: tuple[str, ...]
    connected: str | None
    chain: tuple[Floats, Floats] | None = field(repr=False)

    @property
    def large(self) -> list[LinkedSet]:
        """The sets that are no fragments."""
        return [linked for linked in self.sets if not linked.fragment]


def read(group: Any, rows: int) -> Components:
    """From the group /components of a file with so many inner boxes."""
    labels = group["labels"][:]
    weights = 2 * np.arange(len(labels), dtype=np.uint64) + np.uint64(1)
    checksum = ((labels.astype(np.int64) + 2).astype(np.uint64) * weights).sum(dtype=np.uint64)
    if len(labels) != rows or checksum != group["labels"].attrs["checksum"]:
        raise ValueError("its labels do not match their checksum")
    columns = [group[name][:]
               for name in ("boxes", "volume", "group", "fragment", "lower", "upper")]
    signs = group["signs"][:] if "signs" in group else np.empty((len(columns[0]), 0))
    sets = [LinkedSet(label, int(boxes), float(volume), int(leader), bool(fragment), lower, upper,
                      tuple(map(int, own)))
            for label, (boxes, volume, leader, fragment, lower, upper, own)
            in enumerate(zip(*columns, signs))]
    return Components(
        int(group.attrs["at_least"]), sets, labels,
        tuple(group["determinants"].asstr()) if "determinants" in group else (),
        group.attrs.get("connected"),
        (group["chain/lower"][:], group["chain/upper"][:]) if "chain" in group else None)


def number(value: Any) -> str:
    """A float is written with all its digits, so that it is not taken for a rounded value."""
    if isinstance(value, str):
        return value
    own = float(value)
    return str(int(own)) if own.is_integer() else f"{own:.16e}"
