"""A step that outlasts a stop is abandoned, and its box goes back to the queue as it was."""

import json
import signal
from pathlib import Path

import h5py
import pytest

from harness import (STOPPED, assert_same_paving, bounds, finish, kill, model, ranks_of, run, start,
                     summary, wait_until)

# Each HC4 pass takes 15% off x, which makes thousands of passes under either strategy, and each has
# 20,000 arctangents in MPFI. So the first step would take an hour, and far longer at 2,048 bits.
ENDLESS = """Variables x in [0, 1e300]; y in [0, 1e300]; z in [1, 2];
Constraints x <= 0.85*abs(y); y <= x; sum(i=1:20000, atan(z + i)) >= 0; end"""
WAYS = [("--strategy", "auto"), ("--strategy", "paper"), ("--precision", 2048)]


def assert_untouched(result):
    assert "no step could be finished" in result.stderr
    stored = summary("info", "out.h5")
    assert (stored["status"], stored["prunes"], stored["queued"]) == ("incomplete", 0, 1)
    with h5py.File("out.h5") as file:
        domain = [[file["model/domain"][end][:].tolist()] for end in ("lower", "upper")]
    assert [end.tolist() for end in bounds("out.h5", "queue")] == domain


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("ranks, threads", [(1, 1), (1, 2), (2, 1)])
def test_the_time_limit_ends_a_step(way, ranks, threads):
    Path("m.mbx").write_text(ENDLESS)
    assert_untouched(run("solve", "m.mbx", *way, "--time-limit", 0.01, "--threads", threads,
                         "--eps", 1, "-o", "out.h5", ranks=ranks, status=STOPPED))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_signal_to_one_rank_ends_a_step(ranks):
    Path("m.mbx").write_text(ENDLESS)
    process = start("solve", "m.mbx", "--eps", 1, "--threads", 1, "-o", "out.h5", ranks=ranks)
    wait_until(Path("out.h5.parts/lock").exists)
    kill(ranks_of(process)[-1:], signal.SIGUSR1)
    assert_untouched(finish(process, STOPPED))


def test_a_stop_ends_the_survey_for_the_default_widths():
    """At this precision the survey would take minutes."""
    Path("m.mbx").write_text(ENDLESS.replace("20000", "200"))
    result = run("solve", "m.mbx", "--precision", 65536, "--time-limit", 0.01, ranks=2,
                 status=STOPPED)
    assert "run the same command again" in result.stderr and not list(Path().glob("m.h5*"))


def test_an_abandoned_step_changes_no_bit(unbroken):
    """However far the first run gets, the second ends with the one root."""
    Path("m.mbx").write_text(model("wrong/time_limit").read_text().replace("280", "150"))
    run("solve", "m.mbx", "--time-limit", 0.01, "-o", "out.h5", status=None)
    result = json.loads(run("solve", "m.mbx", "--resume", "-o", "out.h5", "--json").stdout)
    assert (result["inner"], result["boundary"]) == (1, 0)
    assert_same_paving("out.h5", unbroken.boxes(Path("m.mbx").resolve()))
