"""Charts of a run's statistics."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .draw import COLOURS
from .paving import CLASSES, Paving


def progress(paving: Paving, dpi: float = 150) -> Figure:
    """The boxes of each class over time."""
    figure = Figure(dpi=dpi, layout="constrained")
    axes = figure.subplots()
    seconds = np.append(0, paving.statistic("progress/seconds"))
    for kind in CLASSES:
        axes.plot(seconds, np.append(0, paving.statistic(f"progress/{kind}")), color=COLOURS[kind],
                  label=kind, linewidth=2)
    axes.set(xlabel="seconds", ylabel="boxes", xlim=0, ylim=0)
    axes.set_title(paving.path.name, parse_math=False)
    axes.legend(frameon=False)
    return figure


def load(paving: Paving, dpi: float = 150) -> Figure:
    """Each rank's time, summed over its threads, and its branches."""
    figure = Figure(dpi=dpi, layout="constrained")
    times, work = figure.subplots(2, sharex=True)
    busy, idle, branches = (paving.statistic(name).sum(axis=1)
                            for name in ("busy_seconds", "idle_seconds", "branches"))
    paused = np.minimum(paving.statistic("pause_seconds"), idle)
    ranks = np.arange(len(busy))
    width = 0.8 if len(ranks) < 100 else 1
    times.bar(ranks, busy, width, color=COLOURS["inner"], label="busy")
    times.bar(ranks, paused, width, bottom=busy, color=COLOURS["boundary"], label="in pauses")
    times.bar(ranks, idle - paused, width, bottom=busy + paused, color=COLOURS["queued"],
              label="idle")
    times.set_ylabel("thread seconds")
    times.set_title(paving.path.name, parse_math=False)
    times.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    work.bar(ranks, branches, width, color=COLOURS["inner"])
    work.set(xlabel="rank", ylabel="branches")
    work.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
