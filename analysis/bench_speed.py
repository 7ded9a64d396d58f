#!/usr/bin/env python3
"""Branch counts, speed beside IBEX, and the cost of writing. Prints Markdown tables."""

import argparse
import json
import subprocess
from pathlib import Path
from statistics import median

from benchmarking import Bench, Summary, main, model, row, spread, table

PUBLISHED = [("sp2-4", 0.02, 238_319), ("sp2-4", 0.01, 669_601),
             ("3rpr", 0.2, 1_936_939), ("3rpr", 0.1, 7_186_845)]
RACES = [("sp2-4", 2, 0.02), ("3rpr", 3, 1.6)]  # with the number of projection variables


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
    main(parser, {"branches": branches, "speed": speed, "writing": writing})
