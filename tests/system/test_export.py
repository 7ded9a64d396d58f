"""pavior export, read back with Python's csv and with meshio."""

import csv
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import SHORT, bounds, model, run, stop_midway

meshio = pytest.importorskip("meshio")
GROUPS = {"inner": "paving/inner", "boundary": "paving/boundary", "queued": "queue"}


def all_boxes(path):
    found = [bounds(path, group) for group in GROUPS.values()]
    classes = np.repeat(range(3), [len(lower) for lower, _ in found])
    return (*(np.vstack(side) for side in zip(*found)), classes)


def test_csv_of_a_stopped_run_has_the_same_doubles():
    stop_midway(*SHORT, "-o", "p.h5")
    run("export", "p.h5", "-o", "p.csv")
    header, *rows = csv.reader(open("p.csv"))
    lower, upper, classes = all_boxes("p.h5")
    assert header[:4] == ["class", "x1_lower", "x1_upper", "x2_lower"] and len(header) == 9
    assert [row[0] for row in rows] == [list(GROUPS)[c] for c in classes]
    values = np.array([row[1:] for row in rows], float)
    assert (values[:, ::2] == lower).all() and (values[:, 1::2] == upper).all()


def test_names_with_commas_and_unbounded_boxes():
    Path("m.mbx").write_text("Variables m[2][2]; Constraints m(1,2) >= 3; end")
    run("solve", "m.mbx")
    run("export", "m.h5", "-o", "m.csv", "--axes", "m(1,2),m(2,2)")
    assert list(csv.reader(open("m.csv"))) == [
        ["class", "m(1,2)_lower", "m(1,2)_upper", "m(2,2)_lower", "m(2,2)_upper"],
        ["inner", "3", "inf", "-inf", "inf"]]
    run("export", "m.h5", "-o", "m.xdmf")
    assert np.isfinite(meshio.read("m.xdmf").points).all()


@pytest.mark.parametrize("options, kind, columns", [
    ([], "hexahedron", [0, 1, 2]), (["--axes", "y2,x1"], "quad", [4, 0])])
def test_xdmf_has_a_cell_for_each_box(options, kind, columns):
    run("solve", model("3rpr"), "-e", 3, "-o", "p.h5")
    name = "a <b> & c:d.xdmf"
    run("export", "p.h5", "-o", name, *options)
    mesh = meshio.read(name)
    lower, upper, classes = all_boxes("p.h5")
    corners = mesh.points[mesh.cells_dict[kind]][..., :len(columns)]
    assert (corners.min(axis=1) == lower[:, columns]).all()
    assert (corners.max(axis=1) == upper[:, columns]).all()
    assert (mesh.cell_data["class"][0] == classes).all()
    steps = np.diff(corners[:, [0, 1, 2, 3, 0]], axis=1)  # round the first face, edge by edge
    assert ((steps != 0).sum(axis=2) <= 1).all()


@pytest.mark.parametrize("arguments, status, message", [
    (["ring.h5", "-o", "o.vtk"], 2, ".csv and .xdmf"), (["ring.h5"], 2, "needs -o"),
    (["ring.h5", "-o", "o.csv", "--axes", "x,z"], 2, "no axis 'z'; the variables are x, y"),
    (["ring.h5", "-o", "o.csv", "--axes", "x,x"], 2, "named twice"),
    (["o.xdmf.h5", "-o", "o.xdmf"], 2, "the paving itself"),
    (["ring.h5", "-o", "no/o.csv"], 1, "cannot write"),
    (["changed.h5", "-o", "o.csv"], 1, "checksum"),
    (["changed.h5", "-o", "c.xdmf"], 1, "checksum")])
def test_a_failure_leaves_nothing_behind(arguments, status, message):
    run("solve", model("ring"))
    shutil.copy("ring.h5", "o.xdmf.h5")
    with h5py.File(shutil.copy("ring.h5", "changed.h5"), "r+") as file:
        file["paving/boundary/upper"][0, 0] += 1
    Path("o.csv").write_text("earlier")
    before = sorted(os.listdir())
    assert message in run("export", *arguments, status=status).stderr
    assert sorted(os.listdir()) == before and Path("o.csv").read_text() == "earlier"
    run("info", "o.xdmf.h5")
