#!/usr/bin/env python3
"""usage: ./bootstrap bench [PART...] [OPTION...]

Runs the named parts of the benchmarks, or all of them, and prints the tables of the manual. A
script's name stands for all its parts. Each option goes to the scripts that know it, and a script's
own --help explains its options."""

import json
import re
import subprocess
import sys
from pathlib import Path


def describe(script: Path) -> dict[str, list[str]]:
    described: dict[str, list[str]] = json.loads(
        subprocess.check_output([sys.executable, "-B", script, "--describe"]))
    return described


def split(words: list[str]) -> tuple[list[str], list[list[str]]]:
    """The parts, and each option with its values."""
    groups: list[list[str]] = [[]]
    for word in words:
        if re.match("--|-h$", word):
            groups.append([])
        groups[-1] += word.split("=", 1) if word.startswith("--") else [word]
    return groups[0], groups[1:]


def main() -> int:
    scripts = {path: describe(path) for path in sorted(Path(__file__).parent.glob("bench_*.py"))}
    wanted, options = split(sys.argv[1:])
    if any(option[0] in ("-h", "--help") for option in options):
        print(__doc__)
        for path, known in scripts.items():
            print(f"\n{path.stem}\n  parts:  ", *known["parts"], "\n  options:", *known["options"])
        return 0
    names = {name for path, known in scripts.items()
             for name in (path.stem, *known["parts"], *known["options"])}
    if unknown := {*wanted, *(option[0] for option in options)} - names:
        print("bench: unknown:", *sorted(unknown), "(see --help)", file=sys.stderr)
        return 2
    failed = False
    for path, known in scripts.items():
        parts = [part for part in known["parts"] if not wanted or {part, path.stem} & set(wanted)]
        own = [word for option in options if option[0] in known["options"] for word in option]
        if parts:
            print(f"\n## {path.stem}\n", flush=True)
            failed |= subprocess.call([sys.executable, "-B", path, *own, "--only", *parts]) != 0
    return failed


if __name__ == "__main__":
    sys.exit(main())
