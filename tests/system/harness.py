"""Runs the program, and reads its files with stock h5py."""

import itertools
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PAVIOR_BUILD", SOURCE / ".build" / "release"))
PAVIOR = BUILD / "pavior"
MPIEXEC = os.environ.get("MPIEXEC", "mpiexec")
DATA = Path(os.environ.get("PAVIOR_TEST_DATA", SOURCE.parent / "shared"))
HANG = 180  # seconds after which a run counts as hung
STOPPED = 75


def model(name):
    """A model of inputs/ or of tests/models/."""
    own = SOURCE / "tests" / "models" / f"{name}.mbx"
    return own if own.exists() else SOURCE / "inputs" / f"{name}.mbx"


# A run of about a second, with a queue, inner boxes and boundary boxes all along.
LONG = (model("3rpr"), "--strategy", "paper", "--eps", "0.8")
SHORT = (model("rr-rrr"), "--strategy", "paper", "--eps", "0.1")

# A leg that stops after its first batch. A second thread would go on meanwhile.
HURRIED = ("--time-limit", 1e-9, "--threads", 1)


def command(*arguments, ranks=1):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(PAVIOR), *map(str, arguments)]


def start(*arguments, ranks=1, env=None, wrapper=()):
    return subprocess.Popen(
        [*wrapper, *command(*arguments, ranks=ranks)], env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def finish(process, status=None):
    try:
        out, err = process.communicate(timeout=HANG)
    except subprocess.TimeoutExpired:
        kill([*ranks_of(process), process.pid])
        raise
    assert status is None or process.returncode == status, (process.returncode, out, err)
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def run(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def summary(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def stop_midway(*arguments, ranks=1, wrapper=(), once_it_has="inner", more_than=0):
    """Starts `solve` on the slowest kernel, and stops it once a checkpoint has such boxes."""
    path = arguments[arguments.index("-o") + 1]
    process = start("solve", *arguments, "--isa", "portable", "--threads", 1,
                    "--checkpoint-every", 0.02, ranks=ranks, wrapper=wrapper)

    def far_enough():
        """The run stands still while it is looked at, so that a slow look does not miss it."""
        time.sleep(0.02)
        pids = ranks_of(process)
        kill(pids, signal.SIGSTOP)
        result = run("info", path, "--quick", "--json", wrapper=wrapper, status=None)
        far = result.returncode == 0 and json.loads(result.stdout)[once_it_has] > more_than
        if far:
            kill(ranks_of(process), signal.SIGTERM)
        kill(pids, signal.SIGCONT)
        return far

    wait_until(far_enough)
    finish(process, STOPPED)
    return summary("info", path, wrapper=wrapper)


def run_in_legs(*arguments, stops, ranks):
    """Repeats `solve --resume`, stopped at once up to `stops` times, on each of `ranks` in turn."""
    for leg, count in enumerate(itertools.cycle(ranks)):
        limit = HURRIED if leg < stops else []
        result = run("solve", *arguments, "--resume", "--json", *limit, ranks=count, status=None)
        if result.returncode != STOPPED:
            assert result.returncode == 0, result.stderr
            return json.loads(result.stdout)


def crashing(call, step, rank=0, path=".h5"):
    """The environment that has the program killed, or a write dropped: see crash.c."""
    return {"LD_PRELOAD": str(BUILD / "tests/system/crash.so"), "CRASH_CALL": call,
            "CRASH_AT": str(step), "CRASH_RANK": str(rank), "CRASH_PATH": path}


def stop_before_the_join(*arguments):
    """Leaves a checkpoint with an empty queue. The renames are of a part, a head, and the join."""
    path = arguments[arguments.index("-o") + 1]
    stop_midway(*arguments)
    run("resume", path, env=crashing("rename", 3), status=-signal.SIGKILL)
    assert summary("info", path, "--quick")["queued"] == 0


def ranks_of(process):
    """The process ids of the program's ranks under a process that a test started."""
    found, pending = [], [process.pid]
    while pending:
        pid = pending.pop()
        try:
            if Path(f"/proc/{pid}/exe").resolve() == PAVIOR.resolve():
                found.append(pid)
            pending += map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())
        except OSError:
            pass
    return sorted(found)


def kill(pids, number=signal.SIGKILL):
    for pid in pids:
        try:
            os.kill(pid, number)
        except ProcessLookupError:
            pass


def wait_until(condition):
    deadline = time.monotonic() + HANG
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def bounds(path, group):
    with h5py.File(path) as file:
        return file[group]["lower"][:], file[group]["upper"][:]


def boxes(path):
    """The bits of the inner boxes, with their flags, and of the boundary boxes, sorted."""
    with h5py.File(path) as file:
        assert file.attrs["status"] == "complete"
        result = []
        for group in (file["paving/inner"], file["paving/boundary"]):
            rows = np.hstack([group[name][:].view(np.uint8) for name in sorted(group)])
            result.append(np.sort(rows.view(f"S{rows.shape[1]}").ravel()).tobytes())
        return tuple(result)


def assert_same_paving(path, expected):
    same = boxes(path) == expected
    assert same, f"{path} has other boxes"
    assert not Path(f"{path}.parts").exists()


def covered(points, path, groups, tolerance=1e-14):
    """For each point, whether a box of these groups holds it."""
    lower, upper = (np.vstack(side) for side in zip(*(bounds(path, g) for g in groups)))
    lower, upper = lower - tolerance, upper + tolerance
    first_lower, first_upper = lower[:, 0].copy(), upper[:, 0].copy()
    result = []
    for point in np.asarray(points, float):
        near = np.flatnonzero((first_lower <= point[0]) & (point[0] <= first_upper))
        result.append(((lower[near] <= point) & (point <= upper[near])).all(axis=1).any())
    return np.array(result)


class Unbroken:
    """The pavings of plain runs on one thread, made once each."""

    def __init__(self, folder):
        self.folder = folder
        self.known = {}

    def _run(self, arguments):
        if arguments not in self.known:
            path = self.folder / f"{len(self.known)}.h5"
            result = summary("solve", *arguments, "-o", path, "--threads", 1)
            self.known[arguments] = boxes(path), result
            path.unlink()
        return self.known[arguments]

    def boxes(self, *arguments):
        return self._run(arguments)[0]

    def summary(self, *arguments):
        return self._run(arguments)[1]
