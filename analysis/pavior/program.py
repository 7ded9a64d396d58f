"""The program pavior, for what needs its reading of a model."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any


def find() -> str:
    """The program that the environment variable PAVIOR names, or else the one on the PATH."""
    found = shutil.which(os.environ.get("PAVIOR", "pavior"))
    if found is None:
        raise FileNotFoundError("cannot find the program pavior: put it on the PATH, or name it "
                                "in the environment variable PAVIOR")
    return found


def info(path: Path) -> dict[str, Any]:
    """The summary of `pavior info`. Any failure is an OSError."""
    result = subprocess.run([find(), "info", "--json", "--", path], capture_output=True, text=True)
    if result.returncode != 0:
        raise OSError(result.stderr.strip())
    summary: dict[str, Any] = json.loads(result.stdout)
    return summary
