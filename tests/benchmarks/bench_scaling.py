#!/usr/bin/env python3
"""Parallel efficiency, on real cores and on a simulated cluster. Prints Markdown tables."""

import argparse
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarking import Bench, Summary, main, model, row, spread, table
from simulation import simulate

PUBLISHED_COST = 4e-4  # seconds a prune
PUBLISHED_SIZE = 0.265  # the eps at which 3rpr makes about seven million branches


def problem(eps: float, *options: object) -> list[object]:
    return ["solve", model("3rpr"), "--eps", eps, "--strategy", "paper", "--no-output", *options]


def cores(bench: Bench, _: argparse.Namespace) -> None:
    """Two runs at once are the yardstick, because two busy cores are each slower than one."""
    layouts = {"2 threads": (1, 2), "2 ranks": (2, 1)}
    ratios: dict[str, list[float]] = {name: [] for name in layouts}
    for _round in range(bench.repeats):
        with ThreadPoolExecutor(2) as pool:
            both = [pool.submit(bench.run, *problem(0.3, "--threads", 1)) for _copy in range(2)]
        alone = sum(run.result()["seconds"] for run in both) / 2
        for name, (ranks, threads) in layouts.items():
            seconds = bench.run(*problem(0.3, "--threads", threads), ranks=ranks)["seconds"]
            ratios[name].append(alone / 2 / seconds)
    table("layout", "efficiency, median", "range")
    for name, values in ratios.items():
        row(name, f"{median(values):.0%}", spread(values, ".0%"))


def sends(bench: Bench, _: argparse.Namespace) -> None:
    balancers: dict[str, list[str]] = {"adaptive": [], "paper": ["--balance-steps", "100"]}
    runs: dict[str, list[Summary]] = {name: [] for name in balancers}
    for _round, (name, options) in itertools.product(range(bench.repeats), balancers.items()):
        runs[name].append(bench.run(*problem(0.4, "--threads", 1, "--balance", name, *options),
                                    ranks=4))
    table("balancer", "boxes sent", "loads sent", "seconds")
    for name, done in runs.items():
        boxes, loads, seconds = (median(r[key] for r in done)
                                 for key in ("boxes_sent", "loads_sent", "seconds"))
        row(f"`{name}`", f"{boxes:,.0f}", f"{loads:,.0f}", f"{seconds:.2f}")


def simulated(bench: Bench, label: str, ranks: int, cost: float, **settings: float) -> None:
    r = simulate(bench.pavior.with_name("pavior-simulate"), ranks, model("3rpr"), cost=cost,
                 **settings)
    slowness = settings.get("slowness", 1)
    power = sum(1 / slowness if rank % 4 == 3 else 1 for rank in range(ranks))
    speed_up = r["prunes"] * cost / r["seconds"]
    row(label, ranks, f"{r['branches']:,}", f"{r['seconds']:.3f}", f"{speed_up:.1f}",
        f"{speed_up / power:.1%}", f"{r['branches'] / r['max_worker_branches']:.1f}",
        *(f"{r[key]:,}" for key in ("boxes_sent", "loads_sent", "messages_sent")))


def simulated_table() -> None:
    table("simulated", "ranks", "branches", "seconds", "speed-up", "efficiency",
          "branches / busiest", "boxes sent", "loads sent", "messages")


def published_cost(bench: Bench, _: argparse.Namespace) -> None:
    simulated_table()
    for ranks in (40, 256, 600):
        simulated(bench, "adaptive", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE)


def own_cost(bench: Bench, options: argparse.Namespace) -> None:
    simulated_table()
    for ranks in (256, 1024):
        simulated(bench, "adaptive", ranks, options.cost, eps=0.075)


def hardships(bench: Bench, _: argparse.Namespace) -> None:
    simulated_table()
    cases: dict[str, dict[str, float]] = {
        "every fourth rank 8 times slower": {"slowness": 8},
        "depth first, --memory 64K": {"memory": 1 << 16},
        "no preprocess": {"preprocess": 0}}
    for label, settings in cases.items():
        simulated(bench, label, 128, PUBLISHED_COST, eps=0.8, **settings)


def parameters(bench: Bench, _: argparse.Namespace) -> None:
    simulated_table()
    for ranks in (40, 256):
        simulated(bench, "adaptive", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE)
        for preprocess, neighbours, steps in itertools.product((1, 0), (2, 4), (10, 100, 1000)):
            simulated(bench, f"paper, {'tree' if preprocess else 'flat'}, N {neighbours}, "
                      f"Ns {steps}", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE, paper=1,
                      preprocess=preprocess, neighbours=neighbours, balance_steps=steps,
                      preprocess_boxes=8)


def plot(page: Path, picture: Path) -> None:
    """Draws the speed-ups of the simulated rows in a Markdown page."""
    from matplotlib.figure import Figure
    lines = dict.fromkeys(page.read_text().splitlines())  # two tables can share a row
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines
            if line.startswith(("| adaptive", "| paper,"))]
    figure = Figure(figsize=(8, 0.6 + 0.2 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.barh([f"{r[0]}; {r[1]} ranks, {int(r[2].replace(',', '')) / 1e6:.0f}M branches"
               for r in rows], [float(r[5].rstrip("%")) for r in rows],
              color=["#0072b2" if r[0] == "adaptive" else "#e69f00" for r in rows])
    axes.set(xlabel="simulated efficiency, %", xlim=(0, 100), ylim=(len(rows) - 0.4, -0.6))
    axes.tick_params(labelsize=8)
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    if sys.argv[1:2] == ["plot"]:
        plot(*map(Path, sys.argv[2:]))
        raise SystemExit
    parser = argparse.ArgumentParser(description=__doc__, epilog="Or: plot PAGE.md PICTURE.png")
    parser.add_argument("--cost", type=float, default=4.5e-7, help="seconds a prune, for own-cost")
    main(parser, {"cores": cores, "sends": sends, "published-cost": published_cost,
                  "own-cost": own_cost, "hardships": hardships, "parameters": parameters})
