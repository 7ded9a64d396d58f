"""Isolated solutions, and the clusters of undecided boxes between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .boxes import Boxes, column


class Enclosure:
    """One box: a root or a cluster. `enclosure[name]` has the two bounds of a variable."""

    def __init__(self, variables: tuple[str, ...], lower: Iterable[float],
                 upper: Iterable[float]) -> None:
        self.variables = variables
        self.lower, self.upper = tuple(map(float, lower)), tuple(map(float, upper))

    def __getitem__(self, name: object) -> tuple[float, float]:
        j = column(self.variables, str(name))
        return self.lower[j], self.upper[j]

    @property
    def midpoint(self) -> dict[str, float]:
        """An approximation, by name."""
        return {name: lower if lower == upper else lower / 2 + upper / 2
                for name, lower, upper in zip(self.variables, self.lower, self.upper)}

    def __repr__(self) -> str:
        return ", ".join(f"{name} = {lower!r}" if lower == upper
                         else f"{name} in [{lower!r}, {upper!r}]"
                         for name, lower, upper in zip(self.variables, self.lower, self.upper))


def in_order(enclosures: Iterable[Enclosure]) -> list[Enclosure]:
    return sorted(enclosures, key=lambda enclosure: enclosure.lower)


def listed(variables: tuple[str, ...], items: Iterable[Mapping[str, Any]]) -> list[Enclosure]:
    """From a list in the program's summary."""
    return in_order(Enclosure(variables, item["lower"], item["upper"]) for item in items)


def among(inner: Iterable[Boxes]) -> list[Enclosure] | None:
    """The inner boxes, if each holds just one solution; else None.

    An inner box holds exactly one solution for each value of its free variables. So it holds one in
    all if each variable is either solved or a single number."""
    roots = []
    for boxes in inner:
        if not (boxes.solved | (boxes.lower == boxes.upper)).all():
            return None
        roots += [Enclosure(boxes.variables, *sides) for sides in zip(boxes.lower, boxes.upper)]
    return in_order(roots)
