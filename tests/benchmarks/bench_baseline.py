#!/usr/bin/env python3
"""This build beside another build of Pavior: are the pavings the same, and is it as fast?"""

import argparse
import dataclasses
import itertools
import json
import subprocess
from collections import Counter
from pathlib import Path
from statistics import median

from benchmarking import ROOT, STOPPED, Bench, Summary, main, needs, row, spread, table

STRATEGIES = ("paper", "auto")
QUICK_SECONDS = 1.5  # that the baseline may take for a model that is compared
SLACK = 10  # times as long that this build may take, so that noise does not look like a change
COARSENINGS = 3  # times that eps is raised fourfold, in search of a quick run
ROOT_EPS = 1e-6  # below this, the solutions are points, and a larger eps saves little
RACES = [("3rpr", "paper", 0.8), ("3rpr", "auto", 0.2),
         ("sp2-4", "paper", 0.005), ("sp2-4", "auto", 0.0002), ("sp2-2", "auto", 0.0001),
         ("rr-rrr", "auto", 0.01), ("3rrr", "auto", 0.6), ("sailboat", "auto", 0.005),
         ("inverse-kinematics", "auto", 0.05)]


def attempt(bench: Bench, seconds: float, *arguments: object) -> Summary:
    """The summary of a run, or else a status that says what became of it."""
    command = bench.command("solve", *arguments, "--no-output", "--threads", 1, "--quiet", "--json",
                            "--time-limit", seconds)
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=2 * seconds + 1)
    except subprocess.TimeoutExpired:
        return {"status": "incomplete"}
    if result.returncode not in (0, STOPPED):
        return {"status": f"exit status {result.returncode}"}
    summary: Summary = json.loads(result.stdout)
    return summary


def fit(baseline: Bench, problem: list[object]) -> tuple[list[object], Summary]:
    """The least eps, from the model's default up, at which the baseline is quick."""
    eps: list[object] = []
    result = attempt(baseline, QUICK_SECONDS, *problem)
    for _ in range(COARSENINGS):
        if result["status"] != "incomplete" or result.get("eps", 0) < ROOT_EPS:
            break
        eps = ["--eps", 4 * result["eps"]]
        result = attempt(baseline, QUICK_SECONDS, *problem, *eps)
    return eps, result


def outcome(result: Summary) -> str:
    if result["status"] != "complete":
        return str(result["status"])
    return f"{result['fingerprint']}: {result['inner']:,} inner, {result['boundary']:,} boundary"


def fingerprints(bench: Bench, options: argparse.Namespace) -> None:
    """Lists the runs that differ, and counts the others."""
    if not needs(options, "baseline"):
        return
    baseline = dataclasses.replace(bench, pavior=options.baseline.resolve())
    paths = [path for folder in options.folders for path in sorted(folder.rglob("*"))
             if path.suffix in (".mbx", ".bch", ".rp")]
    counts: Counter[str] = Counter()
    table("model", "strategy", "eps", "baseline", "this build")
    for path, strategy in itertools.product(paths, STRATEGIES):
        problem: list[object] = [path, "--strategy", strategy]
        eps, before = fit(baseline, problem)
        if before["status"] == "incomplete":
            counts["too slow to compare"] += 1
            continue
        after = attempt(bench, SLACK * QUICK_SECONDS, *problem, *eps)
        if outcome(before) == outcome(after):
            counts["equal" if after["status"] == "complete" else "refused by both"] += 1
        else:
            counts["different"] += 1
            row(f"`{path}`", strategy, eps[-1] if eps else "default", outcome(before),
                outcome(after))
    print(f"\nOf {counts.total()} runs of {len(paths)} models:",
          ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))


def slowdown(bench: Bench, options: argparse.Namespace) -> None:
    """The two builds take turns, and take turns to go first."""
    if not needs(options, "baseline"):
        return
    builds = [dataclasses.replace(bench, pavior=options.baseline.resolve()), bench]
    table("model", "strategy", "eps", "baseline, s", "this build, s", "added, median", "range",
          "added to the least time", "same paving")
    for name, strategy, eps in RACES:
        runs: list[list[Summary]] = [[], []]
        for turn in range(bench.repeats):
            for which in (turn % 2, 1 - turn % 2):
                runs[which].append(builds[which].solve(name, eps, "--strategy", strategy))
        before, after = ([run["seconds"] for run in done] for done in runs)
        added = [new / old - 1 for old, new in zip(before, after)]
        row(f"`{name}`", strategy, eps, f"{median(before):.3f}", f"{median(after):.3f}",
            f"{median(added):+.1%}", spread(added, "+.1%"), f"{min(after) / min(before) - 1:+.1%}",
            "yes" if runs[0][0]["fingerprint"] == runs[1][0]["fingerprint"] else "no")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, metavar="EXECUTABLE", help="the other pavior")
    parser.add_argument("--folders", type=Path, nargs="+", metavar="FOLDER",
                        default=[ROOT / "inputs", ROOT / "tests/models"],
                        help="where to find models, at any depth")
    main(parser, {"fingerprints": fingerprints, "slowdown": slowdown})
