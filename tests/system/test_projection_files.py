"""Projections through ranks, checkpoints and refining, and in all that reads their files."""

import csv
import math
import shutil
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (HURRIED, SOURCE, STOPPED, assert_same_paving, bounds, boxes, crashing, run,
                     run_in_legs, summary)
from pavior import Paving
from pavior.draw import draw

# An arm with links of 2 and 1 reaches the annulus between the radii 1 and 3.
ARM = """// @project x, y
Variables a in [-pi, pi]; x in [-4, 4]; b in [-100, 100]; y in [-4, 4];
Constraints x = 2*cos(a) + cos(b); y = 2*sin(a) + sin(b); b^2 <= 16; end"""
AREA = 8 * math.pi
CELL = [1, 3]
PROJECTION = ("arm.mbx", "--pave", "projection", "--eps", 0.25)

# x*s + y <= 1 for every s in [-1, 1] is the triangle |x| + y <= 1 above y = 0.
TRIANGLE = """// @forall s
Variables x in [-2, 2]; y in [0, 2]; s in [-1, 1]; Constraints x*s + y <= 1; end"""


@pytest.fixture(autouse=True)
def write_the_models(in_own_folder):
    Path("arm.mbx").write_text(ARM)
    Path("triangle.mbx").write_text(TRIANGLE)


def assert_encloses(result, true):
    assert 0 < result["volume"]["inner"] < true <= result["volume"]["outer"]


def test_the_file_says_what_it_holds():
    result = summary("solve", "arm.mbx", "--pave", "projection")
    assert (result["pave"], result["eps"]) == ("projection", 0.02) and "roots" not in result
    assert_encloses(result, AREA)
    assert summary("info", "arm.h5")["volume"] == result["volume"]
    with h5py.File("arm.h5") as file:
        assert file.attrs["format_version"] == 2 and "projection" in file.attrs["contents"]
        assert "witness" in file["paving/inner"].attrs["description"]
        assert file["paving/inner/lower"].shape == (result["inner"], 4)
    refused = run("solve", "arm.mbx", "--eps", 0.08, "--resume", status=2)
    assert "--pave projection, not solutions" in refused.stderr


@pytest.mark.parametrize("problem", [PROJECTION, ("triangle.mbx", "--eps", 0.02)],
                         ids=["exists", "for all"])
def test_the_same_cells_on_any_layout_and_after_stops_and_kills(problem):
    expected = summary("solve", *problem, "-o", "whole.h5", "--threads", 1)
    run("solve", *problem, "-o", "ranks.h5", "--threads", 2, ranks=3)
    run("solve", *problem, "-o", "legs.h5", *HURRIED, status=STOPPED)
    run("resume", "legs.h5", env=crashing("rename", 1), status=-signal.SIGKILL)
    run_in_legs(*problem, "-o", "legs.h5", "--memory", "64K", stops=8, ranks=[1, 1, 2])
    for path in ("ranks.h5", "legs.h5"):
        assert_same_paving(path, boxes("whole.h5"))
        assert summary("info", path)["volume"] == expected["volume"]


def test_refining_whenever_it_begins():
    coarse = summary("solve", *PROJECTION, "-o", "p.h5")
    fine = summary("resume", "p.h5", "--eps", "0.2,x=0.1", ranks=2)
    assert_encloses(fine, AREA)
    assert fine["volume"]["inner"] > coarse["volume"]["inner"]
    assert fine["volume"]["outer"] < coarse["volume"]["outer"]
    lower, upper = bounds("p.h5", "paving/boundary")
    assert ((upper - lower)[:, CELL] <= [0.1, 0.2]).all()
    run("solve", *PROJECTION, "-o", "q.h5", *HURRIED, status=STOPPED)
    run("resume", "q.h5", "--eps", "0.2,x=0.1")
    assert_same_paving("q.h5", boxes("p.h5"))


@pytest.mark.parametrize("ranks, threads", [(1, 2), (2, 1)])
def test_a_stopped_run_is_evenly_coarse(ranks, threads):
    """Depth first, a boundary cell would be finished after some fifty steps. Breadth first, that
    takes hundreds of millions."""
    for _ in range(2):
        result = summary("solve", *PROJECTION, "--eps", 1e-7, "--resume", "--time-limit", 1,
                         "--threads", threads, ranks=ranks, status=STOPPED)
        assert result["boundary"] == 0 and result["volume"]["outer"] > AREA


def test_the_order_of_the_queue_survives_checkpoints():
    for _ in range(25):
        run("solve", *PROJECTION, "--eps", 1e-7, "--resume", *HURRIED, status=STOPPED)
    lower, upper = bounds("arm.h5", "queue")
    widths = (upper - lower)[:, CELL].max(axis=1)
    assert len(widths) > 16 and widths.max() <= 4 * np.median(widths)


def test_python_plots_and_exports_use_only_the_cell():
    run("solve", *PROJECTION)
    with Paving("arm.h5") as paving:
        assert (paving.paved, paving.hidden) == (("x", "y"), ("a", "b"))
        assert np.allclose(paving.hull(), [[-3, -3], [3, 3]], atol=0.5)
        assert not any(map(len, paving.containing([0.1, 0.1]).values()))
        cell = paving.containing([1.91, 0.53])["inner"]
        assert len(cell) == 1 and all(abs(end) <= 4 for end in cell.witness("b"))
        for question in (lambda: paving.slice({"a": 0}), lambda: cell["b"],
                         lambda: draw(paving, ["x", "a"]), lambda: draw(paving, where={"b": 1})):
            with pytest.raises(ValueError, match="is hidden"):
                question()
        axes = draw(paving).axes[0]
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "y")
        assert draw(paving, where={"x": 0}).axes[0].get_xlabel() == "y"
    run("export", "arm.h5", "-o", "p.csv")
    assert next(csv.reader(open("p.csv"))) == ["class", "x_lower", "x_upper", "y_lower", "y_upper"]
    assert "hides it" in run("export", "arm.h5", "-o", "p.xdmf", "--axes", "x,a", status=2).stderr


def test_one_projected_variable_is_the_only_axis():
    result = summary("solve", *PROJECTION, "--project", "x")
    assert_encloses(result, 6)
    run("export", "arm.h5", "-o", "p.xdmf")
    assert 'Name="x"' in Path("p.xdmf").read_text()
    assert draw(Paving("arm.h5")).axes[0].get_ylabel() == ""


def test_universal_variables_make_a_projection():
    result = summary("solve", "triangle.mbx", "--pave", "solutions")
    assert (result["pave"], result["universal"]) == ("projection", ["s"])
    assert_encloses(result, 1)
    assert Paving("triangle.h5").universal == ("s",)
    assert "for all s" in run("info", "triangle.h5").stdout
    assert_encloses(summary("resume", "triangle.h5", "--eps", 0.01, "--project", "x,y"), 1)
    run("solve", "triangle.mbx", "--project", "s", "--no-output", status=2)


def test_a_paving_begun_when_the_comment_was_ignored_keeps_its_meaning():
    """Without the quantifier, the set is {x*s + y <= 1} in three variables."""
    shutil.copyfile(SOURCE / "tests" / "format-1" / "triangle.h5", "triangle.h5")
    assert "different model" in run("solve", "triangle.mbx", "--resume", status=2).stderr
    run("resume", "triangle.h5", "--eps", "0.3,s=0.1")
    result = summary("info", "triangle.h5")
    assert (result["pave"], result["universal"]) == ("solutions", [])
    assert_encloses(result, 8)


@pytest.mark.parametrize("constraints, reason", [
    ("x = cos(t); y = sin(t);", "equations"), ("sqr(x - y) + sqr(t) <= 0;", "no interior")])
def test_the_summary_says_why_no_cell_is_proved(constraints, reason):
    Path("m.mbx").write_text("// @project x, y\nVariables x in [-2, 2]; y in [-2, 2]; "
                             f"t in [-4, 4]; Constraints {constraints} end")
    result = summary("solve", "m.mbx", "--pave", "projection", "--eps", 0.2)
    assert result["inner"] == 0 < result["boundary"] and reason in result["unproved"]
    assert result["unproved"] in run("info", "m.h5").stdout


def test_files_of_format_2_still_open_resume_and_join():
    shutil.copytree(SOURCE / "tests" / "format-2", ".", dirs_exist_ok=True,
                    copy_function=shutil.copyfile)
    stopped = summary("info", "cells.h5")
    assert stopped["queued"] and (stopped["keep"], stopped["widths"]) == ("boundary", {"x": 0.1})
    assert_encloses(summary("resume", "cells.h5"), 1)
    parts = summary("info", "parts.h5")
    assert parts["status"] == "complete" and parts["parts"]
    assert_encloses(summary("join", "parts.h5"), 3 * math.pi)
