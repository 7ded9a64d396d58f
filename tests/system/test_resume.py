"""Stopping, resuming and refining."""

import itertools
import shlex
import shutil
import signal
from pathlib import Path

import h5py
import pytest

from closed_forms import sample_solutions
from harness import (LONG, SHORT, STOPPED, assert_same_paving, bounds, boxes, covered, finish,
                     kill, model, ranks_of, run, start, stop_before_the_join, stop_midway, summary,
                     wait_until)

ALL = ["paving/inner", "paving/boundary", "queue"]
ENDLESS = (model("3rpr"), "--eps", 0.01, "--memory", "4M")


def test_a_stopped_run_covers_every_solution():
    result = stop_midway(*LONG, "-o", "50% done.h5", "--memory", "1M", ranks=2,
                         once_it_has="boundary")
    assert result["status"] == "incomplete" and result["queued"] > 0
    Path("moved").mkdir()
    for name in ("50% done.h5", "50% done.h5.parts"):
        shutil.move(name, "moved")
    path = "moved/50% done.h5"
    assert [len(bounds(path, g)[0]) for g in ALL] == [
        result[key] for key in ("inner", "boundary", "queued")]
    assert covered(sample_solutions("3rpr", 2000), path, ALL).all()
    with h5py.File(path) as file:
        assert file.attrs["status"] == "incomplete"
        assert (file["paving/inner/solved"][:] == [0, 0, 0, 1, 1, 1]).all()
    assert summary("info", path)["fingerprint"] == result["fingerprint"]


def test_one_line_repeated_on_changing_layouts(unbroken):
    layouts = itertools.cycle([(3, 1, "auto", "1M"), (1, 2, "portable", "256K"),
                               (2, 2, "auto", "1G"), (1, 1, "auto", "2M")])
    for legs, (ranks, threads, isa, memory) in enumerate(layouts, 1):
        result = run("solve", *LONG, "-o", "p.h5", "--resume", "--time-limit", 0.05 * legs,
                     "--threads", threads, "--isa", isa, "--memory", memory,
                     "--checkpoint-every", 0.03, ranks=ranks, status=None)
        if result.returncode != STOPPED:
            break
    assert result.returncode == 0 and legs > 2
    assert_same_paving("p.h5", unbroken.boxes(*LONG))
    final = summary("info", "p.h5")
    for key in ("prunes", "branches"):
        assert final[key] == unbroken.summary(*LONG)[key]

    stamp = Path("p.h5").stat().st_mtime_ns
    assert summary("solve", *LONG, "-o", "p.h5", "--resume", ranks=2) == final
    assert summary("resume", "p.h5") == final
    assert Path("p.h5").stat().st_mtime_ns == stamp


def test_the_printed_command_resumes_from_the_file_alone(unbroken):
    shutil.copyfile(SHORT[0], "gone.mbx")
    stopped = run("solve", "gone.mbx", *SHORT[1:], "-o", "it's here.h5", "--time-limit", 1e-9,
                  status=STOPPED)
    Path("gone.mbx").unlink()
    program, *arguments = shlex.split(stopped.stderr.splitlines()[-1])
    assert program == "pavior"
    run(*arguments)
    assert_same_paving("it's here.h5", unbroken.boxes(*SHORT))


def test_a_queue_larger_than_the_memory_stays_in_the_file(unbroken):
    queued = stop_midway(*LONG, "-o", "p.h5", once_it_has="queued", more_than=4000)["queued"]
    assert queued * 104 > 2 * 64 << 10
    run("resume", "p.h5", "--memory", "64K", "--checkpoint-every", 0.05, ranks=2)
    assert_same_paving("p.h5", unbroken.boxes(*LONG))


def test_a_join_goes_on_where_it_was_stopped(unbroken):
    stop_before_the_join(*LONG, "-o", "p.h5")
    joins = []
    for ranks in itertools.cycle([1, 2]):
        if run("resume", "p.h5", "--time-limit", 1e-9, status=None, ranks=ranks).returncode == 0:
            break
        joins += Path("p.h5.parts").glob("join-*")
        assert len(set(joins)) == len(joins) > 0
    assert joins
    assert_same_paving("p.h5", unbroken.boxes(*LONG))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_to_one_rank_twice(number):
    process = start("solve", *ENDLESS, "-o", "p.h5", "--checkpoint-every", 0.05, ranks=2)
    wait_until(Path("p.h5").exists)
    kill(2 * ranks_of(process)[-1:], number)
    assert finish(process, STOPPED).stderr.count("pavior resume p.h5") == 1
    assert covered(sample_solutions("3rpr", 200), "p.h5", ALL).all()


def holds_back_signals(pid):
    fields = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").open())
    return (int(fields["SigBlk"], 16) | int(fields["SigCgt"], 16)) >> (signal.SIGTERM - 1) & 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_signals_from_start_up_to_exit(unbroken, number):
    process = start("solve", *SHORT, "-o", "p.h5", "--isa", "portable", "--threads", 1)
    while not holds_back_signals(process.pid):
        pass
    wait_until(lambda: process.send_signal(number) or process.poll() is not None)
    finish(process, STOPPED)
    run("resume", "p.h5")
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))


def test_info_reads_a_running_run():
    """This run would take days."""
    process = start("solve", *LONG, "-o", "p.h5", "--checkpoint-every", 0.02, "--isa", "portable",
                    "--eps", 0.001, "--threads", 1, "--memory", "4M")
    wait_until(Path("p.h5").exists)
    seen = []
    while len({result["prunes"] for result in seen}) < 5 and process.poll() is None:
        seen.append(summary("info", "p.h5"))
    process.terminate()
    finish(process, STOPPED)
    prunes = [result["prunes"] for result in seen]
    assert all(result["status"] == "incomplete" for result in seen) and prunes == sorted(prunes)


def test_info_reads_a_run_that_joins_its_parts_meanwhile():
    seen = [stop_midway(*SHORT, "-o", "p.h5")]
    process = start("resume", "p.h5", "--checkpoint-every", 0.02, "--isa", "portable")
    while seen[-1]["status"] != "complete":
        assert process.poll() in (None, 0)
        seen.append(summary("info", "p.h5"))
    finish(process, 0)
    prunes = [result["prunes"] for result in seen]
    assert prunes == sorted(prunes)


@pytest.mark.parametrize("arguments, message", [
    (["solve", *SHORT, "--eps", 0.05], "--eps 0.1, not 0.05"),
    (["solve", *SHORT, "--strategy", "auto"], "--strategy paper, not auto"),
    (["solve", *SHORT, "--rel-eps", 0.5], "--rel-eps"),
    (["solve", *SHORT, "--project", "x1"], "--project: x2 is"),
    (["solve", "edited.mbx", *SHORT[1:]], "different model"),
    (["resume", "p.h5", "--eps", 0.2], "--eps 0.1, not 0.2"),
    (["resume", "p.h5", "--strategy", "auto"], "--strategy paper, not auto"),
    (["resume", "p.h5", "--project", "y1,y2"], "--project"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_different_problem_is_refused(arguments, message):
    Path("edited.mbx").write_text(SHORT[0].read_text().replace("= 25", "= 26"))
    run("solve", *SHORT, "-o", "p.h5", "--time-limit", 1e-9, status=STOPPED)
    before = Path("p.h5").read_bytes()
    extra = ["-o", "p.h5", "--resume"] if arguments[0] == "solve" else []
    assert run(*arguments, *extra, status=2, ranks=2).stderr.count(message) == 1
    assert Path("p.h5").read_bytes() == before


def test_a_new_comment_is_the_same_model(unbroken):
    run("solve", *SHORT, "-o", "p.h5", "--time-limit", 1e-9, status=STOPPED)
    Path("edited.mbx").write_text("// Notes.\n" + SHORT[0].read_text())
    run("solve", "edited.mbx", *SHORT[1:], "-o", "p.h5", "--resume")
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))


def rows(path, group):
    return {a.tobytes() + b.tobytes() for a, b in zip(*bounds(path, group))}


def test_refining():
    coarse = (model("3rpr"), "--strategy", "paper", "--eps", 1.6)
    run("solve", *coarse, "-o", "coarse.h5")
    original = Path("coarse.h5").read_bytes()
    result = summary("resume", "coarse.h5", "--eps", 1, "-o", "fine.h5", ranks=3)
    assert Path("coarse.h5").read_bytes() == original and result["eps"] == 1
    assert rows("coarse.h5", "paving/inner") < rows("fine.h5", "paving/inner")
    lower, upper = bounds("fine.h5", "paving/boundary")
    assert (upper - lower <= 1).all()
    assert covered(sample_solutions("3rpr", 1000), "fine.h5", ALL).all()
    fine = boxes("fine.h5")

    # In place, in legs, with the boundary larger than the memory.
    run("resume", "coarse.h5", "--eps", 1, "--memory", "1M", "--time-limit", 0.2,
        "--isa", "portable", status=STOPPED)
    run("resume", "coarse.h5", "--eps", 1, ranks=2)
    assert_same_paving("coarse.h5", fine)

    # When the coarse run was stopped makes no difference.
    stop_midway(*coarse, "-o", "stopped.h5", "--memory", "1M")
    run("resume", "stopped.h5", "--eps", 1, "--checkpoint-every", 0.1)
    assert_same_paving("stopped.h5", fine)


def test_resuming_into_another_file(unbroken):
    stopped = stop_midway(*LONG, "-o", "p.h5")
    assert summary("resume", "p.h5", "--no-output")["fingerprint"] == (
        unbroken.summary(*LONG)["fingerprint"])
    run("resume", "p.h5", "-o", "q.h5", ranks=2)
    assert_same_paving("q.h5", unbroken.boxes(*LONG))
    assert summary("info", "p.h5")["prunes"] == stopped["prunes"]
    assert "exists" in run("resume", "p.h5", "-o", "q.h5", status=2).stderr
