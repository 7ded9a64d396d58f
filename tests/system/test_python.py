"""The Python package and pavior-plot."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from harness import BUILD, LONG, bounds, model, run, stop_midway, summary
from pavior import Paving, PavingError
from pavior.draw import COLOURS, OVERLAY_COLOURS, draw
from pavior.raster import touched


def plot(*arguments, status=0):
    result = subprocess.run([BUILD / "pavior-plot", *map(str, arguments)], capture_output=True,
                            text=True)
    assert result.returncode == status and "Traceback" not in result.stderr, result.stderr
    assert status or result.stderr == ""
    return result.stderr


def solve_text(text, *options):
    Path("m.mbx").write_text(text)
    run("solve", "m.mbx", *options)
    return Paving("m.h5")


def pixels_of(colour, image):
    return np.abs(image[..., :3] - to_rgb(colour)).max(axis=2) < 0.02


def inside_axes(figure):
    figure.savefig("f.png")
    x0, y0, x1, y1 = map(int, figure.axes[0].get_window_extent().extents)
    return imread("f.png")[::-1][y0:y1, x0:x1]


def test_questions_about_a_ring():
    made = summary("solve", model("ring"), "-e", 0.01)
    with Paving("ring.h5") as paving:
        assert paving.complete and paving.fingerprint == made["fingerprint"]
        assert paving.counts == {kind: made[kind] for kind in ("inner", "boundary", "queued")}
        chunks = list(paving.chunks("inner", rows=100))
        assert max(map(len, chunks)) == 100
        assert (np.vstack([c.lower for c in chunks]) == bounds("ring.h5", "paving/inner")[0]).all()
        assert np.allclose(paving.hull(), [[-2, -2], [2, 2]])
        assert [len(b) for b in paving.containing([1.43, 0.11]).values()] == [1, 0, 0]
        assert not any(map(len, paving.containing({"x": 0, "y": 0.5}).values()))
        lower, upper = paving.slice({"x": 0.6})["inner"]["y"]
        assert (upper - lower).sum() == pytest.approx(2 * (np.sqrt(3.64) - 0.8), abs=0.05)
        with pytest.raises(ValueError, match="the variables are x, y"):
            paving.slice({"z": 0})


def test_a_stopped_run_is_read_after_a_move_but_not_without_its_parts():
    stopped = stop_midway(*LONG, "-o", "p.h5")
    shutil.move("p.h5", "q.h5")
    shutil.move("p.h5.parts", "q.h5.parts")
    with Paving("q.h5") as paving:
        assert not paving.complete
        assert all(len(paving.boxes(kind)) == stopped[kind] for kind in paving.counts)
        assert pixels_of(COLOURS["queued"], inside_axes(draw(paving, ["x1", "x2"]))).mean() > 0.01
    plot("q.h5", "--progress", "-o", "progress.png")
    shutil.rmtree("q.h5.parts")
    with pytest.raises(PavingError, match="part-"):
        Paving("q.h5").hull()


@pytest.mark.parametrize("eps", [0.05, 0.0005], ids=["rectangles", "raster"])
def test_the_picture_of_a_ring_has_its_area_and_its_proportions(eps):
    run("solve", model("ring"), "-e", eps)
    figure = draw(Paving("ring.h5"))
    image = inside_axes(figure)
    assert abs(image.shape[0] - image.shape[1]) <= 2
    side = np.ptp(figure.axes[0].get_xlim())
    assert (~pixels_of("white", image)).mean() * side**2 == pytest.approx(3 * np.pi, rel=0.08)
    inner, boundary = (pixels_of(COLOURS[kind], image).sum() for kind in ("inner", "boundary"))
    assert inner > boundary > 0
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x", "y")


def test_a_thin_box_does_not_vanish():
    lower = np.array([[0.3301, 0.0, 0.5], [-np.inf, 0.95, 0.95], [2, 2, 2]])
    upper = np.array([[0.3301, 1.0, 0.5], [np.inf, 0.96, 0.96], [3, 3, 3]])
    expected = np.zeros((10, 10, 10), bool)
    expected[3, :, 5] = expected[:, 9, 9] = True
    assert (touched([(lower, upper)], np.zeros(3), np.ones(3), (10, 10, 10)) == expected).all()


@pytest.mark.parametrize("text, shows", [
    ("Variables x in [0, 9]; Constraints sin(x) >= 0.5; end", True),
    ("Variables x; Constraints x^2 = 2; end", True),
    ("Variables x; y; Constraints x = 1; y = 2; end", True),
    ("Variables x; y; Constraints x >= 1; y <= 2; end", True),
    ("Variables x; y; Constraints x*y = 1; end", True),
    ("Variables x; y; Constraints x^2 + y^2 = -1; end", False)],
    ids=["one variable", "roots", "a point", "a quadrant", "a hyperbola", "empty"])
def test_awkward_pavings(text, shows):
    image = inside_axes(draw(solve_text(text)))
    assert (pixels_of(COLOURS["inner"], image).sum() > 20) == shows


def test_formats_slices_overlays_and_charts():
    name = "$x_1$ <&>.h5"
    run("solve", model("3rpr"), "-e", 3, "-o", name, ranks=2)
    run("solve", model("3rpr"), "-e", 30, "-o", "coarse.h5")
    plot(name, "-o", "solid.pdf")
    plot("coarse.h5")
    plot(name, "-o", "s.svg", "--slice", "x3=0.5", "--limits", "x1=0:30")
    plot(name, "-o", "both.png", "--overlay", "coarse.h5", "--axes", "x1,x2")
    plot(name, "-o", "load.png", "--load")
    assert Path("solid.pdf").read_bytes().startswith(b"%PDF") and Path("coarse.png").exists()
    assert ElementTree.parse("s.svg").getroot().tag.endswith("svg")
    assert "$x_1$" in Path("s.svg").read_text()
    assert pixels_of(COLOURS["inner"], imread("load.png")).mean() > 0.1
    both = draw(Paving(name), ["x1", "x2"], overlay=Paving("coarse.h5"))
    legend = [patch.get_facecolor()[:3] for patch in both.legends[0].get_patches()]
    assert legend[::2] == [to_rgb(COLOURS["inner"]), to_rgb(OVERLAY_COLOURS["inner"])]


@pytest.mark.parametrize("arguments, status, message", [
    (["ring.h5", "--axes", "x,z"], 2, "no variable 'z'; the variables are x, y"),
    (["ring.h5", "--slice", "x"], 2, "name=value"),
    (["ring.h5", "-o", "p.bmp"], 2, ".png, .svg, .pdf"),
    (["ring.h5", "-o", "no/p.png"], 1, "cannot write"),
    (["none.h5"], 1, "No such file"), (["text.h5"], 1, "not an HDF5 file"),
    (["foreign.h5"], 1, "not a paving"), (["cut.h5"], 1, "damaged"),
    (["changed.h5"], 1, "checksum")])
def test_mistakes_get_a_message(arguments, status, message):
    run("solve", model("ring"))
    Path("text.h5").write_text("text")
    h5py.File("foreign.h5", "w").close()
    Path("cut.h5").write_bytes(Path("ring.h5").read_bytes()[:5000])
    with h5py.File(shutil.copy("ring.h5", "changed.h5"), "r+") as file:
        file["paving/inner/lower"][0, 0] -= 1
    assert message in plot(*arguments, status=status)
