"""Interval constants, overflow, partial functions and repeated roots, where a wrong answer is easy.

Every paving here is made under both strategies, and verified."""

import math
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import bounds, covered, model, run, summary

INNER = ["paving/inner"]
BOTH = ["paving/inner", "paving/boundary"]


@pytest.fixture(params=["auto", "paper"])
def solve(request):
    def solved(source, *options):
        if isinstance(source, str):
            Path("m.txt").write_text(source)
        result = summary("solve", "m.txt" if isinstance(source, str) else source, "-o", "p.h5",
                         "--strategy", request.param, "--threads", 1, "--force", *options)
        assert result["status"] == "complete"
        if result["inner"]:
            run("verify", "p.h5", "--threads", 1)
        return result
    return solved


def holds(points, groups=BOTH):
    return covered(np.reshape(points, (len(points), -1)), "p.h5", groups, tolerance=0)


def test_no_point_is_near_every_value_of_a_constant(solve):
    assert solve(model("wrong/uncertain_bound"))["inner"] == 0
    assert holds(np.linspace(-0.1, 1.1, 49)).all()


MINIBEX = "Constants k in [0, 1]; {} Variables x in {}; Constraints {}; end"
REALPAVER = "Constants k = [0, 1]; Variables x in {}; Constraints {};"


def member(text, declarations=""):
    return MINIBEX.format(declarations, "[-9, 9]", f"x in {text}")


# A model in x, the points that solve it for every k, and those that solve it for some k.
SETS = [
    (member("[k - 2, k + 2]"), (-1, 2), (-2, 3)),
    (member("<k, 2>"), (-1, 2), (-2, 3)),
    (member("k + [-2, 2]"), (-1, 2), (-2, 3)),
    (member("c", "c = k + [-2, 2];"), (-1, 2), (-2, 3)),
    (member("c(2)", "c[2] in [k - 2, k + 2];"), (-1, 2), (-2, 3)),
    (member("[[-2, -1], [2, 3]]"), (-1, 2), (-2, 3)),
    (member("-2*[k - 2, k + 2]"), (-4, 2), (-6, 4)),
    (member("(k + 1)*[-1, 2]"), (-1, 2), (-2, 4)),
    (member("[k - 2, k + 1]^2"), (0, 1), (0, 4)),
    (member("exp([k - 2, k])"), (math.exp(-1), 1), (math.exp(-2), math.e)),
    (member("max([-1, 3], k)"), (1, 3), (0, 3)),
    (member("[inf([k, 5]), sup([0, k + 2])]"), (1, 2), (0, 3)),
    (member("[mid([k - 1, k + 1]), 2]"), (1, 2), (0, 2)),
    (member("k"), (0, 1), (0, 1)),
    (member("3*k - 1"), (-1, 2), (-1, 2)),
    (member("[-1, 1]*pi"), (-math.pi, math.pi), (-math.pi, math.pi)),
    (member("cos([-1, 2])"), (math.cos(2), 1), (math.cos(2), 1)),
    (member("sin([2, 11])"), (-1, 1), (-1, 1)),
    (member("[1, 2]/[-4, -2]"), (-1, -0.25), (-1, -0.25)),
    (MINIBEX.format("", "[k - 2, k + 2]", "x <= 5"), (-1, 2), (-2, 3)),
    (MINIBEX.format("", "k + [-2, 2]", "x <= 5"), (-1, 2), (-2, 3)),
    (REALPAVER.format("{[k - 2, k + 2], 2.5}", "x <= 5"), (-1, 2), (-2, 3)),
    (REALPAVER.format("{[-2, -1], k}", "x <= 5"), (-2, -1), (0, 1)),
    (REALPAVER.format("[-9, 9]", "table({x}, {[k - 2, k + 2]})"), (-1, 2), (-2, 3)),
    (REALPAVER.format("[-9, 9]", "table({x}, {[-2, -1], k})"), (-2, -1), (0, 1)),
    (REALPAVER.format("[-2, 3]", "x in [k + 2, 9] -> x >= 9"), (-2, 2), (-2, 2.99)),
    (REALPAVER.format("[-9, 9]", "x >= -9 -> x in [k - 2, k + 2]"), (-1, 2), (-2, 3)),
]


@pytest.mark.parametrize("text, always, sometimes", SETS, ids=range(len(SETS)))
def test_a_set_follows_each_value_of_a_constant(solve, text, always, sometimes):
    fingerprint = solve(text, "--eps", 0.05)["fingerprint"]
    lower, upper = bounds("p.h5", INNER[0])
    assert always[0] - 1e-15 <= lower.min() and upper.max() <= always[1] + 1e-15
    assert (upper - lower).sum() > always[1] - always[0] - 0.11
    assert holds(np.linspace(sometimes[0] + 1e-15, sometimes[1] - 1e-15, 50)).all()
    assert solve(run("check", "m.txt").stdout, "--eps", 0.05)["fingerprint"] == fingerprint


def test_a_piece_follows_each_value_of_a_constant(solve):
    solve(REALPAVER.format("[-9, 9]", "piecewise(x, {[k - 2, k + 2]: x <= 5})"), "--eps", 0.05)
    lower, upper = bounds("p.h5", INNER[0])
    assert -1 <= lower[:, 0].min() < -0.9 and 1.9 < upper[:, 0].max() <= 2
    assert holds([(x, 1) for x in np.linspace(-2, 3, 21)]).all()


@pytest.mark.parametrize("text, least", [("[1, 2] + 1e-100", np.nextafter(1, 2)),
                                         ("[0, 1] + ((1e80 + 1.5) - 1e80)", 1.5)])
def test_rounding_does_not_widen_a_set(solve, text, least):
    solve(member(text), "--eps", 0.05)
    assert (bounds("p.h5", INNER[0])[0] >= least).all() and holds([least, 2]).all()


def test_a_root_is_not_proved_outside_a_domain_that_moves(solve):
    result = solve(MINIBEX.format("", "[k, 4]", "(x - 0.5)*(x - 3) = 0"))
    assert [root["lower"][0] for root in result["roots"]] == [pytest.approx(3)]
    assert holds([0.5]).all()


def test_zero_to_an_unknown_power(solve):
    assert solve(model("wrong/interval_exponent"))["inner"] == 0 and holds([0]).all()


# An exponent, a constraint, points that some exponent makes solutions, and points that none does.
POWERS = [("[1, 3]", "x^k = 4", [-2, 2, 4], [-3, -1, 0]),
          ("[2.5, 3.5]", "x^k = -8", [-2], [2, -1.9, 0]),
          ("[-2.5, -0.5]", "x^k = 0.25", [-2, 2, 4], [0, -4]),
          ("[-0.5, 0.5]", "x^k = 1", [-3, 0, 3], []),
          ("[0, 1]", "x^(1/k) = 0", [0], [-1, 1]),
          ("[0, 1]", "pow(x - 1, 2*k) >= 4", [-1, -4, 3], [0, 2]),
          ("[0.2, 0.7]", "x^k <= 1", [0, 1], [-1, 2]),
          ("[1, 2]", "x = (-2)^k", [-2, 4], [-4.5]),
          ("[1, 3]", "diff(x^k, x) = -4", [-2], [1]),
          ("[0, 0.5]", "diff(x^k, x) = 0; x <= 0", [0, -1], [1])]


@pytest.mark.parametrize("exponent, constraint, some, none", POWERS)
def test_a_power_has_the_bases_of_each_exponent(solve, exponent, constraint, some, none):
    solve(f"Constants k in {exponent}; Variables x in [-5, 5]; Constraints {constraint}; end",
          "--eps", 0.05)
    assert holds(some).all() and not (none and holds(none).any())
    assert (bounds("p.h5", INNER[0])[0] >= 0).all()


@pytest.mark.parametrize("source", [
    model("wrong/diff_real_power"), "diff(diff(x^2.5, x), x) = 0", "diff((x^2)^1.5, x) = 0",
    "diff(sinc(x), x) = 0", "diff(atanhc(x), x) = 0", "diff(atanhccc(x), x) = 0",
    "diff(diff(sinc(x), x), x) = -1/3", "diff(diff(atanhc(x), x), x) = 2/3"], ids=range(8))
def test_a_derivative_is_defined_at_zero(solve, source):
    if isinstance(source, str):
        source = f"Variables x in [-0.5, 0.7]; Constraints {source}; end"
    solve(source, "--eps", 0.002)
    assert holds([0]).all() and not holds([-0.45, 0.6]).any()


def test_a_derivative_keeps_its_other_roots_and_its_poles(solve):
    result = solve("Variables x in [-1, 5]; Constraints diff(sinc(x), x) = 0; end", "--eps", 0.01)
    (root,) = (root["lower"][0] for root in result["roots"])
    assert math.tan(root) == pytest.approx(root) and root > 4
    solve("Variables x in [-1, 1]; Constraints diff(x^0.5, x) >= 0; end")
    assert not holds([0], INNER).any() and holds([0.5], INNER).all()


def test_overflow_loses_no_root(solve):
    solve(model("wrong/relaxation_overflow"))
    assert holds([(2e-150, 4e150, 2e150, 3)]).all()


def test_a_free_periodic_variable_stays_in_its_domain(solve):
    assert solve(model("wrong/free_periodic_outside"), "--eps", 0.1)["inner"] > 0
    with h5py.File("p.h5") as file:
        free = file["paving/inner/solved"][:] == 0
    assert (np.abs(bounds("p.h5", INNER[0]))[:, free] <= np.nextafter(np.pi, 4)).all()


def test_a_root_on_a_face_is_verified(solve):
    assert solve(model("wrong/verify_face_root"))["inner"] == 1 and holds([(0, 1)], INNER).all()


def test_a_wide_root_counts_once(solve):
    assert solve(model("wrong/wide_root_thrice"), "--eps", 0.01)["inner"] == 1
    for value in (-0.5, -0.4, -0.3):
        assert holds([min(np.roots([1, 0.5, 1, -value]), key=lambda z: abs(z.imag)).real],
                     INNER).all()


@pytest.mark.parametrize("source, roots", [
    (model("wrong/two_seams"), 1),
    ("// @periodic a, b, c\nVariables a in [0, 2*pi]; b in [-pi, pi]; c in [0, 360]; Constraints "
     "sin(a - 3e-15) = 0; sin(b + 1e-14) = 0; sin(c*pi/180) = 0; end", 8),
    ("// @periodic a\nVariables a in [0, 2*pi]; Constraints sin(a) = [-0.05, 0.15]; end", 2),
    ("// @periodic a, b\nVariables a in [0, 2*pi]; b in [0, 2*pi]; Constraints "
     "sin(a) = [-0.02, 0.05]; sin(b) + 0.1*sin(a) = [-0.05, 0.01]; end", 4),
    ("Variables x in [-3, 3]; Constraints x^3 - 3*x = [-0.3, 0.2]; end", 3),
    ("Variables x in [-3, 3]; y in [-3, 3]; Constraints "
     "x^3 + 0.5*x^2 + x = [-0.5, -0.4]; y^2 + 0.1*x = [1, 1.1]; end", 2)], ids=range(6))
def test_each_root_counts_once(solve, source, roots):
    result = solve(source, "--eps", 0.02)
    assert result["inner"] == len(result["roots"]) == roots


def test_merged_roots_are_the_same_on_every_layout(unbroken):
    problem = (model("wrong/wide_root_thrice"), "--eps", 0.01)
    result = summary("solve", *problem, "--preprocess-boxes", 2, ranks=3)
    assert result["fingerprint"] == unbroken.summary(*problem)["fingerprint"]
