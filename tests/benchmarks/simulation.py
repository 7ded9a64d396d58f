"""Runs the search and cluster layers under SimGrid, on a described cluster."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

# One rank a node. Each node has a full-duplex 100 Gbit/s link of 1 us to a non-blocking switch.
PLATFORM = """<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="c" prefix="n" suffix="" radical="0-{last}" speed="1Gf" bw="12.5GBps" lat="1us"
           sharing_policy="SPLITDUPLEX"/>
</platform>
"""

# A message costs its sender and its receiver 0.5 us and 0.1 ns a byte, and a test 0.2 us.
SETTINGS = ["smpi/os:0:5e-7:1e-10", "smpi/ois:0:5e-7:1e-10", "smpi/or:0:5e-7:1e-10",
            "smpi/test:2e-7", "smpi/grow-injected-times:no", "smpi/wtime:0",
            "smpi/privatization:no", "smpi/host-speed:1Gf", "smpi/coll-selector:mpich",
            "contexts/stack-size:512"]


def simulate(program: Path, ranks: int, model: Path, **settings: float) -> dict[str, Any]:
    """The settings are those of simulate.c. Without a `cost` a box, the work is measured."""
    measured = "no" if settings.get("cost") else "yes"
    with tempfile.TemporaryDirectory() as folder:
        platform, hosts = Path(folder, "platform.xml"), Path(folder, "hosts")
        platform.write_text(PLATFORM.format(last=ranks - 1))
        hosts.write_text("".join(f"n{i}\n" for i in range(ranks)))
        result = subprocess.run(
            ["smpirun", "-np", str(ranks), "-platform", platform, "-hostfile", hosts,
             *(f"--cfg={s}" for s in [*SETTINGS, f"smpi/simulate-computation:{measured}"]),
             "--log=root.thres:error", program.resolve(), model.resolve(),
             *(f"{name.replace('_', '-')}={value}" for name, value in settings.items())],
            capture_output=True, text=True, cwd=folder)
    if result.returncode or not result.stdout:
        raise RuntimeError(result.stdout + result.stderr)
    summary: dict[str, Any] = json.loads(result.stdout)
    return summary
