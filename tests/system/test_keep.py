"""Runs that are too large for their disk: --keep, --no-join, join, and the forecast."""

import csv
import re
import shutil
import signal
from pathlib import Path

import h5py
import pytest

from harness import (LONG, SHORT, STOPPED, assert_same_paving, boxes, crashing, finish, model, run,
                     run_in_legs, start, stop_midway, summary)
from pavior import LeftOutError, Paving
from pavior.draw import draw

RING = (model("ring"), "--eps", 0.01)
FOUND = ("status", "inner", "boundary", "fingerprint", "volume")
KEPT = {"inner": ["inner"], "boundary": ["boundary"], "none": []}


def found(result):
    return {key: result.get(key) for key in FOUND}


@pytest.mark.parametrize("keep", KEPT)
@pytest.mark.parametrize("legs", [1, 5])
def test_what_is_left_out_is_still_counted(unbroken, keep, legs):
    result = run_in_legs(*RING, "--keep", keep, "-o", "p.h5", stops=legs - 1, ranks=[2, 1])
    assert found(result) == found(summary("info", "p.h5")) == found(unbroken.summary(*RING))
    assert result["keep"] == keep and not Path("p.h5.parts").exists()
    with h5py.File("p.h5") as file:
        assert file.attrs["format_version"] == 2 and "left out" in file.attrs["contents"]
        for kind in ("inner", "boundary"):
            group = file["paving"][kind]
            assert group.attrs["count"] == result[kind]
            assert len(group["lower"]) == (result[kind] if kind in KEPT[keep] else 0)
    if keep != "none":
        index = list(KEPT).index(keep)
        assert boxes("p.h5")[index] == unbroken.boxes(*RING)[index]


@pytest.mark.parametrize("keep", KEPT)
def test_every_reader_says_what_is_left_out(keep):
    assert "left out" in run("solve", *RING, "--keep", keep, "-o", "p.h5").stdout
    text = run("info", "p.h5").stdout
    assert text.count("left out") == 2 - len(KEPT[keep]) and "no solution" not in text
    assert "left out" in run("verify", "p.h5", status=0 if keep == "inner" else 2).stderr
    for name in ("p.csv", "p.xdmf"):
        assert "left out" in run("export", "p.h5", "-o", name, status=2 * (keep == "none")).stderr
    if keep != "none":
        assert {row["class"] for row in csv.DictReader(open("p.csv"))} == {keep}
        assert "left out" in Path("p.xdmf").read_text()
    with Paving("p.h5") as paving:
        assert set(paving.left_out) == {"inner", "boundary"} - {keep}
        assert all(len(paving.boxes(kind)) == paving.counts[kind] for kind in KEPT[keep])
        for question in (paving.hull, lambda: paving.containing([0, 0])):
            with pytest.raises(LeftOutError):
                question()
        assert draw(paving).axes[0].get_title().endswith("boxes left out")


def test_refining_needs_the_boundary_boxes():
    for keep in ("all", "inner", "boundary"):
        run("solve", *RING, "--keep", keep, "-o", f"{keep}.h5")
    before = Path("inner.h5").read_bytes()
    assert "cannot refine" in run("resume", "inner.h5", "--eps", 0.005, status=2).stderr
    assert "cannot come back" in run("resume", "inner.h5", "--keep", "all", status=2).stderr
    assert Path("inner.h5").read_bytes() == before
    assert found(summary("resume", "boundary.h5", "--eps", 0.005, ranks=2)) == found(
        summary("resume", "all.h5", "--eps", 0.005))


@pytest.mark.parametrize("stopped", [True, False])
def test_a_run_may_go_on_with_less_kept(unbroken, stopped):
    if stopped:
        stop_midway(*SHORT, "-o", "p.h5", "--memory", "1M", once_it_has="boundary")
    else:
        run("solve", *SHORT, "-o", "p.h5")
    assert found(summary("resume", "p.h5", "--keep", "inner")) == found(unbroken.summary(*SHORT))
    assert boxes("p.h5") == (unbroken.boxes(*SHORT)[0], b"")


@pytest.mark.parametrize("keep", KEPT)
def test_roots_are_merged_whatever_is_kept(keep):
    """The five simple roots lie on cuts, so each is proved twice. The double root is undecided."""
    Path("m.mbx").write_text("Variables x in [-4, 4]; y in [-4, 4]; Constraints "
                             "x*(x^2 - 1)*(x^2 - 4)*(x - 3.3)^2 = 0; y^3 + y = 0; end")
    problem = ("m.mbx", "--strategy", "paper")
    expected = summary("solve", *problem, "--no-output")
    result = run_in_legs(*problem, "--keep", keep, "-o", "p.h5", stops=100, ranks=[1])
    assert result["inner"] == 5 and result["legs"] > 3 and found(result) == found(expected)
    assert result["roots"] == expected["roots"]
    read = summary("info", "p.h5")
    assert ("roots" in read, "clusters" in read) == (keep == "inner", keep == "boundary")
    assert "cannot refine" in run("resume", "p.h5", "--eps", 1e-10, status=2).stderr


def test_a_paving_in_parts_is_complete(unbroken):
    result = run_in_legs(*RING, "--no-join", "-o", "p.h5", stops=20, ranks=[1])
    assert result["status"] == "complete" and result["parts"] > 1
    assert boxes("p.h5") == unbroken.boxes(*RING)
    before = Path("p.h5").read_bytes()
    for arguments in (["info", "p.h5"], ["resume", "p.h5"],
                      ["solve", *RING, "-o", "p.h5", "--resume"]):
        assert found(summary(*arguments)) == found(unbroken.summary(*RING))
    assert Path("p.h5").read_bytes() == before
    run("verify", "p.h5")
    assert len(Paving("p.h5").boxes("inner")) == result["inner"]
    run("resume", "p.h5", "--eps", 0.005, "-o", "fine.h5")
    run("join", "p.h5", "-o", "copy.h5")
    assert_same_paving("copy.h5", unbroken.boxes(*RING))

    run("join", "p.h5", env=crashing("rename", 1), status=-signal.SIGKILL)
    assert "cannot write" in run("join", "p.h5", env=crashing("drop", 3), status=1).stderr
    assert found(summary("join", "p.h5", ranks=2)) == found(result)
    assert_same_paving("p.h5", unbroken.boxes(*RING))
    with h5py.File("p.h5") as file:
        assert file.attrs["format_version"] == 1
    run("join", "p.h5")
    run("resume", "p.h5", "--eps", 0.005)
    assert_same_paving("p.h5", boxes("fine.h5"))


def test_a_join_is_stopped_and_goes_on(unbroken):
    stop_midway(*LONG, "-o", "p.h5")
    assert "still to search" in run("join", "p.h5", status=2).stderr
    run("resume", "p.h5", "--no-join")
    assert "pavior join p.h5" in run("join", "p.h5", "--time-limit", 1e-9, status=STOPPED).stderr
    assert summary("info", "p.h5", "--quick")["status"] == "complete"
    run("join", "p.h5")
    assert_same_paving("p.h5", unbroken.boxes(*LONG))


def test_a_paving_that_cannot_fit_is_announced_early():
    """Each halving of eps doubles the boxes along a curve, which makes petabytes here."""
    small = summary("solve", *RING, "--eps", 2**-10, "--no-output")
    expected = 2**33 * (34 * small["inner"] + 32 * small["boundary"])
    if shutil.disk_usage(".").free > expected / 10:
        pytest.skip("this disk is too large")
    process = start("solve", *RING, "--eps", 2**-43, "--rel-eps", 0, "--quiet", "--threads", 1,
                    "--isa", "portable", "--time-limit", 60)
    warning = process.stderr.readline()
    process.terminate()
    assert "will not fit" not in finish(process, STOPPED).stderr
    assert all(option in warning for option in ("--keep", "--no-join", "--eps", "twice"))
    number, unit = re.search(r"about ([\d.]+) (.)B", warning).groups()
    assert 1 / 4 < float(number) * 1000**("kMGTPE".index(unit) + 1) / expected < 4


def test_a_paving_that_fits_is_not_warned_of():
    assert run("solve", *LONG, "--quiet", "--threads", 1).stderr == ""
