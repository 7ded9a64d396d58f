"""A write that reports success and does nothing is found before anything rests on it."""

import itertools
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (LONG, SOURCE, STOPPED, assert_same_paving, boxes, crashing, model, run,
                     stop_before_the_join, summary)

RING = (model("ring"), "--eps", 0.05, "--threads", 1)
EVERY_WRITE = bool(os.environ.get("PAVIOR_TEST_EVERY_WRITE"))


def contents(path):
    """All datasets and attributes, except the statistics, of which only the presence counts."""
    found = {}

    def note(name, item):
        timed = name.startswith("statistics")
        found[name] = {key: timed or np.asarray(item.attrs[key]).tolist() for key in item.attrs}
        if isinstance(item, h5py.Dataset):
            value = np.asarray(item[()])
            found[name][""] = timed or sorted(np.atleast_1d(value).tolist())

    with h5py.File(path) as file:
        note("/", file)
        file.visititems(note)
    return found


def drop_each_write(arguments, check, ranks=1, rank=0, path=".h5", stride=1):
    """Runs the command on a fresh copy of this folder, dropping a later write each time. Some
    writes are repeated later, and dropping them does no harm. Returns how many were found."""
    home, found = Path.cwd(), 0
    work = home.with_name(home.name + "-drop")
    for step in itertools.count(1, 1 if EVERY_WRITE else stride):
        shutil.copytree(home, work)
        os.chdir(work)
        result = run(*arguments, env=crashing("drop", step, rank, path), ranks=ranks, status=None)
        failed = result.returncode not in (0, STOPPED)
        assert failed == ("pavior: cannot write" in result.stderr), (step, result.stderr)
        check(failed)
        os.chdir(home)
        shutil.rmtree(work)
        if "dropped a write" not in result.stderr:
            return found
        found += failed


def test_in_a_run_that_writes_one_file():
    run("solve", *RING, "-o", "p.h5")
    expected = contents("p.h5")
    run("solve", model("empty"), "-o", "p.h5", "--force")
    old = Path("p.h5").read_bytes()

    def check(failed):
        assert Path("p.h5").read_bytes() == old if failed else contents("p.h5") == expected

    assert drop_each_write(["solve", *RING, "-o", "p.h5", "--force"], check) > 10


@pytest.mark.parametrize("ranks, rank, stride", [(1, 0, 3), (2, 0, 23), (2, 1, 5)])
def test_in_a_part_a_checkpoint_or_the_join(ranks, rank, stride):
    shutil.copytree(SOURCE / "tests" / "format-1", ".", dirs_exist_ok=True,
                    copy_function=shutil.copyfile)
    run("resume", "ring.h5", "-o", "whole.h5")
    expected = contents("whole.h5")

    def check(failed):
        if failed:
            run("resume", "ring.h5")
        assert contents("ring.h5") == expected

    assert drop_each_write(["resume", "ring.h5", "--threads", 1], check, ranks, rank,
                           stride=stride) > 1


def test_in_the_queue():
    run("solve", *RING, "-o", "p.h5", "--time-limit", 1e-9, status=STOPPED)
    expected = summary("solve", *RING, "--no-output")["fingerprint"]

    def check(_):
        assert summary("resume", "p.h5", "--no-output")["fingerprint"] == expected

    assert drop_each_write(["resume", "p.h5", "--time-limit", 1e-9], check, stride=2) > 3


@pytest.mark.parametrize("ranks, stride", [(1, 2), (2, 5)])
def test_in_the_copy_for_refining(ranks, stride):
    run("solve", *RING, "-o", "p.h5")
    run("resume", "p.h5", "--eps", 0.03, "-o", "fine.h5")
    coarse, fine = Path("p.h5").read_bytes(), boxes("fine.h5")

    def check(failed):
        assert Path("p.h5").read_bytes() == coarse if failed else boxes("p.h5") == fine

    assert drop_each_write(["resume", "p.h5", "--eps", 0.03], check, ranks, ranks - 1,
                           stride=stride) > 0


@pytest.mark.parametrize("name", ["out.csv", "out.xdmf"])
def test_in_an_export(name):
    def exported():
        return {path.name: contents(path) if path.suffix == ".h5" else path.read_text()
                for path in Path().glob("out*")}

    run("solve", *RING, "--eps", 0.01, "-o", "p.h5")
    run("export", "p.h5", "-o", name)
    expected = exported()

    def check(_):
        assert exported() == expected

    assert drop_each_write(["export", "p.h5", "-o", name], check, path="/out.") > 1


def test_a_stopped_join_that_was_damaged_meanwhile_is_not_taken(unbroken):
    stop_before_the_join(*LONG, "-o", "p.h5")
    run("resume", "p.h5", "--time-limit", 1e-9, status=STOPPED)
    with h5py.File(next(Path("p.h5.parts").glob("join-*")), "r+") as file:
        file["paving/inner/lower"][0, 0] -= 1
    assert "does not read back" in run("resume", "p.h5", status=1).stderr
    run("resume", "p.h5")
    assert_same_paving("p.h5", unbroken.boxes(*LONG))
