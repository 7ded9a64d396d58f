#!/usr/bin/env python3
"""Continua and hard square systems under `auto`, beside another build. Prints Markdown tables."""

import argparse
import dataclasses
import os
import resource
import subprocess
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from benchmarking import Bench, Summary, main, needs, row, table
from linkages import Points, sample_solutions
from pavior import Paving

CONTINUA = [("cycloheptane", 0.02), ("griffis-duffy", 0.02), ("cyclooctane", 0.1)]
STARTS = 4000  # of the search for sample solutions
SAMPLE_ERROR = 1e-9
PATIENCE = 10  # times as long that the baseline is given for the largest linkage
QUICK, LIMIT = 1, 10  # processor seconds: a hard system takes the baseline between these
AMISS = 0.5  # times as fast


def both(bench: Bench, options: argparse.Namespace) -> list[Bench]:
    return [dataclasses.replace(bench, pavior=options.baseline.resolve()), bench]


def pave(bench: Bench, name: str, eps: float, *options: object, store: bool = False) -> Summary:
    return bench.solve(f"continua/{name}", eps, "--strategy", "auto", *options, store=store)


def sides(path: Path, *kinds: str) -> tuple[Points, Points]:
    with Paving(path) as paving:
        boxes = [paving.boxes(kind) for kind in kinds]
    return np.vstack([b.lower for b in boxes]), np.vstack([b.upper for b in boxes])


def share_met(these: tuple[Points, Points], those: tuple[Points, Points]) -> float:
    """Of these boxes, the share that meet one of those."""
    met = 0
    for lower, upper in zip(*these):
        near = (those[0][:, 0] <= upper[0]) & (lower[0] <= those[1][:, 0])
        met += ((those[0][near] <= upper) & (lower <= those[1][near])).all(axis=1).any()
    return met / len(these[0]) if len(these[0]) else 1


def continua(bench: Bench, options: argparse.Namespace) -> None:
    if not needs(options, "baseline"):
        return
    table("model", "eps", "baseline, s", "this build, s", "times faster", "boxes, baseline",
          "boxes", "times fewer", "proved, baseline", "proved")
    gains = []
    for name, eps in CONTINUA:
        points = sample_solutions(name, STARTS)
        samples = points - SAMPLE_ERROR, points + SAMPLE_ERROR
        boxes, shares = [], []
        for build in both(bench, options):
            summary = pave(build, name, eps, store=True)
            boxes.append(summary["inner"] + summary["boundary"])
            shares.append(share_met(samples, sides(bench.output, "inner")))
        if share_met(samples, sides(bench.output, "inner", "boundary")) < 1:
            raise SystemExit(f"{name}: a sampled solution is in no box")
        turns = [[float(pave(build, name, eps)["seconds"]) for build in both(bench, options)]
                 for _ in range(bench.repeats)]
        before, after = (median(turn[which] for turn in turns) for which in (0, 1))
        gains.append((before / after, boxes[0] / boxes[1]))
        row(f"`{name}`", eps, f"{before:.3f}", f"{after:.3f}", f"{gains[-1][0]:.1f}",
            *(f"{count:,}" for count in boxes), f"{gains[-1][1]:.1f}",
            *(f"{share:.1%}" for share in shares))
    print("\ngeometric means: {:.1f} times faster, {:.1f} times fewer boxes".format(
        *map(geometric_mean, zip(*gains))))


def large_continua(bench: Bench, options: argparse.Namespace) -> None:
    table("model", "eps", "build", "threads", "status", "seconds", "prunes", "inner", "boundary")

    def show(name: str, build: str, r: Summary) -> None:
        row(f"`{name}`", r["eps"], build, r["threads"], r["status"], f"{r['seconds']:.1f}",
            *(f"{r[key]:,}" for key in ("prunes", "inner", "boundary")))

    show("cyclooctane", "this", pave(bench, "cyclooctane", 0.05, "--threads", 2))
    show("wheelie6mobile", "this", own := pave(bench, "wheelie6mobile", 0.05))
    if options.baseline:
        show("wheelie6mobile", "baseline", pave(both(bench, options)[0], "wheelie6mobile", 0.05,
                                                "--time-limit", PATIENCE * own["seconds"] + 1))


def processor_seconds(bench: Bench, path: Path) -> float | None:
    """Of a whole process, or None if it does not finish within the limit."""
    bench.discard_output()
    process = subprocess.Popen(
        bench.command("solve", path, "--eps", 1e-8, "--threads", 1, "-o", bench.output),
        stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (LIMIT, LIMIT)))
    _, status, usage = os.wait4(process.pid, 0)
    return None if status else usage.ru_utime + usage.ru_stime


def compare(baseline: Bench, bench: Bench, path: Path) -> tuple[float | None, float | None, bool]:
    """Both times, and whether each proved root of either build meets a box of the other."""
    before = processor_seconds(baseline, path)
    old = before and [sides(bench.output, "inner"), sides(bench.output, "inner", "boundary")]
    after = processor_seconds(bench, path)
    return before, after, bool(
        old and after and share_met(old[0], sides(bench.output, "inner", "boundary")) == 1 and
        share_met(sides(bench.output, "inner"), old[1]) == 1)


def hard_systems(bench: Bench, options: argparse.Namespace) -> None:
    """A system that the baseline finds easy gets a row only if something is amiss."""
    if not needs(options, "baseline", "systems"):
        return
    table("model", "baseline, s", "this build, s", "times faster", "same roots")
    easy: list[float] = []
    hard: list[float] = []
    others: list[bool] = []
    for path in options.systems:
        before, after, same = compare(both(bench, options)[0], bench, path)
        times = [f"{t:.2f}" if t else "unfinished" for t in (before, after)]
        if not before:
            others.append(bool(after))
            row(f"`{path.name}`", *times, "", "")
            continue
        gain = before / (after or LIMIT)
        (easy if before < QUICK else hard).append(gain)
        if before >= QUICK or gain < AMISS or not same:
            row(f"`{path.name}`", *times, f"{gain:.1f}", "yes" if same else "no")
    table("the baseline takes", "systems", "times faster, geometric mean", "least", "most")
    for label, gains in [(f"under {QUICK} s", easy), (f"{QUICK} to {LIMIT} s", hard)]:
        if gains:
            figures = geometric_mean(gains), min(gains), max(gains)
            row(label, len(gains), *(f"{figure:.2f}" for figure in figures))
    print(f"\nOf the other {len(others)}, this build finishes {sum(others)}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, metavar="EXECUTABLE", help="the other pavior")
    parser.add_argument("--systems", type=Path, nargs="+", metavar="MODEL",
                        help="for hard-systems: the files of the peers' collections")
    main(parser, {"continua": continua, "large-continua": large_continua,
                  "hard-systems": hard_systems})
