#!/usr/bin/env python3
"""Components and aspects: the known answers, the growth with the boxes, and the open case."""

import argparse
import json
from pathlib import Path

from benchmarking import Bench, Measurement, Summary, main, measure, model, row, table

KNOWN = [("aspects/prrp", "0.1", 4), ("aspects/rprpr", "0.1", 2), ("aspects/rr-rrr", "0.03", 10),
         ("aspects/3rpr", "0.3", 2), ("aspects/3rrr-slice", "0.01", 25),
         ("continua/cycloheptane", "0.02", 2), ("continua/griffis-duffy", "0.02", 2)]
HARD = [("continua/cyclooctane", "0.1", 1), ("continua/wheelie6mobile", "0.05", 16)]
SIGN_VECTORS = 16  # of the 3-RRR robot

# The five-bar's boxes grow as 1 / eps, so a pilot run tells which eps gives how many.
GROWING, PILOT_EPS, SIZES = "aspects/rr-rrr", 0.01, (1e6, 1e7)


def pave(bench: Bench, name: str, eps: object, *options: object) -> tuple[int, Measurement]:
    bench.discard_output()
    robot = ["--aspects"] if name.startswith("aspects/") else []
    made = measure(bench.command("solve", model(name), "--eps", eps, "-o", bench.output, "--json",
                                 "-q", *robot, *options))
    summary = json.loads(made.output)
    return summary["inner"] + summary["boundary"], made


def analyse(bench: Bench, *options: object, ranks: int = 1) -> tuple[Summary, Measurement]:
    found = measure(bench.command("components", bench.output, "--json", "-q", *options,
                                  ranks=ranks))
    return json.loads(found.output), found


def answers_to(bench: Bench, cases: list[tuple[str, str, int]], *options: object) -> None:
    """All cores. The share is that of the inner volume, in as many sets as are known."""
    table("model", "eps", "boxes", "known", "at least", "sets", "fragments", "share", "solve, s",
          "components, s", "MiB")
    for name, eps, known in cases:
        boxes, made = pave(bench, name, eps)
        found, taken = analyse(bench, *options)
        volumes = [linked["volume"] for linked in found["components"]]
        fragments = sum(linked["fragment"] for linked in found["components"])
        row(f"`{Path(name).name}`", eps, f"{boxes:,}", known, found["at_least"],
            len(volumes) - fragments, f"{fragments:,}",
            f"{sum(volumes[:known]) / (sum(volumes) or 1):.2%}", f"{made.seconds:.2f}",
            f"{taken.seconds:.2f}", f"{taken.mebibytes:.0f}")


def growth(bench: Bench, _: argparse.Namespace) -> None:
    """The memory is that of the largest rank."""
    pilot = pave(bench, GROWING, PILOT_EPS)[0]
    table("eps", "boxes", "ranks", "threads", "solve, s", "components, s", "ratio", "µs a box",
          "MiB a rank")
    for size in SIZES:
        eps = f"{PILOT_EPS * pilot / size:.2g}"
        for ranks, threads in [(1, 1), (1, 2), (2, 1)]:
            if ranks == 1:
                boxes, made = pave(bench, GROWING, eps, "--threads", threads)
            taken = min((analyse(bench, "--threads", threads, ranks=ranks)[1]
                         for _ in range(min(bench.repeats, 3))), key=lambda m: m.seconds)
            row(eps, f"{boxes:,}", ranks, threads, f"{made.seconds:.2f}", f"{taken.seconds:.2f}",
                f"{taken.seconds / made.seconds:.2f}", f"{1e6 * taken.seconds / boxes:.2f}",
                f"{taken.mebibytes:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--open-eps", default="0.4,x3=0.04", help="for the 3-RRR robot")
    parser.add_argument("--open-effort", default=1, help="likewise")
    main(parser, {
        "components": lambda bench, _: answers_to(bench, KNOWN),
        "hard-components": lambda bench, _: answers_to(bench, HARD),
        "components-growth": growth,
        "open-case": lambda bench, options: answers_to(
            bench, [("aspects/3rrr", options.open_eps, SIGN_VECTORS)],
            "--effort", options.open_effort)})
