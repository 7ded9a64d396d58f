#!/usr/bin/env python3
"""Projections: beside full pavings, beside the eliminated models, in a minute, and on a cluster."""

import argparse
import dataclasses
import math
import re
from pathlib import Path
from statistics import median

from benchmarking import ROOT, Bench, Summary, main, measure, model, needs, row, table
from simulation import simulate

PROJECTION = ("--pave", "projection")
ROBOTS = [("rr-rrr", 0.05), ("3rrr", 0.4), ("arm-3", 0.1), ("arm-4", 0.05)]
CLOSED_FORMS = {"arm-3": 72 * math.pi, "arm-4": 96 * math.pi}
FINER = 8  # times smaller is the eps at which an eliminated model gives the true volume
ONE_MINUTE = [("hexapod", "0.1"), ("sailboat", "1e-6")]
CLUSTER = (256, 0.0002)  # ranks, and an eps that gives each of them work


def eliminated(name: str) -> Path:
    return ROOT / "tests/models/eliminated" / f"{name}.mbx"


def stored(bench: Bench, path: Path, eps: object, *options: object) -> Summary:
    bench.discard_output()
    return bench.run("solve", path, "--eps", eps, "--threads", 1, "-o", bench.output, *options)


def true_volume(bench: Bench, name: str, eps: float) -> float:
    if name in CLOSED_FORMS:
        return CLOSED_FORMS[name]
    bounds = bench.run("solve", eliminated(name), "--eps", eps / FINER, "--no-output")["volume"]
    return float(bounds["inner"] + bounds["outer"]) / 2


def cells(result: Summary, volume: float) -> tuple[str, str]:
    return (f"{result['inner'] + result['boundary']:,}",
            f"{(result['volume']['outer'] - result['volume']['inner']) / volume:.1%}")


def workspaces(bench: Bench, options: argparse.Namespace) -> None:
    """One thread, with output. The full paving of arm-4 does not finish: see `trial`."""
    full = dataclasses.replace(bench, pavior=(options.baseline or bench.pavior).resolve())
    table("model", "eps", "cells", "undecided", "seconds", "full paving, s", "times faster",
          "eliminated: cells", "undecided", "seconds")
    for name, eps in ROBOTS:
        own, other, least = [], [], []
        for _ in range(bench.repeats):
            own.append(stored(bench, model(name), eps, *PROJECTION))
            if name != "arm-4":
                other.append(stored(full, model(name), eps))
            if name not in CLOSED_FORMS:
                least.append(stored(bench, eliminated(name), eps))
        volume, seconds = true_volume(bench, name, eps), median(r["seconds"] for r in own)
        theirs = median(r["seconds"] for r in other) if other else 0
        row(f"`{name}`", eps, *cells(own[0], volume), f"{seconds:.3f}",
            *((f"{theirs:.2f}", f"{theirs / seconds:.0f}") if other else ("", "")),
            *((*cells(least[0], volume), f"{median(r['seconds'] for r in least):.3f}")
              if least else ("", "", "")))


def trial(bench: Bench, options: argparse.Namespace) -> None:
    if not needs(options, "trial"):
        return
    table("model", "eps", "cells", "seconds", "the trial: cells", "seconds", "times faster")
    theirs = measure([options.trial.resolve(), 0.05, 0, 6, 2, 1, 1])
    runs = [stored(bench, model("arm-4"), 0.05, *PROJECTION) for _ in range(bench.repeats)]
    seconds = median(r["seconds"] for r in runs)
    row("`arm-4`", 0.05, cells(runs[0], 1)[0], f"{seconds:.2f}",
        f"{sum(map(int, re.findall('(?:inner|boundary) ([0-9]+)', theirs.output))):,}",
        f"{theirs.seconds:.1f}", f"{theirs.seconds / seconds:.0f}")


def halving(bench: Bench, _: argparse.Namespace) -> None:
    widths = [0.1, 0.05, 0.025, 0.0125]
    table("cells at eps", *map(str, widths))
    for name in ("rr-rrr", "arm-3", "arm-4"):
        row(f"`{name}`", *(cells(bench.solve(name, eps, *PROJECTION), 1)[0] for eps in widths))


def volumes(bench: Bench, _: argparse.Namespace) -> None:
    """What a minute on two threads proves, whether or not the run ends."""
    table("model", "eps", "status", "seconds", "at least", "at most")
    for name, eps in ONE_MINUTE:
        result = bench.run("solve", model(name), *PROJECTION, "--eps", eps, "--threads", 2,
                           "--no-output", "--memory", "2G", "--time-limit", 60)
        row(f"`{name}`", eps, result["status"], f"{result['seconds']:.0f}",
            *(f"{result['volume'][bound]:,.7g}" for bound in ("inner", "outer")))


def cluster(bench: Bench, _: argparse.Namespace) -> None:
    """Each cell costs the time that it takes here."""
    ranks, eps = CLUSTER
    table("model", "eps", "prunes", "ranks", "seconds", "efficiency")
    result = simulate(bench.pavior.with_name("pavior-simulate"), ranks, model("arm-4"), eps=eps,
                      projection=1)
    row("`arm-4`", eps, f"{result['prunes']:,}", ranks, f"{result['seconds']:.3f}",
        f"{result['busy_seconds'] / ranks / result['seconds']:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, metavar="EXECUTABLE",
                        help="the pavior that makes the full pavings, if not this one")
    parser.add_argument("--trial", type=Path, metavar="EXECUTABLE",
                        help="a scalar search of planar arms, run as: EXECUTABLE EPS 0 LINKS...")
    main(parser, {"workspaces": workspaces, "trial": trial, "halving": halving, "volumes": volumes,
                  "cluster": cluster})
