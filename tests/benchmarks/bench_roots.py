#!/usr/bin/env python3
"""Square systems beside ibexsolve and rp_solver, as whole processes. Prints Markdown tables."""

import argparse
import json
import os
import shutil
from pathlib import Path
from statistics import geometric_mean, median

from benchmarking import ROOT, Bench, main, measure, needs, row, table


def races(bench: Bench, options: argparse.Namespace) -> None:
    """The peers write their results beside the model or in the current folder."""
    if not needs(options, "ibexsolve", "rp_solver"):
        return
    models, ibexsolve, rp_solver = (
        path.resolve() for path in (options.models, options.ibexsolve, options.rp_solver))
    os.chdir(bench.output.parent)
    known = json.loads((models / "peer-roots.json").read_text())
    table("model", "roots", "proved", "peer, s", "Pavior, s", "times faster")
    ratios = []
    for name, roots in known.items():
        path = Path(shutil.copy(models / name, bench.output.parent))
        peer = [rp_solver, path] if path.suffix == ".rp" else [ibexsolve, "-e", "1e-8", path]
        own = bench.command("solve", path, "--eps", 1e-8, "--threads", 1, "--force", "--json",
                            "-o", bench.output)
        pairs = [(measure(peer), measure(own)) for _ in range(bench.repeats)]
        theirs, ours = (median(run.seconds for run in runs) for runs in zip(*pairs))
        ratios.append(theirs / ours)
        row(f"`{path.name}`", len(roots), json.loads(pairs[0][1].output)["inner"],
            f"{theirs:.2f}", f"{ours:.3f}", f"{ratios[-1]:.1f}")
    print(f"\ngeometric mean {geometric_mean(ratios):.1f}, least {min(ratios):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ibexsolve", type=Path, metavar="EXECUTABLE")
    parser.add_argument("--rp-solver", type=Path, metavar="EXECUTABLE")
    parser.add_argument("--models", type=Path, default=ROOT.parent / "shared/models",
                        help="has peer-roots.json, and the models that it names")
    main(parser, {"races": races})
