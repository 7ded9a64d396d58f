"""A kill at any moment loses nothing, and two runs never share an output."""

import itertools
import os
import random
import shutil
import signal
import time
from pathlib import Path

import pytest

from harness import (LONG, SHORT, STOPPED, assert_same_paving, boxes, crashing, finish, kill,
                     model, ranks_of, run, start, stop_midway, summary, wait_until)

ENDLESS = (model("3rpr"), "--eps", 0.01, "--memory", "4M", "-o", "p.h5", "--checkpoint-every", 0.1)
CALLS = ["fsync", "pwrite", "rename", "unlink", "rmdir"]


def crash_at_each_step(arguments, check, ranks=1, rank=0):
    """Runs the command on a fresh copy of this folder, killed one step later each time. Returns
    the calls before which it was killed. Each call is counted by itself: the number of writes
    varies from run to run, and one count of all could step over a rename."""
    home, calls = Path.cwd(), set()
    work = home.with_name(home.name + "-crash")
    for call in CALLS:
        for step in itertools.count(1):
            shutil.copytree(home, work)
            os.chdir(work)
            result = run(*arguments, env=crashing(call, step, rank), ranks=ranks, status=None)
            check()
            os.chdir(home)
            shutil.rmtree(work)
            if result.returncode in (0, STOPPED):
                break
            assert f"crash before {call} " in result.stderr
            calls.add(call)
    return calls


@pytest.mark.parametrize("ranks, rank", [(1, 0), (2, 1)])
def test_crash_in_a_checkpoint_or_the_join(unbroken, ranks, rank):
    before = stop_midway(*SHORT, "-o", "p.h5", "--memory", "1M")

    def check():
        assert summary("info", "p.h5")["prunes"] >= before["prunes"]
        run("resume", "p.h5")
        assert_same_paving("p.h5", unbroken.boxes(*SHORT))

    calls = crash_at_each_step(["resume", "p.h5"], check, ranks, rank)
    assert calls >= (set(CALLS) if rank == 0 else {"fsync"})


def test_crash_in_the_first_checkpoint(unbroken):
    def check():
        run("solve", *SHORT, "-o", "p.h5", "--resume")
        assert_same_paving("p.h5", unbroken.boxes(*SHORT))

    calls = crash_at_each_step(["solve", *SHORT, "-o", "p.h5", "--time-limit", 1e-9], check)
    assert "rename" in calls


def test_crash_while_replacing_a_stopped_run():
    old = stop_midway(*SHORT, "-o", "p.h5", "--memory", "1M")
    new = summary("solve", model("ring"), "--no-output")
    seen = set()

    def check():
        seen.add(summary("info", "p.h5")["fingerprint"])

    crash_at_each_step(["solve", model("ring"), "-o", "p.h5", "--force"], check)
    assert seen == {old["fingerprint"], new["fingerprint"]}


def test_crash_while_refining_in_place():
    run("solve", model("rr-rrr"), "--eps", 0.4, "-o", "p.h5")
    run("resume", "p.h5", "--eps", 0.2, "-o", "fine.h5")
    fine = boxes("fine.h5")

    def check():
        run("resume", "p.h5", "--eps", 0.2)
        assert_same_paving("p.h5", fine)

    assert "rename" in crash_at_each_step(["resume", "p.h5", "--eps", 0.2], check)


def kill_until_complete(generator):
    """Returns the number of kills."""
    prunes = 0
    for kills in itertools.count():
        ranks = generator.choice([1, 2, 3])
        process = start("solve", *LONG, "-o", "p.h5", "--resume", "--checkpoint-every", 0.02,
                        "--threads", generator.choice([1, 2]), "--memory", "2M", ranks=ranks)
        time.sleep(generator.uniform(0, 0.3 + 0.02 * kills))
        victims = ranks_of(process)
        kill(victims[-1:] if generator.random() < 0.5 else victims)
        if finish(process).returncode == 0:
            return kills
        if Path("p.h5").exists():
            prunes, earlier = summary("info", "p.h5")["prunes"], prunes
            assert prunes >= earlier


def test_kills_at_random_moments(unbroken):
    generator = random.Random(4)
    kills = 0
    while kills < 8:
        kills += kill_until_complete(generator)
        assert_same_paving("p.h5", unbroken.boxes(*LONG))
        Path("p.h5").unlink()


@pytest.fixture
def running():
    process = start("solve", *ENDLESS, "--isa", "portable", "--threads", 1)
    wait_until(Path("p.h5").exists)
    yield process
    process.kill()
    finish(process)


def pretend_the_owner_is_elsewhere():
    with open("p.h5.parts/lock", "r+") as lock:
        lock.write("node7 1 another-boot 1 1\n")


def test_a_second_run_is_refused(running):
    for arguments in (["solve", *ENDLESS, "--force"], ["solve", *ENDLESS, "--resume"],
                      ["resume", "p.h5"]):
        message = run(*arguments, status=1, ranks=2).stderr
        assert message.count(f"in use by another run (process {running.pid} ") == 1
    pretend_the_owner_is_elsewhere()
    assert "on node7" in run("resume", "p.h5", status=1).stderr
    running.terminate()
    finish(running, STOPPED)


@pytest.mark.parametrize("owner", ["here", "elsewhere", "unnamed"])
def test_a_dead_runs_lock_does_not_block(running, owner):
    running.kill()  # and not waited for: a zombie is dead too
    if owner == "elsewhere":
        pretend_the_owner_is_elsewhere()
    if owner == "unnamed":
        os.truncate("p.h5.parts/lock", 0)
    run("resume", "p.h5", "--time-limit", 1e-9, status=STOPPED)


def test_a_run_that_lost_its_lock_commits_nothing(running, unbroken):
    running.send_signal(signal.SIGSTOP)
    Path("p.h5.parts/lock").unlink()
    run("solve", *SHORT, "-o", "p.h5", "--force")
    running.send_signal(signal.SIGCONT)
    assert "cannot write" in finish(running, 1).stderr
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))
