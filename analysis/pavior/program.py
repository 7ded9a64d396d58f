"""Finds the program pavior and its launcher, and asks it about files."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any

BAD_INPUT, STOPPED = 2, 75  # exit statuses


def find() -> str:
    """The program that the environment variable PAVIOR names; else the one on the PATH; else the
    one that was installed with this package, in PREFIX/lib/pythonX.Y/site-packages."""
    beside = [str(prefix / "bin") for prefix in list(Path(__file__).parents)[4:5]]
    found = shutil.which(os.environ.get("PAVIOR", "pavior"),
                         path=os.pathsep.join(os.get_exec_path() + beside))
    if found is None:
        raise FileNotFoundError("cannot find the program pavior: put it on the PATH, or name it "
                                "in the environment variable PAVIOR")
    return found


def launcher() -> list[str]:
    """The command in the environment variable MPIEXEC; else the launcher of the MPI that the
    program was built with, which need not be the system's mpiexec."""
    own = Path(find()).resolve().with_name("pavior-mpiexec")
    return shlex.split(os.environ.get("MPIEXEC", "")) or [str(own) if own.exists() else "mpiexec"]


def report(command: str, path: str | os.PathLike[str], *options: str,
           ranks: int = 1) -> dict[str, Any]:
    """What a command says of a file in JSON. Its refusal is a ValueError, any other failure an
    OSError."""
    start = [*launcher(), "-n", str(ranks)] if ranks > 1 else []
    result = subprocess.run([*start, find(), command, "--json", *options, "--", path],
                            stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    if result.returncode != 0:
        message = result.stderr.strip() or f"pavior {command} ended with {result.returncode}"
        raise (ValueError if result.returncode == BAD_INPUT else OSError)(
            message.removeprefix("pavior: "))
    summary: dict[str, Any] = json.loads(result.stdout)
    return summary
