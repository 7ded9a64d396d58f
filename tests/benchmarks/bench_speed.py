#!/usr/bin/env python3
"""Branch counts, speed beside IBEX, the strategies, and the cost of writing. Prints tables."""

import argparse
import itertools
import json
import runpy
import subprocess
from pathlib import Path
from statistics import median

import numpy as np

from benchmarking import ROOT, Bench, Summary, main, measure, model, needs, row, spread, table
from pavior import Paving

PUBLISHED = [("sp2-4", 0.02, 238_319), ("sp2-4", 0.01, 669_601),
             ("3rpr", 0.2, 1_936_939), ("3rpr", 0.1, 7_186_845)]
RACES = [("sp2-4", 2, 0.02), ("3rpr", 3, 1.6)]  # with the number of projection variables
PAVINGS = [("sp2-4", 0.01), ("3rpr", 0.8), ("rr-rrr", 0.05), ("3rrr", 0.4), ("sailboat", 0.02),
           ("cassini", 0.0001)]
SAMPLES = 20000


def branches(bench: Bench, _: argparse.Namespace) -> None:
    table("model", "eps", "published", "`paper`", "ratio", "`auto`")
    for name, eps, published in PUBLISHED:
        paper, auto = (bench.solve(name, eps, "--strategy", strategy, "--threads", 2)["branches"]
                       for strategy in ("paper", "auto"))
        row(f"`{name}`", eps, f"{published:,}", f"{paper:,}", f"{paper / published:.2f}",
            f"{auto:,}")


def speed(bench: Bench, options: argparse.Namespace) -> None:
    table("model", "eps", "program", "prunes", "seconds", "ns a box", "times faster")
    for name, free, eps in RACES:
        runs: dict[str, list[Summary]] = {}
        for _ in range(bench.repeats):
            if options.ibex_paver:
                reply = subprocess.check_output(
                    [options.ibex_paver.resolve(), model(name), str(free), str(eps)])
                runs.setdefault("ibex-paver", []).append(json.loads(reply))
            for isa in bench.isas():
                runs.setdefault(isa, []).append(bench.solve(name, eps, "--isa", isa))
        seconds = {program: median(r["seconds"] for r in done) for program, done in runs.items()}
        for program, time in seconds.items():
            prunes = runs[program][0]["prunes"]
            ratio = f"{seconds['ibex-paver'] / time:.0f}" if options.ibex_paver else ""
            row(f"`{name}`", eps, program, f"{prunes:,}", f"{time:.3f}",
                f"{1e9 * time / prunes:,.0f}", ratio)


def proved_share(name: str, path: Path) -> str:
    """Of solutions sampled from the closed forms of the tests, those in inner boxes."""
    forms = runpy.run_path(str(ROOT / "tests/system/closed_forms.py"))
    if name not in forms["FORMS"]:
        return ""
    points = forms["sample_solutions"](name, SAMPLES).astype(float)
    with Paving(path) as paving:
        inner = paving.boxes("inner")
    found = 0
    for near in np.array_split(points[np.argsort(points[:, 0])], 100):
        keep = (inner.lower[:, 0] <= near[-1, 0]) & (near[0, 0] <= inner.upper[:, 0])
        lower, upper = inner.lower[keep], inner.upper[keep]
        for point in near:
            rows = (lower[:, 1] <= point[1]) & (point[1] <= upper[:, 1])
            found += ((lower[rows] <= point) & (point <= upper[rows])).all(axis=1).any()
    return f"{found / SAMPLES:.1%}"


def strategies(bench: Bench, _: argparse.Namespace) -> None:
    table("model", "eps", "`paper`, s", "`auto`, s", "times faster", "boxes, `paper`",
          "boxes, `auto`", "proved, `paper`", "proved, `auto`")
    for name, eps in PAVINGS:
        runs: dict[str, list[Summary]] = {"paper": [], "auto": []}
        shares = {}
        for _round, strategy in itertools.product(range(bench.repeats), runs):
            runs[strategy].append(bench.solve(name, eps, "--strategy", strategy, store=True))
            if strategy not in shares:
                shares[strategy] = proved_share(name, bench.output)
        paper, auto = (median(r["seconds"] for r in done) for done in runs.values())
        row(f"`{name}`", eps, f"{paper:.3f}", f"{auto:.3f}", f"{paper / auto:.1f}",
            *(f"{done[0]['inner'] + done[0]['boundary']:,}" for done in runs.values()),
            *shares.values())


def ibexsolve(bench: Bench, options: argparse.Namespace) -> None:
    """It knows no projection, so neither run is given one."""
    if not needs(options, "ibexsolve"):
        return
    table("model", "eps", "`ibexsolve`, s", "`auto`, s", "times faster")
    for name, eps in [("sp2-4", 0.01), ("3rpr", 3.2), ("rr-rrr", 0.05)]:
        theirs = measure([options.ibexsolve, "-e", eps, "-t", 30, model(name), "-o",
                          bench.output.with_suffix(".cov")])
        ours = measure(bench.command("solve", model(name), "-e", eps, "--project", "", "--threads",
                                     1, "--force", "-o", bench.output))
        over = "over " * (theirs.seconds >= 30)
        row(f"`{name}`", eps, f"{over}{theirs.seconds:.1f}", f"{ours.seconds:.3f}",
            f"{over}{theirs.seconds / ours.seconds:.0f}")


def writing(bench: Bench, _: argparse.Namespace) -> None:
    table("model", "eps", "file", "no output", "output", "added, median", "range")
    for name, eps in [("sp2-4", 0.0015), ("3rpr", 0.4)]:
        pairs = [(bench.solve(name, eps)["seconds"], bench.solve(name, eps, store=True)["seconds"])
                 for _ in range(bench.repeats)]
        added = [stored / plain - 1 for plain, stored in pairs]
        row(f"`{name}`", eps, f"{bench.output.stat().st_size / 1e6:.0f} MB",
            *(f"{median(times):.2f} s" for times in zip(*pairs)),
            f"{median(added):.0%}", spread(added, ".0%"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ibex-paver", type=Path, metavar="EXECUTABLE",
                        help="the baseline, run as: EXECUTABLE MODEL FREE EPS")
    parser.add_argument("--ibexsolve", type=Path, metavar="EXECUTABLE")
    main(parser, {"branches": branches, "speed": speed, "strategies": strategies,
                  "ibexsolve": ibexsolve, "writing": writing})
