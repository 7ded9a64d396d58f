#!/usr/bin/env python3
"""A soak of random kills, peak memory, and the cost of checkpoints. Prints Markdown tables."""

import argparse
import contextlib
import dataclasses
import hashlib
import os
import random
import signal
import subprocess
import time
from pathlib import Path
from statistics import median

import h5py
import numpy as np

from benchmarking import Bench, main, measure, model, needs, row, spread, table


def digest(path: Path) -> str:
    """Of the sorted boxes, read by h5py: it does not rest on the program's own fingerprint."""
    hasher = hashlib.sha256()
    with h5py.File(path) as file:
        for group in (file["paving/inner"], file["paving/boundary"]):
            rows = np.hstack([group[name][:].view(np.uint8) for name in sorted(group)])
            hasher.update(np.sort(rows.view(f"S{rows.shape[1]}").ravel()).tobytes())
    return hasher.hexdigest()


def descendants(pid: int) -> list[int]:
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [leaf for child in children for leaf in descendants(int(child))] or [pid]


def run_and_kill(bench: Bench, generator: random.Random, problem: list[object]) -> bool:
    """One leg on a random layout. Returns whether it was killed before it ended."""
    process = subprocess.Popen(
        bench.command(
            "solve", *problem, "-o", bench.output, "--resume",
            "--threads", generator.randint(1, 3), "--isa", generator.choice(bench.isas()),
            "--balance", generator.choice(["adaptive", "paper"]),
            "--memory", generator.choice(["1M", "8M", "1G"]),
            "--checkpoint-every", generator.choice([0.01, 0.05, 0.2]),
            ranks=generator.randint(1, 4)),
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    time.sleep(generator.uniform(0.05, 1))
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        ranks = descendants(process.pid)
        for pid in generator.choice([ranks, [generator.choice(ranks)]]):
            os.kill(pid, signal.SIGKILL)
    complaints = process.communicate()[1]
    if "damaged" in complaints or "cannot" in complaints or "in use" in complaints:
        raise SystemExit(complaints)
    return process.returncode != 0


def soak(bench: Bench, options: argparse.Namespace) -> None:
    expected = bench.solve("3rpr", 0.8, store=True), digest(bench.output)
    problem: list[object] = [model("3rpr"), "--eps", 0.8, "--strategy", "paper"]
    generator = random.Random(1)
    kills = pavings = 0
    while kills < options.kills:
        bench.discard_output()
        while run_and_kill(bench, generator, problem):
            kills += 1
            if bench.output.exists():
                bench.run("info", bench.output)
        prunes = bench.run("info", bench.output)["prunes"]
        if (prunes, digest(bench.output)) != (expected[0]["prunes"], expected[1]):
            raise SystemExit(f"the paving differs after {kills} kills")
        pavings += 1
    table("kills", "pavings completed, each equal to the unbroken one", "boxes in each")
    row(kills, pavings, f"{expected[0]['inner'] + expected[0]['boundary']:,}")


def leg(bench: Bench, label: str, limit: float, *arguments: object) -> None:
    used = measure(bench.command(*arguments, "--memory", "64M", "--time-limit", limit))
    result = bench.run("info", bench.output, "--quick")
    row(label, f"{limit:g} s", f"{used.seconds:.2f} s", f"{result['inner'] + result['boundary']:,}",
        f"{result['queued']:,}", f"{used.mebibytes:.0f} MiB")


def memory(bench: Bench, _: argparse.Namespace) -> None:
    table("with `--memory 64M`", "limit", "gone after", "boxes stored", "queued", "peak")
    for limit in (6, 60):
        bench.discard_output()
        leg(bench, "`3rpr`, eps 0.01", limit, "solve", model("3rpr"), "--strategy", "paper",
            "--eps", 0.01, "-o", bench.output)
    leg(bench, "resuming that", 20, "resume", bench.output)
    bench.solve("3rpr", 0.01, "--memory", "4G", "--time-limit", 15, store=True)
    leg(bench, "resuming a queue saved with `--memory 4G`", 20, "resume", bench.output)
    bench.solve("3rpr", 0.25, "--time-limit", 5, store=True)
    leg(bench, "eps 0.25: resuming, finishing and joining", 600, "resume", bench.output)


def cost(bench: Bench, _: argparse.Namespace) -> None:
    table("run", "checkpoints", "seconds", "in checkpoints", "added in all, median", "range")
    pairs = [(bench.solve("3rpr", 0.16, store=True),
              bench.solve("3rpr", 0.16, "--checkpoint-every", 10, store=True))
             for _ in range(bench.repeats)]
    added = [cut["seconds"] / plain["seconds"] - 1 for plain, cut in pairs]
    row("`3rpr`, eps 0.16", median(cut["checkpoints"] for _, cut in pairs),
        f"{median(cut['seconds'] for _, cut in pairs):.1f}",
        f"{median(cut['checkpoint_seconds'] / cut['seconds'] for _, cut in pairs):.1%}",
        f"{median(added):.1%}", spread(added, ".1%"))


def growth(bench: Bench, _: argparse.Namespace) -> None:
    table("checkpoints so far", "boxes stored", "queued", "seconds a checkpoint")
    options = ("--memory", "64M", "--checkpoint-every", 0.5, "--time-limit", 15)
    before = bench.solve("3rpr", 0.01, *options, store=True)
    for _leg in range(6):
        after = bench.run("resume", bench.output, "--threads", 1, *options)
        seconds, count = (after[key] - before[key] for key in ("checkpoint_seconds", "checkpoints"))
        row(after["checkpoints"], f"{after['inner'] + after['boundary']:,}",
            f"{after['queued']:,}", f"{seconds / (count or 1):.3f}")
        before = after


def written(bench: Bench, eps: float, ranks: int, options: tuple[object, ...]) -> float:
    bench.discard_output()
    return measure(bench.command("solve", model("3rpr"), "--eps", eps, "--strategy", "paper",
                                 "--threads", 1, "-o", bench.output, *options, ranks=ranks)).seconds


def readback(bench: Bench, options: argparse.Namespace) -> None:
    """Whole runs with output, in turn with a build that does not read back what it writes."""
    if not needs(options, "baseline"):
        return
    baseline = dataclasses.replace(bench, pavior=options.baseline.resolve())
    table("`3rpr` with output", "file", "baseline", "now", "added, median", "range")
    cuts = ("--checkpoint-every", 1)
    for label, eps, ranks, more in [("a small file", 8, 1, ()), ("one file", 0.3, 1, ()),
                                    ("checkpoints and a join", 0.3, 1, cuts),
                                    ("the same on 2 ranks", 0.3, 2, cuts)]:
        pairs = [(written(baseline, eps, ranks, more), written(bench, eps, ranks, more))
                 for _ in range(bench.repeats)]
        added = [new / old - 1 for old, new in pairs]
        row(label, f"{bench.output.stat().st_size / 1e6:.1f} MB",
            *(f"{median(side):.2f} s" for side in zip(*pairs)), f"{median(added):.1%}",
            spread(added, ".1%"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--baseline", type=Path, help="another build of the program")
    main(parser, {"soak": soak, "memory": memory, "cost": cost, "growth": growth,
                  "readback": readback})
