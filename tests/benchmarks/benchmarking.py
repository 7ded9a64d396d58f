"""What the benchmarks share: running the program, and printing tables."""

import argparse
import json
import os
import platform
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "analysis"))
STOPPED = 75

Summary = dict[str, Any]


def model(name: str) -> Path:
    return ROOT / "inputs" / f"{name}.mbx"


@dataclass
class Bench:
    pavior: Path
    mpiexec: list[str]
    repeats: int
    output: Path

    def command(self, *arguments: object, ranks: int = 1) -> list[str]:
        launcher = [*self.mpiexec, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, str(self.pavior), *map(str, arguments)]

    def run(self, *arguments: object, ranks: int = 1) -> Summary:
        result = subprocess.run(self.command(*arguments, "--json", "--quiet", ranks=ranks),
                                capture_output=True, text=True)
        if result.returncode not in (0, STOPPED):
            raise SystemExit(result.stderr)
        summary: Summary = json.loads(result.stdout)
        return summary

    def solve(self, name: str, eps: float, *options: object, store: bool = False) -> Summary:
        """Strategy `paper` on one thread, unless the options say otherwise."""
        self.discard_output()
        where = ["-o", self.output] if store else ["--no-output"]
        return self.run("solve", model(name), "--eps", eps, "--strategy", "paper", "--threads", 1,
                        *where, *options)

    def discard_output(self) -> None:
        for path in (self.output, *Path(f"{self.output}.parts").glob("*")):
            path.unlink(missing_ok=True)
        os.sync()

    def isas(self) -> list[str]:
        text = subprocess.check_output(self.command("--version"), text=True)
        return text.split("instruction sets here:")[1].split()


@dataclass
class Measurement:
    seconds: float
    mebibytes: float
    output: str


def measure(command: Sequence[object]) -> Measurement:
    """A whole process. GNU time starts it, so that its peak memory has none of Python's in it."""
    with tempfile.NamedTemporaryFile("r") as peak:
        started = time.perf_counter()
        result = subprocess.run(["time", "-qf%M", "-o", peak.name, *map(str, command)],
                                capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if result.returncode not in (0, STOPPED):
            raise SystemExit(f"{command}: {result.stderr}")
        return Measurement(seconds, int(peak.read()) / 1024, result.stdout)


def table(*headings: str) -> None:
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def spread(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    return f"{ordered[0]:{form}} to {ordered[-1]:{form}}"


def needs(options: argparse.Namespace, *names: str) -> bool:
    """Whether these options are given. If not, it says that the part is left out."""
    missing = [f"--{name.replace('_', '-')}" for name in names if not getattr(options, name)]
    if missing:
        print("\nLeft out, for want of", " and ".join(missing))
    return not missing


def main(parser: argparse.ArgumentParser,
         parts: Mapping[str, Callable[[Bench, argparse.Namespace], None]]) -> None:
    parser.add_argument("--pavior", type=Path, default=ROOT / ".build/release/pavior")
    parser.add_argument("--mpiexec", default=os.environ.get("MPIEXEC", "mpiexec"))
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--scratch", help="a folder on the disk to measure")
    if sys.argv[1:] == ["--describe"]:  # for run.py
        print(json.dumps({"parts": list(parts),
                          "options": re.findall(r"--[\w-]+", parser.format_usage())}))
        return
    parser.add_argument("--only", choices=parts, nargs="+", default=list(parts))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.scratch) as folder:
        bench = Bench(options.pavior.resolve(), shlex.split(options.mpiexec), options.repeats,
                      Path(folder).resolve() / "paving.h5")
        print(f"{platform.machine()}, {os.cpu_count()} cores, {' '.join(bench.isas())}")
        for name in options.only:
            print(f"\n### {name}", flush=True)
            parts[name](bench, options)
