"""Pictures of pavings. A few boxes are drawn one by one, and many through a raster."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from .paving import Floats, Paving
from .raster import grown, surface, touched
from .view import Layer, View, default_axes, survey

# Okabe and Ito's colours, which readers with any colour vision tell apart.
COLOURS = {"inner": "#0072b2", "boundary": "#e69f00", "queued": "#bbbbbb"}
OVERLAY_COLOURS = {"inner": "#cc79a7", "boundary": "#000000", "queued": "#f0e442"}

# Above these counts a raster is drawn. More are sharper in SVG and PDF, and slower.
MOST_RECTANGLES, MOST_CUBOIDS, VOXELS = 20000, 1500, 56


def colour_of(view: View, layer: Layer) -> tuple[float, ...]:
    if layer.colour:
        return layer.colour
    first = layer.paving is view.layers[0].paving
    colours = COLOURS if first else OVERLAY_COLOURS
    return tuple(to_rgba(colours[layer.kind], 1 if first else 0.55))


def bottom_first(view: View) -> list[Layer]:
    """Where variables are hidden, a point over an inner box is proved, so those go on top."""
    order = ["queued", "boundary", "inner"] if view.layers[0].hides_variables else [
        "queued", "inner", "boundary"]
    return sorted((layer for layer in view.layers if view.counts[layer.row]), key=lambda layer: (
        layer.paving is not view.layers[0].paving, order.index(layer.kind)))


def framed(view: View, layer: Layer) -> tuple[Floats, Floats]:
    lower, upper = (np.vstack(side) for side in zip(*layer.chunks()))
    seen = ((upper >= view.lower) & (lower <= view.upper)).all(axis=1)
    return np.maximum(lower[seen], view.lower), np.minimum(upper[seen], view.upper)


def outlines(lower: Floats, upper: Floats, across: Sequence[int]) -> Floats:
    """The four corners of each box in two axes; in any other they are at its lower end."""
    corners = np.repeat(lower[:, None], 4, axis=1)
    corners[:, 1:3, across[0]] = upper[:, across[0], None]
    corners[:, 2:, across[1]] = upper[:, across[1], None]
    return corners


def mark_points(axes: Any, view: View, layer: Layer, lower: Floats, upper: Floats) -> None:
    tiny = ((upper - lower) < (view.upper - view.lower) / 300).all(axis=1)
    rim = layer.colour and not tiny.all()  # of a component, which dots would make look thicker
    if tiny.any() and not rim:
        axes.plot(*((lower + upper)[tiny].T / 2), "o" if layer.kind == "inner" else "s",
                  color=colour_of(view, layer), markersize=6 if sum(view.counts) < 300 else 1,
                  markeredgewidth=0, zorder=1)


def draw_rectangles(axes: Any, view: View) -> None:
    for layer in bottom_first(view):
        lower, upper = framed(view, layer)
        colour = colour_of(view, layer)
        shade = 0.7 if layer.kind == "inner" and len(layer.axes) > 1 else 1
        edge = [shade * part for part in colour[:3]] + [colour[3]]
        axes.add_collection(PolyCollection(
            outlines(lower, upper, (0, 1)), facecolors=[colour], edgecolors=[edge],
            linewidths=2 if len(layer.axes) == 1 else 0.5, zorder=1))
        mark_points(axes, view, layer, lower, upper)


def draw_pixels(axes: Any, view: View) -> None:
    """The raster is no finer than the picture, so that no cell is lost when it is scaled."""
    axes.figure.draw_without_rendering()
    window = axes.get_window_extent()
    shape = (max(1, int(window.width) - 1), max(1, int(window.height) - 1))
    image = np.ones((*shape, 3))
    for layer in bottom_first(view):
        cells = touched(layer.chunks(), view.lower, view.upper, shape)
        if cells.mean() < 0.002:
            cells = grown(cells)
        if layer.kind == "inner" and layer.hides_variables:  # its rim leaves what is under it
            cells &= ~grown(~cells) | (image == 1).all(axis=2)
        *colour, alpha = colour_of(view, layer)
        image[cells] += alpha * (np.array(colour) - image[cells])
    axes.imshow(image.transpose(1, 0, 2), origin="lower", interpolation="none",
                aspect=axes.get_aspect(), extent=np.column_stack([view.lower, view.upper]).ravel())


def draw_solids(axes: Any, view: View) -> None:
    """Only inner boxes are opaque. The faces are one collection, to be sorted together."""
    polygons, colours = [], []
    for layer in bottom_first(view):
        if sum(view.counts) <= MOST_CUBOIDS:
            lower, upper = framed(view, layer)
            mark_points(axes, view, layer, lower, upper)
            faces = [(np.where(np.arange(3) == axis, end, lower), upper, axis)
                     for axis in range(3) for end in (lower, upper)]
        else:
            cells = touched(layer.chunks(), view.lower, view.upper, [VOXELS] * 3)
            faces = surface(cells, view.lower, view.upper)
        *colour, alpha = colour_of(view, layer)
        for lower, upper, axis in faces:
            polygons.append(outlines(lower, upper, [a for a in range(3) if a != axis]))
            shaded = [part * (0.65, 0.82, 1)[axis] for part in colour]
            colours += [(*shaded, alpha * (1 if layer.kind == "inner" else 0.25))] * len(lower)
    if colours:
        axes.add_collection3d(Poly3DCollection(np.vstack(polygons), facecolors=colours,
                                               linewidths=0, rasterized=len(colours) > 9000))


def label_of(view: View, layer: Layer) -> str:
    overlaid = view.layers[-1].paving is not view.layers[0].paving
    source = f" in {layer.paving.path.name}" if overlaid else ""
    count = "left out" if layer.left_out else f"{view.counts[layer.row]:,}"
    return f"{layer.kind}{source}: {count}"


def remark_on(view: View) -> str:
    """An empty picture shows an empty set only if no box is left out."""
    missing = dict.fromkeys(layer.kind for layer in view.layers if layer.left_out)
    if missing:
        return f": {' and '.join(missing)} boxes left out"
    return "" if any(view.counts) else ": no solution"


def add_axes(figure: Any, view: View, names: Sequence[str], *place: int) -> Any:
    """Proportions are true unless one side would be over five times another."""
    sides = view.upper - view.lower
    true = len(names) > 1 and sides.max() <= 5 * sides.min()
    axes = figure.add_subplot(*place, projection="3d" if len(names) == 3 else None)
    for letter, name, lower, upper in zip("xyz", [*names, ""], view.lower, view.upper):
        axes.set(**{f"{letter}label": name, f"{letter}lim": (lower, upper)})
    if len(names) == 1:
        axes.set_yticks(range(len(view.layers)), [layer.kind for layer in view.layers])
    elif len(names) == 3:
        axes.set_box_aspect(sides / sides.max() if true else (1, 1, 1), zoom=0.9)
    elif true:
        axes.set_aspect("equal")
    return axes


def frame(figure: Any, view: View, names: Sequence[str]) -> Any:
    axes = add_axes(figure, view, names)
    two_rows = len(view.layers) > 3
    room = (0.75 if two_rows else 0.35) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, room, 1, 1 - room))
    legend = figure.legend(handles=[Patch(color=colour_of(view, layer), label=label_of(view, layer))
                                    for layer in view.layers],
                           loc="lower center", frameon=False, ncols=2 if two_rows else 3)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return axes


def checked_view(pavings: Sequence[Paving], axes: Sequence[str] | None,
                 where: Mapping[str, float] | None,
                 limits: Mapping[str, tuple[float, float]] | None) -> View:
    where = {str(name): value for name, value in (where or {}).items()}
    limits = {str(name): ends for name, ends in (limits or {}).items()}
    names = [str(name) for name in axes or default_axes(pavings[0], where)]
    if len(names) > 3 or len(set(names)) < len(names):
        raise ValueError(f"a picture has one to three different axes, not {', '.join(names)}")
    for name in limits:
        if name not in names:
            raise ValueError(f"'{name}' is not an axis; the axes are {', '.join(names)}")
    return survey(pavings, names, where, limits)


def heading_of(view: View) -> str:
    layer = view.layers[0]
    return ", ".join([layer.paving.path.name, *(f"{n} = {v:g}" for n, v in layer.where.items())])


def draw_boxes(axes: Any, view: View) -> None:
    if len(view.lower) == 3:
        draw_solids(axes, view)
    elif sum(view.counts) <= MOST_RECTANGLES:
        draw_rectangles(axes, view)
    else:
        draw_pixels(axes, view)


def draw(paving: Paving, axes: Sequence[str] | None = None,
         where: Mapping[str, float] | None = None, overlay: Paving | None = None,
         limits: Mapping[str, tuple[float, float]] | None = None, title: str | None = None,
         dpi: float = 150) -> Figure:
    """The projection on one to three variables of the boxes in a slice."""
    view = checked_view([paving, overlay] if overlay else [paving], axes, where, limits)
    names = view.layers[0].axes
    sides = view.upper - view.lower
    flat = len(names) == 2 and sides[1] < sides[0] <= 5 * sides[1]
    height = 2.6 if len(names) == 1 else min(5.6, 1.4 + 5.6 * sides[1] / sides[0]) if flat else 5.6
    figure = Figure(figsize=(6.4, height), dpi=dpi, layout="constrained")
    target = frame(figure, view, names)
    target.set_title((heading_of(view) if title is None else title) + remark_on(view),
                     parse_math=False)
    draw_boxes(target, view)
    return figure
