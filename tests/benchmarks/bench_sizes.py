#!/usr/bin/env python3
"""How time and memory grow with the model and with the paving. Prints Markdown tables."""

import argparse
from collections.abc import Callable, Sequence
from statistics import median

from benchmarking import Bench, main, measure, row, table


def system(n: int, domain: str, equation: Callable[[int], str]) -> str:
    equations = ";\n".join(equation(i) for i in range(1, n + 1))
    return f"Variables x[{n}] in {domain}; Constraints\n{equations}; end\n"


def broyden_banded(n: int) -> str:
    return system(n, "[-100, 100]", lambda i: f"x({i})*(2 + 5*x({i})^2) + 1 = " + " + ".join(
        f"x({j})*(1 + x({j}))" for j in range(max(1, i - 5), min(n, i + 1) + 1) if j != i))


def boundary_value(n: int) -> str:
    return system(n, "[-100, 100]", lambda i: f"2*x({i}) + (x({i}) + {i}/{n + 1} + 1)^3/2/{n + 1}^2"
                  " = " + " + ".join(f"x({j})" for j in (i - 1, i + 1) if 1 <= j <= n))


def dense(n: int) -> str:
    return system(n, "[-1e8, 1e8]", lambda i: f"2.5*x({i})^3 - 10.5*x({i})^2 + 11.8*x({i}) + "
                  + " + ".join(f"x({(i + j) % n + 1})" for j in range(n)) + f" = {i}")


def costs(bench: Bench, command: Sequence[object]) -> list[str]:
    runs = [measure(command) for _ in range(bench.repeats)]
    return [f"{median(r.seconds for r in runs):.3f}", f"{max(r.mebibytes for r in runs):.0f}"]


def banded(bench: Bench, _: argparse.Namespace) -> None:
    path = bench.output.with_suffix(".mbx")
    table("system", "variables", "seconds", "MiB")
    for make in (broyden_banded, boundary_value):
        for n in (100, 300, 1000):
            path.write_text(make(n))
            row(make.__name__.replace("_", " "), n, *costs(bench, bench.command(
                "solve", path, "--threads", 1, "--no-output", "--time-limit", 30)))


def reading(bench: Bench, _: argparse.Namespace) -> None:
    path = bench.output.with_suffix(".mbx")
    table("equations", "MB of text", "seconds", "MiB")
    for n in (400, 1260):
        size = path.write_text(dense(n))
        row(n, f"{size / 1e6:.1f}", *costs(bench, bench.command("check", path)))


def drawing(bench: Bench, _: argparse.Namespace) -> None:
    made = bench.solve("3rpr", 0.185, "--threads", 2, store=True)
    table("boxes", "command", "seconds", "MiB")
    plot = [bench.pavior.with_name("pavior-plot"), bench.output, "-o",
            bench.output.with_suffix(".png")]
    for label, command in [("plot in 2D", [*plot, "--axes", "x1,x2"]), ("plot in 3D", plot)]:
        row(f"{made['inner'] + made['boundary']:,}", label, *costs(bench, command))


if __name__ == "__main__":
    main(argparse.ArgumentParser(description=__doc__),
         {"banded": banded, "reading": reading, "drawing": drawing})
