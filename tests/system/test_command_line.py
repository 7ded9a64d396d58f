"""Commands, exit statuses and messages."""

import os
import pty
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from harness import (PAVIOR, SHORT, assert_same_paving, command, finish, model, run, start, summary)

RING = model("ring")
ENDLESS = (model("3rpr"), "--eps", 0.01, "--no-output")


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("arguments, status, message", [
    (["solve"], 2, "needs a MODEL"),
    (["solve", RING, "--epsilon", 1], 2, "unknown option '--epsilon'"),
    (["solve", RING, "--eps"], 2, "--eps needs a value"),
    (["solve", RING, "--eps", 0], 2, "--eps takes a positive number"),
    (["solve", RING, "--eps", "0,1"], 2, "not '0,1'"),
    (["solve", RING, "--threads", 1.5], 2, "--threads takes a whole number"),
    (["solve", RING, "--strategy", "best"], 2, "auto or paper, not 'best'"),
    (["solve", RING, "--time-limit", "soon"], 2, "--time-limit takes"),
    (["solve", RING, "--project", "x,q"], 2, "cannot project on 'q'"),
    (["solve", RING, "--pave", "projection", "--project", ""], 2, "needs projection variables"),
    (["solve", RING, "--no-output", "-o", "p.h5"], 2, "contradicts"),
    (["solve", "missing.mbx"], 2, "missing.mbx: No such file"),
    (["solve", "."], 2, "Is a directory"),
    (["solve", "bad.mbx"], 2, "bad.mbx:2:13: 'y' is not declared"),
    (["solve", PAVIOR], 2, "not a text file"),
    (["solve", RING, "-o", "nowhere/p.h5"], 1, "cannot write nowhere/p.h5: No such file"),
    (["solve", RING, "-o", ".", "--force"], 1, "not a regular file"),
    (["solve", RING, "-o", "bad.mbx"], 2, "bad.mbx exists"),
    (["solve", RING, "-o", "bad.mbx", "--resume"], 1, "not an HDF5 file"),
    (["solve", "good.mbx", "-o", "good.mbx", "--force"], 2, "the model itself"),
    (["resume", "missing.h5"], 1, "missing.h5: No such file"),
    (["info", "bad.mbx"], 1, "not an HDF5 file"),
    (["info", "p.h5", "--eps", 1], 2, "not an option of 'info'"),
    (["check", "bad.mbx"], 2, "bad.mbx:2:13"),
    (["pave"], 2, "unknown command 'pave'"),
    ([], 2, "no command"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_one_clear_message(arguments, status, message, ranks):
    Path("bad.mbx").write_text("Variables x;\nConstraints y + x = 1; end")
    shutil.copyfile(RING, "good.mbx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(*arguments, status=status, ranks=ranks)
    assert result.stderr.count(message) == 1 and result.stdout == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_and_version():
    text = run("--help", ranks=2).stdout
    assert text.count("Usage") == 1 and "--balance-margin N" in text and "pavior check" in text
    assert "--quick" not in run("solve", "-h").stdout
    assert re.match(r"pavior \d+\.\d+\.\d+\n", run("--version").stdout)


def test_force_replaces_an_output(unbroken):
    Path("p.h5").write_text("old")
    Path("link.h5").symlink_to("p.h5")
    run("solve", *SHORT, "-o", "link.h5", "--force")
    assert Path("link.h5").is_symlink()
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))


def test_no_output_writes_nothing():
    result = run("solve", RING, "--no-output")
    assert "complete" in result.stdout and result.stderr == "" and not list(Path().iterdir())


def test_project_overrides_the_comment():
    assert summary("solve", model("sp2-2"), "--project", "y1,y2")["projection"] == ["y1", "y2"]
    result = run("solve", model("cap"), "--project", "v", "--no-output", ranks=2)
    assert result.stderr.count("no box can be proved") == 1
    assert "projected on v(1), v(2), v(3)" in result.stdout


def test_a_full_paving_mentions_the_projection_once():
    def mentions(*arguments, **options):
        result = run(*arguments, **options)
        return (result.stdout + result.stderr).count("--pave projection")

    robot = ("solve", model("rr-rrr"))
    assert mentions(*robot, "--eps", 0.1, "--time-limit", 1e-9, status=75, ranks=2) == 1
    assert mentions("resume", "rr-rrr.h5") == 0
    for options in (["--quiet"], ["--pave", "solutions"], ["--project", ""]):
        assert mentions(*robot, "--no-output", *options) == 0


def test_threads_follow_the_environment_and_the_cores():
    arguments = ("solve", RING, "--no-output")
    assert summary(*arguments, env={"OMP_NUM_THREADS": "3"})["threads"] == 3
    cores = len(os.sched_getaffinity(0))
    assert 1 <= summary(*arguments, ranks=2)["threads"] <= max(1, cores // 2)


@pytest.mark.parametrize("rank, size", [("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
                                        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")])
def test_wrong_launcher(rank, size):
    first, second = (run("solve", RING, env={rank: r, size: "2"}, status=2) for r in "01")
    assert "wrong launcher" in first.stderr and second.stderr == ""
    assert not list(Path().iterdir())
    run("solve", RING, env={rank: "1", size: "2", "PAVIOR_INDEPENDENT": "1"})


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_team_bound_to_one_core():
    pinned = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    result = run("solve", RING, "--no-output", "--threads", 2, wrapper=pinned, ranks=2)
    assert result.stderr.count("2 threads is bound to 1 core") == 1
    assert run("solve", RING, "--no-output", wrapper=pinned).stderr == ""


def test_progress_in_a_log():
    process = start("solve", *ENDLESS)
    line = process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert re.match(r"pavior: [~ ][ \d][\d?]% +0:00:\d\d  inner \d+  boundary \d+  queued", line)
    assert "\r" not in finish(process, 75).stderr
    assert run("solve", *ENDLESS, "--quiet", "--time-limit", 1.5, status=75).stderr.count("%") == 0


def test_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(command("solve", *ENDLESS), stdout=subprocess.PIPE, stderr=theirs,
                               env={**os.environ, "TERM": "xterm"})
    os.close(theirs)
    shown = b""
    while not re.search(rb"\r\[[#.]+\] ~ ?\d+%", shown):
        shown += os.read(ours, 1000)
    process.send_signal(signal.SIGINT)
    finish(process, 75)
    os.close(ours)
    assert b"\n" not in shown


def test_a_full_standard_output_is_a_failure():
    with open("/dev/full", "w") as full:
        result = subprocess.run(command("check", RING), stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1 and b"No space left" in result.stderr
