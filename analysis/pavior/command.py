"""The program pavior-plot."""

from __future__ import annotations

import argparse
import math
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from matplotlib.figure import Figure

from . import charts
from .draw import draw
from .draw_components import draw_components
from .paving import Paving, PavingError

FORMATS = (".png", ".svg", ".pdf")


def items(lists: Sequence[str]) -> list[str]:
    """The comma in the name m(1,2) separates nothing."""
    return [item.replace(" ", "") for text in lists for item in re.split(r",(?![^(]*\))", text)]


def assignments(lists: Sequence[str], form: str) -> dict[str, list[float]]:
    result = {}
    for item in items(lists):
        name, _, text = item.partition("=")
        try:
            numbers = [float(part) for part in text.split(":")]
        except ValueError:
            numbers = []
        if (len(numbers) != 1 + form.count(":") or not all(map(math.isfinite, numbers))
                or numbers != sorted(set(numbers))):
            raise ValueError(f"'{item}' is not of the form {form}")
        result[name] = numbers
    return result


def parser() -> argparse.ArgumentParser:
    p = argparse.ArgumentParser(prog="pavior-plot", description="Draws a paving of Pavior.")
    p.add_argument("file", type=Path, metavar="FILE.h5")
    p.add_argument("-o", "--output", type=Path, metavar="OUT.png|svg|pdf",
                   help="by default the paving's base name + .png")
    p.add_argument("--axes", metavar="a,b[,c]", help="by default the projection variables")
    p.add_argument("--slice", action="append", default=[], metavar="name=value",
                   help="only the boxes that hold this value; may be repeated")
    p.add_argument("--limits", action="append", default=[], metavar="name=from:to",
                   help="the range of an axis; may be repeated")
    p.add_argument("--title", help="by default the file's name")
    p.add_argument("--dpi", type=int, default=150, help="by default 150")
    other = p.add_mutually_exclusive_group()
    other.add_argument("--overlay", type=Path, metavar="OTHER.h5", help="a second paving, on top")
    other.add_argument("--components", action="store_true",
                       help="one colour a component, or a robot's aspect")
    p.add_argument("--largest", type=int, metavar="N",
                   help="with --components: up to N of them side by side")
    other.add_argument("--progress", action="store_true", help="chart the boxes over time")
    other.add_argument("--load", action="store_true", help="chart each rank's time and branches")
    return p


def figure_for(options: argparse.Namespace) -> Figure:
    where = {name: v[0] for name, v in assignments(options.slice, "name=value").items()}
    limits = {name: (v[0], v[1]) for name, v in assignments(options.limits, "name=from:to").items()}
    if options.largest is not None and not options.components:
        raise ValueError("--largest needs --components")
    with ExitStack() as stack:
        paving = stack.enter_context(Paving(options.file))
        if options.progress or options.load:
            figure = (charts.progress if options.progress else charts.load)(paving, options.dpi)
            if options.title is not None:
                figure.axes[0].set_title(options.title, parse_math=False)
            return figure
        overlay = stack.enter_context(Paving(options.overlay)) if options.overlay else None
        axes = None if options.axes is None else [
            full for name in items([options.axes])
            for full in [v for v in paving.variables if v.startswith(f"{name}(")] or [name]]
        for shown in filter(None, (paving, overlay)):
            if shown.left_out:
                print(f"pavior-plot: warning: the {' and '.join(shown.left_out)} boxes of "
                      f"{shown.path} are left out (--keep {shown.settings['keep']})",
                      file=sys.stderr)
        if options.components:
            return draw_components(paving, axes, where, limits, options.title, options.dpi,
                                   options.largest)
        return draw(paving, axes, where, overlay, limits, options.title, options.dpi)


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit statuses are those of pavior."""
    options = parser().parse_args(arguments)
    output = options.output or Path(f"{options.file.stem}.png")
    warnings.filterwarnings("ignore", "Glyph")
    try:
        if output.suffix.lower() not in FORMATS:
            raise ValueError(f"cannot tell the format of {output}: the extensions are "
                             + ", ".join(FORMATS))
        if not 20 <= options.dpi <= 600:
            raise ValueError(f"--dpi takes a number from 20 to 600, not {options.dpi}")
        figure_for(options).savefig(output, dpi=options.dpi)
    except (ValueError, PavingError) as error:
        print(f"pavior-plot: {error}", file=sys.stderr)
        return 1 if isinstance(error, PavingError) else 2
    except OSError as error:
        print(f"pavior-plot: cannot write {output}: {error.strerror or error}", file=sys.stderr)
        return 1
    return 0
