"""Components in Python, and in pictures."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

import pavior
from harness import PAVIOR, model, run
from pavior.command import main
from pavior.draw_components import colour_at

DISCS = ("Variables x in [-4, 4]; y in [-4, 4];"
         "Constraints (x - 2)^2 + y^2 <= 2 or (x + 2)^2 + y^2 <= 1; end")


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("PAVIOR", str(PAVIOR))


def test_a_paving_from_solve():
    with pavior.solve(DISCS, eps=0.05) as paving:
        found = paving.components()
        assert found.at_least == len(found.large) == 2 and found.connected is None
        assert [s.volume for s in found.large] == pytest.approx([2 * np.pi, np.pi], rel=0.1)
        assert (found.labels == (paving.boxes("inner")["x"][0] < 0)).all()
        near = paving.components(between=({"x": 1, "y": 0.25}, "x=3,y=0"))
        assert near.connected == "yes" and near.chain[0][0, 0] <= 1 <= near.chain[1][0, 0]
        far = paving.components(between=({"x": 2}, {"x": -2}), ranks=2, threads=1)
        assert far.connected == "no" and far.chain is None
        with pytest.raises(ValueError, match="not to be in the set"):
            paving.components(between=({"x": 0}, {"x": 2}))


def test_stored_components_need_no_program_and_are_checked(monkeypatch):
    run("solve", model("aspects/prrp"), "--aspects", "--eps", 0.1, "-o", "p.h5")
    run("components", "p.h5", "-o", "out.h5")
    monkeypatch.setenv("PAVIOR", "/nowhere")
    with pavior.Paving("out.h5") as paving:
        found = paving.components()
    assert found.determinants == ("x", "q")
    assert {s.signs for s in found.sets} == {(1, 1), (1, -1), (-1, 1), (-1, -1)}
    with h5py.File("out.h5", "r+") as file:
        file["components/labels"][0] ^= 1
    with pavior.Paving("out.h5") as paving, pytest.raises(pavior.PavingError, match="checksum"):
        paving.components()


def columns_with(path, place):
    image = imread(path)[:, :, :3]
    return np.nonzero((abs(image - colour_at(place)[:3]) < 0.01).all(axis=2))[1]


def test_each_component_has_its_colour():
    Path("m.mbx").write_text(DISCS)
    run("solve", "m.mbx", "--eps", 0.1, "-o", "p.h5")
    assert main(["p.h5", "--components", "--dpi", "60"]) == 0
    large, small, third = (columns_with("p.png", place) for place in range(3))
    assert len(large) > len(small) > 500 > len(third) and np.median(large) > np.median(small)
    assert main(["p.h5", "--components", "--largest", "5", "--dpi", "60"]) == 0
    assert columns_with("p.png", 0).max() < columns_with("p.png", 1).min()
    assert main(["p.h5", "--components", "--slice", "y=1.2", "--dpi", "60"]) == 0
    assert len(columns_with("p.png", 0)) > 100 and not len(columns_with("p.png", 1))
    assert main(["p.h5", "--largest", "2"]) == main(["p.h5", "--components", "--largest=0"]) == 2
