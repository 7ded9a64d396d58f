"""Pictures of a paving's components, with a colour for each."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .components import Components, LinkedSet
from .draw import add_axes, checked_view, draw_boxes, heading_of, remark_on
from .paving import Floats, Paving, column
from .view import Layer, View

# Okabe and Ito's colours come first. Greys are left for what is in no large set.
FIRST_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442")
UNDECIDED, FRAGMENTS, OTHERS = to_rgba("#dddddd"), to_rgba("#444444"), to_rgba("#999999")
GOLDEN_TURN = (math.sqrt(5) - 1) / 2  # of the circle of hues: no two multiples come close

MOST_COLOURS, MOST_NAMED, MOST_PANELS = 200, 12, 64
PANEL_INCHES, PANELS_PER_ROW = 2.4, 5


@dataclass(frozen=True)
class SetLayer(Layer):
    """Some inner boxes, which are held in memory."""

    caption: str = ""
    bounds: list[tuple[Floats, Floats]] = field(default_factory=list)

    def chunks(self) -> Iterator[tuple[Floats, Floats]]:
        return (self.placed(lower, upper) for lower, upper in self.bounds)


def colour_at(place: int) -> tuple[float, ...]:
    if place < len(FIRST_COLOURS):
        return tuple(to_rgba(FIRST_COLOURS[place]))
    return (*colorsys.hsv_to_rgb(place * GOLDEN_TURN % 1, 0.7, (0.55, 0.9, 0.72)[place % 3]), 1)


def caption_of(linked: LinkedSet) -> str:
    signs = " ".join("+" if sign > 0 else "\N{MINUS SIGN}" for sign in linked.signs)
    return f"set {linked.label}" + (f": {signs}" if signs else "")


def sort_boxes(view: View, found: Components, shown: Sequence[LinkedSet]) -> list[SetLayer]:
    """A layer for each set that is shown, then one for the fragments, and one for all others."""
    inner = view.layers[0]
    looks = [(colour_at(place), caption_of(linked)) for place, linked in enumerate(shown)]
    layers = [SetLayer(inner.paving, "inner", inner.axes, inner.where, 0, *look)
              for look in [*looks, (FRAGMENTS, "fragments"), (OTHERS, "other inner boxes")]]
    places = np.array([len(shown) + (not s.fragment) for s in found.sets] + [len(shown) + 1])
    places[[linked.label for linked in shown]] = range(len(shown))
    columns = [column(inner.paving.variables, name) for name in inner.axes]
    first = 0
    for boxes in inner.paving.chunks("inner"):
        own = places[found.labels[first:first + len(boxes)]]
        first += len(boxes)
        held = boxes.holding(inner.where)
        for place in np.unique(own[held]):
            rows = np.ix_(held & (own == place), columns)
            layers[place].bounds.append((boxes.lower[rows], boxes.upper[rows]))
    return layers


def view_of(whole: View, layers: Sequence[Layer]) -> View:
    """These layers in the frame of the whole paving."""
    counts = [sum(len(lower) for lower, _ in layer.bounds) if isinstance(layer, SetLayer)
              else whole.counts[layer.row] for layer in layers]
    upper = whole.upper.copy()
    if len(layers[0].axes) == 1:
        upper[1] = len(layers) - 0.4
    return View([replace(layer, row=row) for row, layer in enumerate(layers)], counts, whole.lower,
                upper)


def name_of(layer: Layer) -> str:
    return layer.caption if isinstance(layer, SetLayer) else layer.kind


def draw_together(whole: View, sets: Sequence[SetLayer], dpi: float, heading: str) -> Figure:
    undecided = [replace(layer, colour=UNDECIDED) for layer in whole.layers[1:]]
    filled = [layer for layer in sets if layer.bounds]
    view = view_of(whole, [*filled, *undecided])
    figure = Figure(figsize=(7.6, 5.6), dpi=dpi, layout="constrained")
    axes = add_axes(figure, view, view.layers[0].axes)
    axes.set_title(heading, parse_math=False)
    if len(view.layers[0].axes) == 1:
        axes.set_yticks(range(len(view.layers)), map(name_of, view.layers))
    named = [layer for layer in view.layers
             if layer.row < MOST_NAMED or layer.colour in (FRAGMENTS, OTHERS, UNDECIDED)]
    axes.legend(handles=[Patch(color=layer.colour, label=name_of(layer)) for layer in named],
                loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False)
    draw_boxes(axes, view)
    return figure


def draw_apart(whole: View, sets: Sequence[SetLayer], dpi: float, heading: str) -> Figure:
    columns = min(len(sets), max(PANELS_PER_ROW, math.isqrt(len(sets))))
    rows = math.ceil(len(sets) / columns)
    figure = Figure(figsize=(max(5, PANEL_INCHES * columns), PANEL_INCHES * rows + 0.4), dpi=dpi,
                    layout="constrained")
    figure.suptitle(heading, parse_math=False)
    views = [view_of(whole, [layer]) for layer in sets]
    panels = [add_axes(figure, view, view.layers[0].axes, rows, columns, place + 1)
              for place, view in enumerate(views)]
    for panel, layer in zip(panels, sets):
        panel.set_title(layer.caption, fontsize="medium")
    for panel, view in zip(panels, views):
        draw_boxes(panel, view)
    return figure


def draw_components(paving: Paving, axes: Sequence[str] | None = None,
                    where: Mapping[str, float] | None = None,
                    limits: Mapping[str, tuple[float, float]] | None = None,
                    title: str | None = None, dpi: float = 150, largest: int | None = None,
                    components: Components | None = None) -> Figure:
    """As `draw`, with a colour for each linked set that is no fragment. With `largest`, up to so
    many of them get a panel each. `components` must be those of this paving, if they are given."""
    if largest is not None and not 1 <= largest <= MOST_PANELS:
        raise ValueError(f"from 1 to {MOST_PANELS} sets can be drawn side by side, not {largest}")
    whole = checked_view([paving], axes, where, limits)
    found = components or paving.components()
    shown = found.large[:largest or MOST_COLOURS]
    layers = sort_boxes(whole, found, shown)
    noun = ("aspect" if found.determinants else "component") + "s" * (found.at_least != 1)
    heading = f"{heading_of(whole)}: at least {found.at_least} {noun}" if title is None else title
    if largest and shown:
        return draw_apart(whole, layers[:len(shown)], dpi, heading)
    return draw_together(whole, layers, dpi, heading + remark_on(whole))
