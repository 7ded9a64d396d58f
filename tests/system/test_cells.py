"""The cells of projections, against sets that are known in closed form.

A set is given by its depth: a function of the projection variables that is positive inside it and
negative outside.
"""

from collections import namedtuple
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy import hypot, pi, sqrt

from harness import model, run, summary

ROUNDING = 1e-9
GROUPS = ("paving/inner", "paving/boundary")

# `decided` is the share of the volume that the inner cells must have, and 1 over the most that all
# may have. `certain` is the depth of what holds for every value of the constants.
Case = namedtuple("Case", "text eps depth volume decided certain", defaults=[None, 0.85, None])


def least(*depths):
    return np.minimum.reduce(np.broadcast_arrays(*depths))


def ring(x, y, inner, outer):
    return least(hypot(x, y) - inner, outer - hypot(x, y))


def minibex(variables, constraints, directive="@project x, y", constants=""):
    return f"// {directive}\n{constants} Variables {variables}; Constraints {constraints}; end"


def three_rrr(x, y, turn):
    c, s = 10 * np.cos(turn), 10 * np.sin(turn)
    return 20 - np.maximum.reduce([hypot(x + 10, y + 10), hypot(x + c - 10, y + s + 10),
                                   hypot(x + c - s, y + s + c - 10)])


PLANE = "x in [-4, 4]; y in [-4, 4]"
ANGLES = "a in [-pi, pi]; b in [-pi, pi]"
TWO_LINKS = "x = 2*cos(a) + cos(a + b); y = 2*sin(a) + sin(a + b)"

CASES = {
    "arm-3": Case(model("arm-3").read_text(), 0.1, lambda x, y: ring(x, y, 3, 9), 72 * pi, 0.9),
    "arm-4": Case(model("arm-4").read_text(), 0.2, lambda x, y: ring(x, y, 2, 10), 96 * pi),
    "rr-rrr": Case(model("rr-rrr").read_text(), 0.2,
                   lambda x, y: least(ring(x, y, 3, 13), ring(x - 9, y, 3, 13))),
    "3rrr": Case(model("3rrr").read_text(), 0.8, three_rrr),
    "robust gains": Case(model("robust-gains").read_text(), 0.05, lambda p, q: least(q, p - q), 8),
    "joints without a period": Case(
        minibex(f"{PLANE}; {ANGLES}", TWO_LINKS), 0.05, lambda x, y: ring(x, y, 1, 3), 8 * pi),
    "an elbow with limits": Case(
        minibex(f"{PLANE}; {ANGLES}", f"{TWO_LINKS}; b in [pi/3, 2*pi/3]",
                "@project x, y\n// @periodic a"),
        0.03, lambda x, y: ring(x, y, sqrt(3), sqrt(7)), 4 * pi, 0.8),
    # The shadow of a quadric is bounded by its Schur complement.
    "ellipsoid": Case(
        minibex(f"{PLANE}; z in [-9, 9]", "x^2 + 2*y^2 + z^2 + x*z = 3"),
        0.05, lambda x, y: 3 - 0.75 * x**2 - 2 * y**2, 3 * pi / sqrt(1.5)),
    "solid ellipsoid in five dimensions": Case(
        minibex(f"{PLANE}; z[3]", "x^2 + y^2 + (z(1) - x)^2 + (z(2) + z(1))^2 + z(3)^2 <= 4"),
        0.05, lambda x, y: 2 - hypot(x, y), 4 * pi),
    "sphere in five dimensions": Case(
        minibex(f"{PLANE}; z[3] in [-3, 3]", "x^2 + y^2 + z'*z = 4"),
        0.03, lambda x, y: 2 - hypot(x, y), 4 * pi),
    "torus from above": Case(
        minibex(f"{PLANE}; z in [-2, 2]", "(sqrt(x^2 + y^2) - 2)^2 + z^2 = 1"),
        0.05, lambda x, y: ring(x, y, 1, 3), 8 * pi),
    "torus from the side": Case(
        minibex(f"{PLANE}; {ANGLES}", "x = (2 + cos(b))*cos(a); y = sin(b)",
                "@project x, y\n// @periodic a, b"),
        0.05, lambda x, y: 1 - hypot(np.maximum(abs(x) - 2, 0), y), 8 + pi),
    "a cusp inside": Case(
        minibex(f"{PLANE}; t in [-9, 9]", "t^3 + x*t + y = 0"), 0.05, lambda x, y: 1 + 0 * x, 64),
    "hidden variables at their bounds": Case(
        minibex(f"{PLANE}; s[3] in [0, 1]", "x = s(1) + s(3); y = s(2) + s(3)"),
        0.02, lambda x, y: least(x, y, 2 - x, 2 - y, 1 - abs(x - y)), 3),
    "an equation in hidden variables alone": Case(
        minibex(f"{PLANE}; c in [-1, 1]; s in [-1, 1]",
                "c^2 + s^2 = 1; (x-2*c)^2 + (y-2*s)^2 <= 1"),
        0.05, lambda x, y: ring(x, y, 1, 3), 8 * pi, 0.8),
    "a pinned variable beside spare ones": Case(
        minibex(f"{PLANE}; s; t in [-9, 9]; u in [-9, 9]", "x = s; y = s + t + u; t^2 + u^2 <= 2"),
        0.03, lambda x, y: 2 - abs(x - y), 28),
    "an arm in sines and cosines": Case(
        minibex("x in [-9, 9]; y in [-9, 9]; c[3] in [-1, 1]; s[3] in [-1, 1]",
                "x = (6, 2, 1)*c; y = (6, 2, 1)*s; "
                + "; ".join(f"c({i})^2 + s({i})^2 = 1" for i in (1, 2, 3))),
        0.15, lambda x, y: ring(x, y, 3, 9), 72 * pi),
    "where the model is undefined": Case(
        minibex(f"{PLANE}; t; unused in [1, 2]", "t = sqrt(x) + ln(y)"),
        0.05, lambda x, y: least(x, y), 16),
    "kinks": Case(
        minibex(f"{PLANE}; t in [-1, 1]", "abs(x - t) + abs(y) <= 1"),
        0.05, lambda x, y: 1 - abs(y) - np.maximum(abs(x) - 1, 0), 6),
    "a hidden integer": Case(
        "# @project x, y\nVariables x in [-4, 4], y in [-4, 4], k integer in [-1, 1], z in [-2, 2];"
        "Constraints (x - 2.5*k)^2 + y^2 + z^2 == 1;",
        0.03, lambda x, y: 1 - least(*(hypot(x - 2.5 * k, y) for k in (-1, 0, 1))), 3 * pi),
    "guards": Case(
        "# @project x, y\nVariables x in [-4, 4], y in [-4, 4], b binary;"
        "Constraints b == 0 -> x >= 1, b == 1 -> y >= 2;",
        0.05, lambda x, y: -least(1 - x, 2 - y), 34),
    "an uncertain constant": Case(
        minibex(f"{PLANE}; z in [-9, 9]", "x^2 + y^2 + z^2 = k",
                constants="Constants k in [4, 5];"),
        0.1, lambda x, y: sqrt(5) - hypot(x, y), certain=lambda x, y: 2 - hypot(x, y)),
    "variables of very different sizes": Case(
        minibex(f"{PLANE}; t in [0, 1e-40]; u in [-1e40, 1e40]",
                "x = 3e40*t; 1e-30*(y - x*(1e-40*u)^3) = 0"),
        0.03, lambda x, y: least(x - abs(y), 3 - x), 9),
    "no hidden variable": Case(
        minibex(PLANE, "x^2 - x*y + y^2 <= 3"), 0.05, lambda x, y: 3 - x**2 + x * y - y**2,
        2 * sqrt(3) * pi),
    "every orientation": Case(
        minibex(f"{PLANE}; a in [-pi, pi]", "(x + cos(a)/2)^2 + (y + sin(a)/2)^2 in [1, 12.25]",
                "@forall a"), 0.05, lambda x, y: ring(x, y, 1.5, 3), 6.75 * pi),
    "a narrow counterexample": Case(
        minibex(f"{PLANE}; s in [0, 1]; t in [0, 1]",
                "x + 2*exp(-1e4*((s-0.3)^2 + (t-0.8)^2)) <= y", "@forall s, t"),
        0.1, lambda x, y: y - x - 2, 18),
    "defined for every value": Case(
        minibex(f"{PLANE}; s in [0.1, 0.7]", "sqrt(x - s) <= 9; abs(y - s) <= 2", "@forall s"),
        0.05, lambda x, y: least(x - 0.7, y + 1.3, 2.1 - y), 3.3 * 3.4),
    "every integer": Case(
        "# @forall k\nVariables x in [-4, 4], y in [-4, 4], k integer in [0, 3];"
        "Constraints x*cos(k*pi/2) + y*sin(k*pi/2) <= 2;",
        0.05, lambda x, y: 2 - np.maximum(abs(x), abs(y)), 16),
}


def pave(text, eps, *options):
    Path("m.txt").write_text(text)
    result = summary("solve", "m.txt", "--pave", "projection", "--eps", eps, "-o", "out.h5",
                     "--force", *options)
    with h5py.File("out.h5") as file:
        shown = file["model/projected"][:] == 1
        domain, inner, boundary = ([file[group][end][:][..., shown] for end in ("lower", "upper")]
                                   for group in ("model/domain", *GROUPS))
    return result, domain, inner, boundary


def times_covered(points, cells):
    lower, upper = cells
    counts = []
    for point in points:
        near = np.flatnonzero((lower[:, 0] <= point[0]) & (point[0] <= upper[:, 0]))
        counts.append(((lower[near] <= point) & (point <= upper[near])).all(axis=1).sum())
    return np.array(counts)


def just_inside(depth, inside, outside):
    """Points that bisection has brought close to the border, where cells are most easily lost."""
    inside, outside = inside[:len(outside)], outside[:len(inside)]
    for _ in range(20):
        middle = (inside + outside) / 2
        holds = depth(*middle.T)[:, None] > ROUNDING
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    return inside


def check(case, *options):
    result, domain, inner, boundary = pave(case.text, case.eps, *options)
    random = np.random.default_rng(1)
    points = random.uniform(*domain, (100000, len(domain[0])))
    holds = case.depth(*points.T) > ROUNDING
    true = points[holds][:1000]
    true = np.vstack([true, just_inside(case.depth, true, points[~holds])])
    cells = [np.vstack(ends) for ends in zip(inner, boundary)]
    assert (times_covered(true, cells) == 1).all()

    lower, upper = inner
    assert len(lower)
    for _ in range(20):
        shares = np.clip(random.uniform(-1, 2, lower.shape), 0, 1)  # often corners
        assert ((case.certain or case.depth)(*(lower + shares * (upper - lower)).T)
                >= -ROUNDING).all()

    bounds = result["volume"]
    assert bounds["outer"] == pytest.approx((cells[1] - cells[0]).prod(axis=1).sum())
    if case.volume:
        assert bounds["inner"] <= case.volume * (1 + ROUNDING)
        assert bounds["outer"] >= case.volume * (1 - ROUNDING)
        assert case.decided * case.volume <= bounds["inner"]
        assert case.decided * bounds["outer"] <= case.volume
    run("verify", "out.h5")


@pytest.mark.parametrize("name", CASES)
def test_closed_form(name):
    check(CASES[name])


@pytest.mark.parametrize("name", ["torus from the side", "guards", "every orientation"])
def test_in_higher_precision(name):
    check(CASES[name]._replace(eps=0.3, decided=0.1), "--precision", 100)


def test_halving_eps_doubles_the_cells():
    counts = [sum(len(cells[0]) for cells in pave(CASES["arm-3"].text, eps)[2:])
              for eps in (0.1, 0.05)]
    assert 1.7 < counts[1] / counts[0] < 2.3


def test_a_curve_has_boundary_cells_only():
    text = minibex(f"{PLANE}; t in [0, 7]", "x = 3*cos(t); y = 2*sin(t)")
    result, _, _, (lower, upper) = pave(text, 0.05)
    turns = np.linspace(0, 7, 500)
    points = np.column_stack([3 * np.cos(turns), 2 * np.sin(turns)])
    assert times_covered(points, (lower - ROUNDING, upper + ROUNDING)).all()
    assert result["inner"] == 0 and result["volume"]["outer"] < 16 * 2 * 0.05
    assert "fewer hidden variables" in run("info", "out.h5").stdout


def test_a_boundary_cell_keeps_the_hidden_values_of_its_solutions():
    pave(CASES["joints without a period"].text, 0.2)
    a, b = np.random.default_rng(1).uniform(-pi, pi, (2, 2000))
    points = np.column_stack([2 * np.cos(a) + np.cos(a + b), 2 * np.sin(a) + np.sin(a + b), a, b])
    with h5py.File("out.h5") as file:
        lower, upper = (file["paving/boundary"][end][:] for end in ("lower", "upper"))
    over_boundary = times_covered(points[:, :2], (lower[:, :2], upper[:, :2])) > 0
    assert over_boundary.sum() > 100
    assert times_covered(points[over_boundary], (lower - ROUNDING, upper + ROUNDING)).all()


def test_integer_cells():
    """The sums of two squares up to 30."""
    result, _, (lower, upper), _ = pave(
        "# @project n\nVariables n integer in [0, 30], a integer in [0, 9], b integer in [0, 9];"
        "Constraints n == a^2 + b^2;", 0.1)
    found = [n for low, high in zip(lower, upper) for n in range(int(low[0]), int(high[0]) + 1)]
    sums = {a * a + b * b for a in range(6) for b in range(6)}
    assert sorted(found) == sorted(n for n in sums if n <= 30)
    assert result["boundary"] == 0
    run("verify", "out.h5")


@pytest.mark.parametrize("text", [
    minibex(f"{PLANE}; t in [-1, 1]", "x^2 + y^2 + t^2 - t = -0.3"),
    minibex(f"{PLANE}; t in [-1, 1]", "x*t + y^2 <= -0.01", "@forall t"),
    minibex(f"{PLANE}; t", "x >= t", "@forall t")])
def test_an_empty_set_has_no_cell(text):
    result = pave(text, 0.01)[0]
    assert (result["inner"], result["boundary"], result["volume"]["outer"]) == (0, 0, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_image_is_covered(seed):
    """Random maps from a box of hidden variables, with a random inequality."""
    random = np.random.default_rng(seed)
    hidden = "stu"[:random.integers(2, 4)]

    def expression():
        shapes = ["sin({0} + 2*{1})", "{0}*{1}", "exp({0})", "{0}^3", "1/(2 + {0})", "{0}",
                  "sqrt(1 + {0})", "abs({0} - {1}/2)", "cos(3*{0})*{1}", "ln(1.5 + {0}*{1})"]
        return " + ".join(
            f"({random.uniform(-1, 1):.2f})*" + random.choice(shapes).format(
                *random.choice(list(hidden), 2)) for _ in range(3))

    x, y, limit = expression(), expression(), expression()
    values = dict(zip(hidden, np.clip(random.uniform(-1.1, 1.1, (len(hidden), 2000)), -1, 1)))
    names = {**vars(np), "ln": np.log, **values}
    xs, ys, limits = (eval(e.replace("^", "**"), names) for e in (x, y, limit))
    bound = round(np.quantile(limits, 0.8), 2)
    _, _, inner, boundary = pave(minibex(
        "x in [-9, 9]; y in [-9, 9]; " + "; ".join(f"{name} in [-1, 1]" for name in hidden),
        f"x = {x}; y = {y}; {limit} <= {bound}"), 0.08)
    lower, upper = (np.vstack(ends) for ends in zip(inner, boundary))
    points = np.column_stack([xs, ys])[limits < bound - ROUNDING]
    assert times_covered(points, (lower - ROUNDING, upper + ROUNDING)).all()
    run("verify", "out.h5")
