"""Components and aspects of sets whose topology is known."""

import csv
import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import HURRIED, SOURCE, STOPPED, bounds, model, run, summary

PLANE = "Variables x in [-4, 4]; y in [-4, 4];"
SPACE = "Variables x in [-4, 4]; y in [-4, 4]; z in [-4, 4];"
ANGLE = "Variables a in [-pi, pi]; y in [-4, 4];"
CIRCLES = f"{PLANE} Constraints ((x - 2)^2 + y^2 - 1) * ((x + 2)^2 + y^2 - 1) = 0; end"
DISCS = f"{PLANE} Constraints (x - 2)^2 + y^2 <= 1 or (x + 2)^2 + y^2 <= 1; end"
CLOSE_LINES = "Variables x in [-0.3, 0.3]; y in [-1, 1]; Constraints (x - y)^2 = 0.0001; end"
FIVE_BAR = (model("aspects/rr-rrr"), "--aspects", "--eps", 0.1)


def pave(text, *options, eps=0.1, path="p.h5"):
    Path("m.mbx").write_text(text + "\n")
    return summary("solve", "m.mbx", "--eps", eps, "--threads", 1, "-o", path, "--force", *options)


def components(*options, path="p.h5", threads=1, **how):
    result = run("components", path, "--threads", threads, "--json", "-q", *options, **how)
    assert not result.stderr
    return json.loads(result.stdout)


def connected(first, second, *options):
    return components("--between", first, second, *options)["connected"]


def assert_counts(found, known):
    """The bound is the truth, and so many sets have nearly all the volume."""
    volumes = [linked["volume"] for linked in found["components"]]
    assert found["at_least"] == known and volumes == sorted(volumes, reverse=True)
    assert sum(volumes[:known]) >= 0.97 * sum(volumes)


def labels_by_box(path):
    with h5py.File(path) as file:
        labels = file["components/labels"][:]
    return dict(zip(map(bytes, np.hstack(bounds(path, "paving/inner"))), labels))


KNOWN = {
    "two circles": (CIRCLES, 2),
    "two discs": (DISCS, 2),
    "linked rings": (f"{SPACE} Constraints (x^2 + y^2 = 1 and z = 0) or "
                     "((x - 1)^2 + z^2 = 1 and y = 0); end", 2),
    "linked solid rings": (f"{SPACE} Constraints (sqrt(x^2 + y^2) - 1)^2 + z^2 <= 0.16 or "
                           "(sqrt((x - 1)^2 + z^2) - 1)^2 + y^2 <= 0.16; end", 2),
    "one sphere in another": (f"{SPACE} Constraints (x^2 + y^2 + z^2 - 2)^2 = 1; end", 2),
    "sheets closer than eps": (f"{PLANE} Constraints y^2 = (0.01 + x^2/20)^2; end", 2),
    "branches that nearly touch": (f"{PLANE} Constraints x * y = 0.000001; end", 2),
    "discs that nearly touch": (f"{PLANE} Constraints (x - 1.001)^2 + (y - 0.3)^2 <= 1 or "
                                "(x + 1.001)^2 + (y + 0.01)^2 <= 1.048; end", 2),
    "discs with a neck below eps": (f"{PLANE} Constraints (x - 0.9999)^2 + y^2 <= 1 or "
                                    "(x + 0.9999)^2 + y^2 <= 1; end", 1),
    "outside a ring": (f"{PLANE} Constraints not (x^2 + y^2 >= 1 and x^2 + y^2 <= 4); end", 2),
    "two of three discs": (f"{PLANE} Constraints atleast(2, (x - 1.5)^2 + y^2 <= 1, "
                           "x^2 + y^2 <= 1, (x + 1.5)^2 + y^2 <= 1); end", 2),
    "a disc on a seam": (f"// @periodic a\n{ANGLE} Constraints cos(a) + y^2 <= -0.5; end", 1),
    "the same without the seam": (f"{ANGLE} Constraints cos(a) + y^2 <= -0.5; end", 2),
    "a loop on a seam": (f"// @periodic a\n{ANGLE} Constraints cos(a) + y^2 = -0.5; end", 1),
    "a loop on two seams": ("// @periodic a, b\nVariables a in [-pi, pi]; b in [-pi, pi];"
                            "Constraints cos(a) + cos(b) = -1.5; end", 1),
    "curves round a torus": ("// @periodic a, b\nVariables a in [0, 2*pi]; b in [-pi, pi];"
                             "Constraints sin(2*a - 3*b) = 0.5; end", 2),
    "a circle with folds": (f"// @project x\n{PLANE} Constraints x^2 + y^2 = 9; end", 1),
    "an unbounded hyperbola": ("Variables x; y; Constraints x^2 - y^2 >= 1; end", 2),
    "the poles of a tangent": (f"{PLANE} Constraints y = tan(x); end", 3),
    "three roots": ("Variables x in [-4, 4]; Constraints x^3 = x; end", 3),
    "nothing": (f"{PLANE} Constraints x^2 + y^2 = -1; end", 0),
    "for all": ("// @forall t\nVariables x in [-4, 4]; y in [-1, 1]; t in [-1, 1];"
                "Constraints (x - t)^2 >= 1 + y^2; end", 2),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_topology(name):
    text, known = KNOWN[name]
    pave(text, "--rel-eps", 0.1 if "unbounded" in name else 0, eps=0.15 if "solid" in name else 0.1)
    assert_counts(components("-o", "out.h5"), known)
    assert summary("verify", "out.h5", "--threads", 1)["components"]


@pytest.mark.parametrize("constraint", [
    "x * y = 0", "(x - 0.3)^2 = (y - 0.1)^2", "(x^2 + y^2)^2 = x^2 - y^2", "y^2 = x^3",
    "((x - 1)^2 + y^2 - 1) * ((x + 1)^2 + y^2 - 1) = 0", "x = 1 or y = 0.7", "y = abs(x - 0.3)",
    "(x - 1)^2 + y^2 <= 1 or (x + 1)^2 + y^2 <= 1", "x * y >= 0"])
def test_what_meets_in_a_point_is_not_parted(constraint):
    pave(f"{PLANE} Constraints {constraint}; end")
    assert components("--effort", 0.05)["at_least"] == 1


@pytest.mark.parametrize("strategy", ["auto", "paper"])
@pytest.mark.parametrize("gap", ["1e-3", "1e-7", "1e-13"])
def test_close_sheets_are_never_joined(gap, strategy):
    pave(f"{PLANE} Constraints (y - x/3) * (y - x/3 - {gap}) = 0; end", "--strategy", strategy)
    found = components("--effort", 0.05, "--between", "x=-3,y=-1", f"x=3,y={1 + float(gap):.16f}")
    assert found["at_least"] <= 2 and found["connected"] != "yes"


def test_points_among_undecided_boxes():
    assert pave(CLOSE_LINES)["boundary"] > 0
    assert connected("x=-0.25,y=-0.26", "x=0.25,y=0.24") == "yes"
    apart = components("--between", "x=0,y=-0.01", "x=0,y=0.01", "-o", "out.h5")
    assert (apart["connected"], apart["at_least"]) == ("no", 2)
    run("verify", "out.h5")
    pave(DISCS)
    assert connected("x=2.9999,y=0", "x=2,y=0") == "yes"


def test_each_value_of_an_integer_is_a_component():
    Path("m.rp").write_text("Variables k integer in [1, 4], x in [-3, 3];\nConstraints x^2 <= k;\n")
    run("solve", "m.rp", "--eps", 0.1, "-o", "p.h5")
    assert_counts(components(), 4)
    assert (connected("k=2,x=-1", "k=2,x=1"), connected("k=2,x=0", "k=3,x=0")) == ("yes", "no")


def test_a_projection_has_components_of_its_own():
    text = f"// @project x, y\n{SPACE} Constraints x^2 + y^2 + (z^2 - 4)^2 = 1; end"
    pave(text, "--pave", "projection")
    assert_counts(components(), 1)
    assert "of the projected set" in run("components", "p.h5").stdout
    assert connected("x=-0.5,y=0", "x=0.5,y=0.5") == "yes"
    assert "hides" in run("components", "p.h5", "--between", "z=2", "z=-2", status=2).stderr
    pave(text)
    assert components()["at_least"] == 2


@pytest.mark.parametrize("name, eps, known", [("prrp", 0.1, 4), ("rprpr", 0.1, 2),
                                              ("rr-rrr", 0.03, 10), ("3rpr", 0.3, 2)])
def test_the_aspects_of_robots(name, eps, known):
    run("solve", model(f"aspects/{name}"), "--aspects", "--eps", eps, "-o", "p.h5")
    assert_counts(components(), known)


def test_the_signs_of_an_aspect_are_those_of_its_determinants():
    """For x^2 + q^2 = 9 they are 2x and 2q."""
    run("solve", model("aspects/prrp"), "--aspects", "--eps", 0.1, "-o", "p.h5")
    found = components()
    assert found["determinants"] == ["x", "q"]
    for linked in found["components"]:
        assert list(np.sign(linked["lower"])) == list(np.sign(linked["upper"])) == linked["signs"]
    assert connected("x=1,q=2.828", "x=2.4,q=1.8") == "yes"
    assert connected("x=0.01,q=2.9999833", "x=-0.01,q=2.9999833") == "no"
    assert connected("x=1.8,q=2.4", "x=1.8,q=-2.4") == "no"
    assert connected("x=3,q=0", "x=2.4,q=1.8") == "unknown"


@pytest.mark.parametrize("text, cause", [
    (f"{PLANE} Constraints x^2 + y^2 = 1; end", "no projection"),
    (f"// @project x\n{PLANE} Constraints x^2 + y^2 <= 1; end", "no equation"),
    (f"// @project x, y\n{SPACE} Constraints x^2 + y^2 = z; end", "2 pose variable"),
    (f"// @project x\n{SPACE} Constraints x^2 + y^2 = z; end", "2 command"),
    (f"// @project x\n{PLANE} Constraints x^2 = 1; end", "singular everywhere")])
def test_what_is_no_robot_is_refused(text, cause):
    Path("m.mbx").write_text(text)
    assert cause in run("solve", "m.mbx", "--aspects", status=2).stderr


def test_verify_finds_a_singularity_in_an_inner_box():
    """The box is a true inner box of the circle, but has x = 0 in it."""
    run("solve", model("aspects/prrp"), "--aspects", "--eps", 0.1, "-o", "p.h5")
    with h5py.File("p.h5", "r+") as file:
        file["paving/inner/lower"][0], file["paving/inner/upper"][0] = (-0.1, 2.9), (0.1, 3.1)
    assert "free of singularities" in run("verify", "p.h5", status=1).stderr


def test_between_two_points():
    pave(CIRCLES)
    assert connected("x=1,y=0", "x=3,y=0") == connected("x=2.6,y=0.8", "x=2") == "yes"
    assert connected("x=1,y=0", "x=-1,y=0") == connected("x=2", "x=-2.5") == "no"
    choices = run("components", "p.h5", "--between", "y=0.6", "x=2", status=2).stderr
    assert "2 choices" in choices
    assert connected(*(line.split()[0] for line in choices.splitlines()[1:])) == "no"
    for point, cause in [("x=0", "not to be in the set"), ("x=2.000,y=0.500", "not to be in"),
                         ("w=1", "no such variable"), ("x", "such as"), ("x=1,x=2", "twice"),
                         ("x=nan", "such as"), ("", "such as")]:
        assert cause in run("components", "p.h5", "--between", point, "x=2", status=2).stderr
    assert "needs a value" in run("components", "p.h5", "--between", "x=2", status=2).stderr
    pave(DISCS)
    assert (connected("x=2", "x=1.5,y=0.5"), connected("x=2", "x=-2")) == ("yes", "no")
    pave(f"{PLANE} Constraints x * y = 0; end")
    assert connected("x=1", "y=1", "--effort", 0.05) == "unknown"


def test_a_chain_leads_from_one_point_to_the_other_across_the_seam():
    pave(f"// @periodic a\n{ANGLE} Constraints y = cos(a); cos(a) <= 0.5; end")
    before = Path("p.h5").read_bytes()
    assert connected("a=2", f"a={2 * math.pi - 2}", "-o", "out.h5") == "yes"
    assert Path("p.h5").read_bytes() == before
    lower, upper = bounds("out.h5", "components/chain")
    middle, half = (lower + upper) / 2, (upper - lower) / 2 + 1e-9
    assert abs(middle[0, 0] - 2) <= half[0, 0] and abs(middle[-1, 0] + 2) <= half[-1, 0]
    steps = np.diff(middle, axis=0)
    steps[:, 0] = (steps[:, 0] + math.pi) % (2 * math.pi) - math.pi
    assert (abs(steps) <= half[1:] + half[:-1]).all()
    run("verify", "out.h5")


def test_the_labels_are_stored_and_exported():
    pave(CIRCLES)
    found = components("-o", "out.h5")
    lower, _ = bounds("out.h5", "paving/inner")
    assert (lower == bounds("p.h5", "paving/inner")[0]).all()
    labels = np.array(list(labels_by_box("out.h5").values()))
    assert [linked["boxes"] for linked in found["components"]] == list(np.bincount(labels))
    assert {(label, x > 0) for label, x in zip(labels, lower[:, 0])} in (
        {(0, True), (1, False)}, {(0, False), (1, True)})
    run("export", "out.h5", "-o", "out.csv")
    run("export", "out.h5", "-o", "out.xdmf")
    with open("out.csv") as text, h5py.File("out.xdmf.h5") as heavy:
        rows = [int(row["component"]) for row in csv.DictReader(text)]
        assert rows == list(heavy["component"]) == [*labels, *[-1] * (len(rows) - len(labels))]
    assert 'Name="component"' in Path("out.xdmf").read_text()
    assert "--force" in run("components", "p.h5", "-o", "out.h5", status=2).stderr
    assert "never changed" in run("components", "p.h5", "-o", "p.h5", "--force", status=2).stderr
    assert components("-o", "out.h5", "--force") == found
    assert sorted(path.name for path in Path().glob("*.h5*")) == ["out.h5", "out.xdmf.h5", "p.h5"]


@pytest.mark.parametrize("path, name", [("labels", None), ("group", None), ("chain/upper", None),
                                        (".", "at_least")])
def test_verify_refuses_components_that_were_changed(path, name):
    pave(CIRCLES)
    components("-o", "out.h5", "--between", "x=1,y=0", "x=3,y=0")
    with h5py.File("out.h5", "r+") as file:
        item = file["components"][path]
        if name:
            item.attrs[name] += np.uint64(1)
        else:
            item[0] += 1
    assert "differs" in run("verify", "out.h5", status=1).stderr


def five_bar(x1, x2):
    """The point with both elbows on the left."""
    def angle(x, y, first, second):
        reach = math.hypot(x, y)
        return math.atan2(y, x) + math.acos((first**2 + reach**2 - second**2) / (2 * first * reach))
    return f"x1={x1},x2={x2},q1={angle(x1, x2, 8, 5)},q2={angle(x1 - 9, x2, 5, 8)}"


@pytest.mark.parametrize("source, points", [
    (FIVE_BAR, [five_bar(4, 8), five_bar(5, 9)]),
    (("m.mbx", "--eps", 0.1), ("x=-0.05,y=-0.06", "x=0.05,y=0.04"))])
def test_any_layout_and_any_order_of_rows_give_the_same(source, points):
    Path("m.mbx").write_text(CLOSE_LINES)
    run("solve", *source, "-o", "p.h5")
    shutil.copy("p.h5", "shuffled.h5")
    with h5py.File("shuffled.h5", "r+") as file:
        for group in file["paving"].values():
            order = np.random.default_rng(1).permutation(len(group["lower"]))
            for dataset in group.values():
                dataset[:] = dataset[:][order]
    first = components("--between", *points, "-o", "0.h5")
    assert first["connected"] == "yes"
    for i, (options, how) in enumerate([((), {"threads": 3, "path": "shuffled.h5"}),
                                        (("--isa", "portable"), {"ranks": 2}),
                                        ((), {"ranks": 3, "path": "shuffled.h5"})], 1):
        assert components("--between", *points, "-o", f"{i}.h5", *options, **how) == first
        assert labels_by_box(f"{i}.h5") == labels_by_box("0.h5")
        assert np.array_equal(*(bounds(f"{k}.h5", "components/chain") for k in (0, i)))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_stopped_paving(ranks):
    run("solve", model("aspects/prrp"), "--aspects", "--eps", 1e-3, "-o", "p.h5", *HURRIED,
        status=STOPPED)
    while summary("info", "p.h5")["inner"] == 0:
        run("resume", "p.h5", *HURRIED, status=STOPPED)
    assert 1 <= components("-o", "out.h5", "--effort", 0.02, ranks=ranks)["at_least"] <= 4
    assert "is stopped" in run("components", "out.h5", "--effort", 0).stdout
    run("verify", "out.h5")
    assert summary("resume", "out.h5")["fingerprint"] == summary("resume", "p.h5")["fingerprint"]
    with h5py.File("out.h5") as file:
        assert "components" not in file


@pytest.mark.parametrize("path", sorted((SOURCE / "tests").glob("format-*/*.h5")), ids=str)
def test_files_of_earlier_versions(path):
    result = run("components", path, "--effort", 0.01, "--json", status=None)
    assert "left out" in result.stderr if result.returncode else "at_least" in json.loads(
        result.stdout)


def test_boxes_that_are_left_out_prove_nothing_apart():
    pave(f"{PLANE} Constraints x * y = 0; end", "--keep", "inner")
    assert components()["at_least"] == 1
    assert "left out" in run("components", "p.h5", "--between", "x=1", "y=1", status=2).stderr
    pave(CIRCLES, "--keep", "boundary")
    assert "left out" in run("components", "p.h5", status=2).stderr


def test_a_paving_that_does_not_fit_gets_a_message():
    run("solve", *FIVE_BAR, "-o", "p.h5")
    for ranks in (1, 2):
        result = run("components", "p.h5", "--memory", "1M", "-o", "o.h5", ranks=ranks, status=1)
        assert result.stderr.count("does not fit in memory") == 1
    assert not list(Path().glob("o.h5*"))


def test_a_damaged_paving_is_refused():
    pave(CIRCLES)
    with h5py.File("p.h5", "r+") as file:
        file["paving/inner/upper"][0] += 5
    assert "damaged" in run("components", "p.h5", status=1).stderr
