"""What a picture shows: its axes, the boxes of a slice on them, and its frame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .paving import CLASSES, Floats, Paving, column

FAR = 1e9  # on an unbounded domain, bounds further out do not widen the frame


def default_axes(paving: Paving, where: Mapping[str, float]) -> list[str]:
    """The projection; other variables only where that has fewer than two."""
    free = [name for name in paving.paved if name not in where] or list(paving.paved)
    projected = [name for name in free if name in paving.projection]
    if len(projected) > 1:
        return projected[:3]
    return (projected + [name for name in free if name not in projected])[:2 if projected else 3]


@dataclass(frozen=True)
class Layer:
    """One class of one paving."""

    paving: Paving
    kind: str
    axes: Sequence[str]
    where: Mapping[str, float]
    row: int  # its place among the layers, which is the second axis if there is only one
    colour: tuple[float, ...] | None = None  # instead of that of its class

    def chunks(self) -> Iterator[tuple[Floats, Floats]]:
        columns = [column(self.paving.variables, name, self.paving.hidden) for name in self.axes]
        for boxes in () if self.left_out else self.paving.chunks(self.kind, self.where):
            if len(boxes):
                yield self.placed(boxes.lower[:, columns], boxes.upper[:, columns])

    def placed(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        if len(self.axes) > 1:
            return lower, upper
        row = np.full_like(lower, self.row)
        return np.hstack([lower, row - 0.3]), np.hstack([upper, row + 0.3])

    @property
    def left_out(self) -> bool:
        return self.kind in self.paving.left_out and self.paving.counts[self.kind] > 0

    @property
    def hides_variables(self) -> bool:
        return bool(set(self.paving.paved) - set(self.axes) - set(self.where))


@dataclass(frozen=True)
class View:
    layers: list[Layer]
    counts: list[int]
    lower: Floats
    upper: Floats


def padded(lower: float, upper: float, domain: tuple[float, float],
           open_ends: tuple[bool, bool]) -> tuple[float, float]:
    """A frame around the hull of the bounds that count, with room where boxes run on."""
    if lower > upper:
        lower, upper = domain if np.isfinite(domain).all() else (-1, 1)
    size = max(abs(lower), abs(upper))
    if upper - lower <= 1e-6 * size or upper - lower < 1e-12:  # a point
        margin = 0.1 * size if size > 1e-12 else 1
        return lower - margin, upper + margin
    return (lower - (upper - lower) * (0.3 if open_ends[0] else 0.04),
            upper + (upper - lower) * (0.3 if open_ends[1] else 0.04))


def survey(pavings: Sequence[Paving], axes: Sequence[str], where: Mapping[str, float],
           limits: Mapping[str, tuple[float, float]]) -> View:
    """Reads the boxes once, to count and frame them."""
    kinds = [(p, kind) for p in pavings for kind in CLASSES if kind != "queued" or not p.complete]
    layers = [Layer(p, kind, axes, where, row) for row, (p, kind) in enumerate(kinds)]
    for name in where:
        column(pavings[0].variables, name, pavings[0].hidden)
    columns = [column(pavings[0].variables, name, pavings[0].hidden) for name in axes]
    domain = np.array(pavings[0].domain)[:, columns]
    reach = np.where(np.isfinite(domain).all(axis=0), 1e300, FAR)
    n, counts = len(axes), [0] * len(layers)
    least, most = np.full(n, np.inf), np.full(n, -np.inf)
    below, above = np.zeros(n, bool), np.zeros(n, bool)
    for layer in layers:
        for lower, upper in layer.chunks():
            counts[layer.row] += len(lower)
            for j in range(n):
                ends = np.concatenate([lower[:, j], upper[:, j]])
                near = ends[np.abs(ends) <= reach[j]]
                least[j], most[j] = near.min(initial=least[j]), near.max(initial=most[j])
                below[j] |= ends.min() < -reach[j]
                above[j] |= ends.max() > reach[j]
    frame = []
    for j, name in enumerate(axes):
        if (below[j] or above[j]) and most[j] - least[j] > FAR / 1e3:  # it runs on, box after box
            centre = min(max(0, least[j]), most[j])
            radius = 10 * max(1, abs(centre))
            least[j], most[j] = max(least[j], centre - radius), min(most[j], centre + radius)
        frame.append(limits.get(name) or padded(least[j], most[j], (domain[0, j], domain[1, j]),
                                                (below[j], above[j])))
    if n == 1:
        frame.append((-0.6, len(layers) - 0.4))
    corners = np.array(frame, float).T
    return View(layers, counts, corners[0], corners[1])
