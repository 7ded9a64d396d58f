"""Stand-ins for the commands that a job script calls. They live in the folder bin."""

import os
import shlex
from pathlib import Path

from harness import BUILD, PAVIOR, SOURCE, model

JOBS = SOURCE / "jobs"
PATH = f"{BUILD}:{os.environ['PATH']}"
ENDLESS = (model("3rpr"), "--eps", 0.001, "--isa", "portable", "--memory", "4M",
           "--checkpoint-every", 0.2, "-o", "p.h5")


def script(name, body):
    """Returns a PATH that finds it."""
    folder = Path("bin").resolve()
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"#!/bin/bash\n{body}\n")
    (folder / name).chmod(0o755)
    return f"{folder}:{PATH}"


def hurried_path(stalled=""):
    """A PATH whose pavior has no time for a run that starts afresh, or for any if HURRY is set. So
    a run takes several jobs, however fast the machine is. The output must be the last argument.
    The run on the output `stalled` only waits."""
    return script("pavior", f"""
        [[ ${{*: -1}} != "{stalled}" ]] || exec sleep infinity
        [[ $3 == --resume && ($HURRY || ! -e ${{*: -1}}) ]] && set -- "$@" --time-limit 1e-9
        exec {shlex.quote(str(PAVIOR))} "$@" """)


def stand_in(name, reply="", fails="", complaint="Socket timed out on send/recv operation"):
    """A command that notes its arguments, and prints the reply. `fails` is a condition in bash, on
    the arguments and on n, the number of the call."""
    notes = shlex.quote(str(Path("bin", f"{name}.calls").resolve()))
    script(name, f"""
        (IFS=$'\\t'; echo "$*") >>{notes}
        n=$(wc -l <{notes})
        if {fails or "false"}; then echo "{name}: {complaint}" >&2; exit 1; fi
        printf "{reply}" """)


def calls(name):
    notes = Path("bin", f"{name}.calls")
    return [line.split("\t") for line in notes.read_text().splitlines()] if notes.exists() else []
