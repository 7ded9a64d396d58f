"""Poles, kinks, partial functions and unbounded domains. Each model's comments state its answer."""

import re
from fractions import Fraction

import numpy as np
import pytest

from harness import SOURCE, bounds, covered, run, summary

FOLDER = SOURCE / "tests" / "models" / "hard"
BOTH = ["paving/inner", "paving/boundary"]
# Singular, on the border of a domain or of an inequality, or beyond the doubles.
UNPROVABLE = {"acos_border", "decimal_constants", "double_root_cluster", "pow_underflow"}


def expecting(pattern):
    return [path.stem for path in sorted(FOLDER.glob("*.mbx"))
            if re.match(f"// expect: {pattern}", path.read_text())]


def solve(name, *options):
    result = summary("solve", FOLDER / f"{name}.mbx", "-o", "p.h5", *options)
    assert result["status"] == "complete"
    if result["inner"]:
        run("verify", "p.h5")
    return result


def points_of(name):
    lines = re.findall("// point: (.*)", (FOLDER / f"{name}.mbx").read_text())
    return [[Fraction(value) for value in re.findall(r"=([^,]+)", line)] for line in lines]


def holds(box, point):
    """The points are given to 17 digits."""
    return all(Fraction(lo) - abs(x) / 10**16 <= x <= Fraction(hi) + abs(x) / 10**16
               for lo, hi, x in zip(box["lower"], box["upper"], point))


@pytest.mark.parametrize("name", expecting(r"\d+ point"))
@pytest.mark.parametrize("strategy", ["auto", "paper"])
def test_points(name, strategy):
    result, points = solve(name, "--strategy", strategy), points_of(name)
    things = result["roots"] + result["clusters"]
    assert [sum(holds(thing, point) for thing in things) for point in points] == [1] * len(points)
    assert all(any(holds(root, point) for point in points) for root in result["roots"])
    assert result["inner"] == len(result["roots"])
    assert name in UNPROVABLE or result["inner"] == len(points)
    assert name == "tan_poles" or len(things) == len(points)


@pytest.mark.parametrize("name", expecting("empty"))
def test_no_solution(name):
    result = solve(name)
    assert result["inner"] == 0 and (result["boundary"] == 0 or name == "division_hole")


@pytest.mark.parametrize("name, inside, volume", [
    ("idle_constraint_unused_var", lambda x, y, z: x * x + y * y <= 4, 4 * np.pi),
    ("sqrt_inner_domain", lambda x, y: x * x + y * y <= 1, np.pi),
    ("unbounded_ellipse", lambda x, y: x * x - x * y + y * y <= 3, 2 * np.sqrt(3) * np.pi)])
def test_convex_solids(name, inside, volume):
    solve(name)
    lower, upper = bounds("p.h5", "paving/inner")
    n = lower.shape[1]
    for corner in np.ndindex(*[2] * n):
        assert inside(*np.where(corner, upper, lower).T).all()
    assert 0.9 * volume < (upper - lower).prod(axis=1).sum() <= volume
    points = np.random.default_rng(1).uniform([-2, -2, 0][:n], [2, 2, 1][:n], (2000, n))
    assert covered(points[inside(*points.T)], "p.h5", BOTH).all()
    if n == 3:  # the idle variable is never split
        assert (upper - lower)[:, 2].min() == 1


def test_both_crossing_branches_are_covered():
    solve("crossing_branches")
    steps = np.linspace(-2, 2, 401)
    assert covered([(1, t) for t in steps] + [(1 + t, 0) for t in steps], "p.h5", BOTH).all()
    assert not covered([(1, 0)], "p.h5", ["paving/inner"], tolerance=0).any()


def test_a_curve_has_solved_variables():
    solve("ln_curve_no_inner")
    y = np.linspace(-2, np.log(4), 500)
    assert covered(np.c_[1 - np.exp(y), y], "p.h5", BOTH).all()


def test_a_misspelt_keyword():
    message = run("solve", FOLDER / "misspelt_keyword.mbx", status=2).stderr
    assert ":2:1: 'Varaibles'" in message and "'Variables'?\n  Varaibles\n  ^" in message


@pytest.mark.parametrize("ranks, threads", [(1, 2), (3, 1)])
def test_roots_on_cuts_are_stored_once_on_every_layout(unbroken, ranks, threads):
    problem = (FOLDER / "roots_on_split_points.mbx", "--strategy", "paper")
    result = summary("solve", *problem, "-o", "p.h5", "--threads", threads, "--preprocess-boxes", 2,
                     ranks=ranks)
    assert result["inner"] == len(bounds("p.h5", "paving/inner")[0]) == 9
    assert result["fingerprint"] == unbroken.summary(*problem)["fingerprint"]
    assert summary("info", "p.h5")["roots"] == result["roots"]


def test_the_summary_lists_roots_and_clusters():
    assert "root 2       x = 4.24874137138388" in run("solve", FOLDER / "tan_poles.mbx").stdout
    assert "clusters     2 " in run("solve", FOLDER / "double_root_cluster.mbx").stdout
