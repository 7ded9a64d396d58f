"""How a paving shows itself: as text, and with its picture in a notebook. No solver is needed."""

from __future__ import annotations

import base64
import html
import io
import warnings
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .paving import Paving

MOST_NAMES, MOST_ROOTS = 10, 20  # a longer list would bury the summary
VOLUME_DIGITS = 7
DPI = 96
MEANINGS = {"inner": "proved", "boundary": "undecided", "queued": "still to search"}

Rows = list[tuple[str, str]]


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMES]) + (", ..." if len(names) > MOST_NAMES else "")


def outward(bounds: tuple[float, float]) -> list[str]:
    """The printed bounds are still bounds."""
    return [f"{Context(VOLUME_DIGITS, rounding).create_decimal_from_float(bound):g}"
            for bound, rounding in zip(bounds, (ROUND_FLOOR, ROUND_CEILING))]


def status(paving: Paving) -> str:
    if not paving.complete:
        return "incomplete"
    return "complete" if any(paving.counts.values()) else "complete: there is no solution"


def line(paving: Paving) -> str:
    counts = ", ".join(f"{count:,} {kind}" for kind, count in paving.counts.items()
                       if count or kind != "queued")
    return f"<Paving in {some(paving.paved)}: {counts}; {status(paving)}>"


def rows(paving: Paving, volume: tuple[float, float] | None, with_roots: bool) -> Rows:
    result = [("status", status(paving)), ("variables", some(paving.paved))]
    if paving.hidden:
        result.append(("for all" if paving.universal else "hidden", some(paving.hidden)))
    widths = [f"{name}={width:g}" for name, width in paving.widths.items()]
    result.append(("eps", some([f"{paving.settings['eps']:g}", *widths])))
    result += [(kind, f"{count:,} ({MEANINGS[kind]})" + ", left out" * (kind in paving.left_out))
               for kind, count in paving.counts.items() if count or kind != "queued"]
    if volume:
        result.append(("volume", "at least {}, at most {}".format(*outward(volume))))
    if with_roots and paving.counts["inner"] <= MOST_ROOTS and len(paving.variables) <= MOST_NAMES:
        result += [(f"root {i}", repr(root)) for i, root in enumerate(paving.roots or [], 1)]
    return result


def text(summary: Rows) -> str:
    return "\n".join(f"{label:12} {value}" for label, value in summary)


def picture(paving: Paving) -> bytes | None:
    """In PNG; None without matplotlib."""
    try:
        from .draw import draw
    except ImportError:
        return None
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = draw(paving, dpi=DPI)
        figure.savefig(buffer, format="png", dpi=DPI)
    return buffer.getvalue()


def page(summary: Rows, png: bytes | None) -> str:
    left = 'style="text-align: left"'
    table = "".join(f"<tr><th {left}>{label}</th><td {left}>{html.escape(value)}</td></tr>"
                    for label, value in summary)
    image = (f'<img alt="the paving" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
             if png else "")
    return f'<table class="tex2jax_ignore">{table}</table>{image}'
