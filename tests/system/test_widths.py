"""--eps with widths for single variables."""

from pathlib import Path

import h5py
import pytest

from harness import HURRIED, STOPPED, assert_same_paving, bounds, boxes, run, run_in_legs, summary
from pavior import Paving

# No box along the surface is ever proved or shrunk to nothing, and every variable matters.
TEXT = """Variables x in [0, 1]; v[2] in [0, 1]; m[1][2] in [0, 1];
Constraints sqr(x + v(1) + v(2) + m(1,1) + m(1,2) - 2.4) <= 0; end"""
PROBLEM = ("m.mbx", "--strategy", "paper")


@pytest.fixture(autouse=True)
def write_the_model(in_own_folder):
    Path("m.mbx").write_text(TEXT)


def assert_widths(path, widths):
    """Bisection stops at the width, so the widest side lies between its half and itself."""
    lower, upper = bounds(path, "paving/boundary")
    for widest, width in zip((upper - lower).max(axis=0), widths, strict=True):
        assert width / 2 < widest <= width


def test_each_variable_stops_at_its_width():
    result = summary("solve", *PROBLEM, "--eps", "v(2)=0.04,0.6,v=0.3,m(1,2)=0.15", ranks=2)
    assert_widths("m.h5", [0.6, 0.3, 0.04, 0.6, 0.15])
    assert result["eps"] == 0.6
    assert result["widths"] == Paving("m.h5").widths == {"v(1)": 0.3, "v(2)": 0.04, "m(1,2)": 0.15}
    assert "eps 0.6,v(1)=0.3," in run("info", "m.h5").stdout
    with h5py.File("m.h5") as file:
        assert file.attrs["format_version"] == 2


def test_the_bare_number_has_its_default():
    """That is 1/256 of the extent of x, rounded down to a 2."""
    assert summary("solve", *PROBLEM, "--eps", "v=1,m=1")["eps"] == 0.002
    assert_widths("m.h5", [0.002, 1, 1, 1, 1])


def test_widths_that_say_nothing_new_leave_the_file_in_format_1():
    assert summary("solve", *PROBLEM, "--eps", "0.3,x=0.3")["widths"] == {}
    with h5py.File("m.h5") as file:
        assert file.attrs["format_version"] == 1


def test_resuming_and_refining():
    first = (*PROBLEM, "--eps", "0.6,x=0.15")
    run("solve", *first, "-o", "whole.h5")
    run_in_legs(*first, "-o", "p.h5", stops=4, ranks=[1, 2])
    assert_same_paving("p.h5", boxes("whole.h5"))
    for eps, widths in [("v=0.3", [0.15, 0.3, 0.3, 0.6, 0.6]),
                        ("0.29", [0.15, 0.29, 0.29, 0.29, 0.29])]:
        run("resume", "whole.h5", "--eps", eps)
        run("resume", "p.h5", "--eps", eps, *HURRIED, status=STOPPED)
        run("resume", "p.h5", "--eps", eps, ranks=2)
        assert_same_paving("p.h5", boxes("whole.h5"))
        assert_widths("p.h5", widths)


@pytest.mark.parametrize("arguments, message", [
    (["resume", "m.h5", "--eps", "x=0.4"], "--eps x=0.3, not 0.4"),
    (["resume", "m.h5", "--eps", "0.5,v(2)=0.7"], "--eps v(2)=0.6, not 0.7"),
    (["resume", "m.h5", "--eps", "q=0.1"], "names 'q', but"),
    (["solve", *PROBLEM, "--resume", "--eps", 0.6], "--eps x=0.3, not 0.6"),
    (["solve", *PROBLEM, "--eps", "x=1,x=2"], "names 'x' twice"),
    *((["solve", *PROBLEM, "--eps", eps], "--eps takes")
      for eps in ["x=0", "x=", "=1", "x", "1,2", "1,", "", "x=-1", "x=1e999", "x=1cm"])])
def test_mistakes(arguments, message):
    run("solve", *PROBLEM, "--eps", "0.6,x=0.3")
    before = Path("m.h5").read_bytes()
    assert message in run(*arguments, status=2).stderr
    assert Path("m.h5").read_bytes() == before


def test_clusters_follow_the_width_of_each_variable():
    """The double roots at -1 and 1 are closer than twice the width of x."""
    Path("double.mbx").write_text("Variables x in [-2, 2]; Constraints (x^2 - 1)^2 = 0; end")
    for eps, count in [("1e-6,x=1.5", 1), ("1.5,x=1e-6", 2)]:
        assert len(summary("solve", "double.mbx", "--eps", eps, "--no-output")["clusters"]) == count
