#!/usr/bin/env python3
"""Parallel efficiency, on real cores and on a simulated cluster. Prints Markdown tables."""

import argparse
import csv
import itertools
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarking import ROOT, Bench, Summary, main, model, row, spread, table
from simulation import simulate

PUBLISHED_COST = 4e-4  # seconds a prune
PUBLISHED_SIZE = 0.265  # the eps at which 3rpr makes about seven million branches
RECORD = ROOT / "tests/benchmarks/scaling.csv"  # the simulated rows that the figure is drawn from
FIGURE = ROOT / "docs/scaling.png"
HEADINGS = ["simulated", "ranks", "branches", "seconds", "speed-up", "efficiency",
            "branches / busiest", "boxes sent", "loads sent", "messages"]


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


def simulated(bench: Bench, label: str, ranks: int, cost: float, **settings: float) -> list[str]:
    r = simulate(bench.pavior.with_name("pavior-simulate"), ranks, model("3rpr"), cost=cost,
                 **settings)
    slowness = settings.get("slowness", 1)
    power = sum(1 / slowness if rank % 4 == 3 else 1 for rank in range(ranks))
    speed_up = r["prunes"] * cost / r["seconds"]
    return [label, str(ranks), f"{r['branches']:,}", f"{r['seconds']:.3f}", f"{speed_up:.1f}",
            f"{speed_up / power:.1%}", f"{r['branches'] / r['max_worker_branches']:.1f}",
            *(f"{r[key]:,}" for key in ("boxes_sent", "loads_sent", "messages_sent"))]


def recorded() -> list[dict[str, str]]:
    with RECORD.open(newline="") as file:
        return list(csv.DictReader(file))


def report(part: str, rows: Iterable[list[str]], options: argparse.Namespace) -> None:
    """Prints a part's rows as they come. With --record they replace those in the record."""
    table(*HEADINGS)
    fresh = []
    for label, *numbers in rows:
        row(label, *numbers)
        fresh.append([part, label, *(number.replace(",", "") for number in numbers)])
    if options.record:
        parts = {name: [list(r.values()) for r in group]
                 for name, group in itertools.groupby(recorded(), lambda r: r["part"])}
        with RECORD.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [["part", *HEADINGS], *itertools.chain(*{**parts, part: fresh}.values())])
        draw()


def draw() -> None:
    from matplotlib.figure import Figure
    bars = {f"{r['simulated']}; {r['ranks']} ranks, {int(r['branches']) / 1e6:.0f}M branches":
            float(r["efficiency"].rstrip("%")) for r in recorded() if r["part"] != "hardships"}
    figure = Figure(figsize=(8, 0.6 + 0.2 * len(bars)), layout="constrained")
    axes = figure.subplots()
    axes.barh(list(bars), list(bars.values()),
              color=["#0072b2" if label.startswith("adaptive") else "#e69f00" for label in bars])
    axes.set(xlabel="simulated efficiency, %", xlim=(0, 100), ylim=(len(bars) - 0.4, -0.6))
    axes.tick_params(labelsize=8)
    figure.savefig(FIGURE, dpi=90)


def published_cost(bench: Bench, options: argparse.Namespace) -> None:
    report("published-cost", (
        simulated(bench, "adaptive", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE)
        for ranks in (40, 256, 600)), options)


def own_cost(bench: Bench, options: argparse.Namespace) -> None:
    report("own-cost", (simulated(bench, "adaptive", ranks, options.cost, eps=0.075)
                        for ranks in (256, 1024)), options)


def hardships(bench: Bench, options: argparse.Namespace) -> None:
    cases: dict[str, dict[str, float]] = {
        "every fourth rank 8 times slower": {"slowness": 8},
        "depth first, --memory 64K": {"memory": 1 << 16},
        "no preprocess": {"preprocess": 0}}
    report("hardships", (simulated(bench, label, 128, PUBLISHED_COST, eps=0.8, **settings)
                         for label, settings in cases.items()), options)


def parameter_grid(bench: Bench) -> Iterable[list[str]]:
    for ranks in (40, 256):
        yield simulated(bench, "adaptive", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE)
        for preprocess, neighbours, steps in itertools.product((1, 0), (2, 4), (10, 100, 1000)):
            yield simulated(bench, f"paper, {'tree' if preprocess else 'flat'}, N {neighbours}, "
                            f"Ns {steps}", ranks, PUBLISHED_COST, eps=PUBLISHED_SIZE, paper=1,
                            preprocess=preprocess, neighbours=neighbours, balance_steps=steps,
                            preprocess_boxes=8)


def parameters(bench: Bench, options: argparse.Namespace) -> None:
    report("parameters", parameter_grid(bench), options)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true",
                        help="store the simulated rows in scaling.csv, and draw the figure again")
    parser.add_argument("--cost", type=float, default=4.5e-7, help="seconds a prune, for own-cost")
    main(parser, {"cores": cores, "sends": sends, "published-cost": published_cost,
                  "own-cost": own_cost, "hardships": hardships, "parameters": parameters})
