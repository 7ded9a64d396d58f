"""Small models from textbooks, on which plain interval arithmetic in doubles proves too little or
never ends. All run at the default options, and each paving is verified."""

import math
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import bounds, covered, model, run, run_in_legs, summary

ROOT5, ROOT17 = math.sqrt(5), math.sqrt(17)
BOTH = ["paving/inner", "paving/boundary"]


def write(variables, constraints):
    Path("m.mbx").write_text(f"Variables {variables}; Constraints {constraints}; end")
    return "m.mbx"


def solve(variables, constraints, *options):
    result = summary("solve", write(variables, constraints), "-o", "p.h5", "--threads", 1,
                     "--force", *options)
    assert result["status"] == "complete"
    if result["inner"]:
        run("verify", "p.h5", "--threads", 1)
    return result


def assert_proves(variables, constraints, roots, rel=1e-12):
    result = solve(variables, constraints)
    assert (result["inner"], result["boundary"]) == (len(roots), 0)
    assert "undecided" not in result
    expected = np.array(sorted(roots), float).reshape(len(roots), -1)
    for side in ("lower", "upper"):
        found = np.array([root[side] for root in result["roots"]])
        np.testing.assert_allclose(found, expected, rtol=rel, atol=1e-300)
    return result


def bisect(f, low, high):
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if (f(middle) > 0) == (f(low) > 0) else (low, middle)
    return low


EPIDEMIC = "10 - 0.02*S - 0.001*S*I = 0; 0.001*S*I - 0.12*I = 0; 0.1*I - 0.02*R = 0"
PEOPLE = "S in [0, 1000]; I in [0, 1000]; R in [0, 1000]"
STEADY_STATES = [(500, 0, 0), (120, 190 / 3, 950 / 3)]


@pytest.mark.parametrize("variables, constraints, roots", [
    (PEOPLE, EPIDEMIC, STEADY_STATES),
    (PEOPLE.replace("[0", "[-9"), EPIDEMIC + "; I >= 0; R >= 0", STEADY_STATES),
    ("x in [0, oo]; y in [0, oo]", "x*(1.1 - 0.3*x - 0.1*y) = 0; y*(0.7 - 0.1*x - 0.3*y) = 0",
     [(0, 0), (0, 7 / 3), (3.25, 1.25), (11 / 3, 0)]),
    ("x in [0, 2]; y in [0, 1]", "x^2 = 2; y + x^2 = 2", [(2**0.5, 0)]),
    ("z in [0, 1]", "z = 1 - exp(-2.5*z)",
     [0, bisect(lambda z: z - 1 + math.exp(-2.5 * z), 0.5, 1)]),
    ("x in [-2, 2]; a in [0.1, 0.1]", "x^2 + 100*a = 11", [(-1, 0.1), (1, 0.1)]),
    ("x in [-100, 100]; a in [1, 1]", "x^3 - 3*a*x^2 + 2*x = 0", [(0, 1), (1, 1), (2, 1)]),
    ("C in [1e-13, 1e-10]; f in [1e8, 1e10]", "2*pi*f*sqrt(1e-9*C) = 1; 2*pi*f*C*50 = 1",
     [(4e-13, 1 / (4e-11 * math.pi))]),
    ("m in [0, 1]; l in [0, 1]; b in [0, 1]", "b/(m*l) = 1e20; m + b = 0.01; l + b = 0.05",
     [(2.5e-21, 0.04, 0.01)]),
    ("x in [0, 2]", "x^2 - 2.00000001*x + 1.00000001 = 0", [1, 1.00000001]),
    ("x in [0, 2]", "x^2 - 2*x + 1 = 1e-20", [1 - 1e-10, 1 + 1e-10]),
    ("x in [-2, 2]; y in [-2, 2]", "x^2 + y^2 = 2; x + y = 2 - 2e-18",
     [(1 - 2**0.5 * 1e-9, 1 + 2**0.5 * 1e-9), (1 + 2**0.5 * 1e-9, 1 - 2**0.5 * 1e-9)])])
def test_regular_roots_are_proved(variables, constraints, roots):
    assert_proves(variables, constraints, roots)


def test_a_root_just_outside_a_face_is_not_proved():
    result = solve(PEOPLE, EPIDEMIC.replace("0.12*I = 0", "0.12*I = -1e-40"))
    assert [round(root["lower"][0]) for root in result["roots"]] == [120]


def logistic(steps):
    maps = "".join(f"u{k + 1} = 4*u{k}*(1 - u{k}); " for k in range(steps))
    return "x in [0, 1]", f"u0 = x; {maps}u{steps} = x"


def test_all_periodic_points_of_the_logistic_map_are_proved():
    roots = {math.sin(math.pi * k / period)**2 for period in (1023, 1025)
             for k in range(period // 2 + 1)}
    assert assert_proves(*logistic(10), roots, rel=1e-9)["prunes"] < 200 * len(roots)


def annuity(r):
    return -100 + sum(8 / (1 + r)**t for t in range(1, 120)) - 30 / (1 + r)**120


@pytest.mark.parametrize("variables, constraints, roots", [
    ("x", "x^2 - 3*x + 1 = 0", [(3 - ROOT5) / 2, (3 + ROOT5) / 2]),
    ("x; y", "x^2 - x*y + y^2 = 3; x - y = 1", [(-1, -2), (2, 1)]),
    ("x", "3^x + 4^x = 5^x", [2]),
    ("x", "exp(2*x) - 3*exp(x) = 4", [math.log(4)]),
    ("x", "sqrt(x + 5) - sqrt(x) = 1", [4]),
    ("x", "cosh(x) = 2*x", [bisect(lambda x: math.cosh(x) - 2 * x, a, a + 1) for a in (0, 2)]),
    ("x", "log2(x) = x/2", [2, 4]),
    ("x", "hypot(x, 1) = 2*x", [3**-0.5]),
    ("x", "max(x^2, 1) = x + 6", [-2, 3]),
    ("x", "x^2 - 1e28*x + 1e28 = 0", [1, 1e28]),
    ("x in [-2, 2]; y in [-2, 2]", "a = sqrt((x + 1)^2 + y^2)^3; b = sqrt((x - 1)^2 + y^2)^3; "
     "(x + 1)/a + 4*(x - 1)/b = 0; y/a + 4*y/b = 0", [(-1 / 3, 0)]),
    ("r in [0, 5]", "12/r^13 - 6/r^7 = 0", [2**(1 / 6)]),
    ("r in [0, 1]", "1/r^2 - 1e30/r = 0", [1e-30]),
    ("x in [1, 6]", "tan(x) = x", [bisect(lambda x: math.tan(x) - x, 4, 4.6)]),
    ("r in [-1, 1]", "-100 + sum(t=1:119, 8/(1 + r)^t) - 30/(1 + r)^120 = 0",
     [bisect(annuity, -0.3, -0.1), bisect(annuity, 0.01, 0.2)])])
def test_nothing_is_left_at_infinity_or_at_a_pole(variables, constraints, roots):
    assert_proves(variables, constraints, roots)


def test_a_root_beyond_the_doubles_is_not_refuted():
    result = solve("x", "x^2 - 1e400*x + 1e400 = 0")
    assert [cluster["upper"] for cluster in result["clusters"]] == [[math.inf]]


def test_a_thick_set_takes_few_boxes():
    result = solve("t in [0, 10]", "[3, 5]*t - t^2 = 1")
    assert result["inner"] + result["boundary"] < 200
    assert [item["reason"] for item in result["undecided"]] == ["uncertain constant"]
    speeds = np.linspace(3, 5, 41)
    times = np.concatenate([(speeds + sign * np.sqrt(speeds**2 - 4)) / 2 for sign in (-1, 1)])
    assert covered(times[:, None], "p.h5", BOTH).all()
    assert not covered([[0.1], [0.45], [2.5], [4.9]], "p.h5", BOTH).any()


def test_a_thick_set_in_three_variables_takes_few_boxes():
    result = solve("x in [-5, 5]; y in [-5, 5]; z in [-5, 5]",
                   "x^2 + y^2 + z^2 = [3, 9]; y = [0.5, 1.5]*x; z = x*y + [-1, 1]")
    assert result["boundary"] < 5000
    assert covered([[1, 1, 1.5], [-1.2, -1.5, 2]], "p.h5", BOTH).all()


def test_a_wide_root_is_one_inner_box():
    result = solve("x in [-3, 3]", "x^3 + 0.5*x^2 + x = [-0.5, -0.3]")
    assert (result["inner"], result["boundary"]) == (1, 0)


BINDING = ("a in [0, 5]; b in [0, 5]; c in [0, 5]",
           "r = 2*a*b - c; -r = 0; -r = 0; r = 0; a + c = 1; b + c = 2")
BOUND = (7 - ROOT17) / 4


@pytest.mark.parametrize("variables, constraints, roots, dropped", [
    (*BINDING, [(1 - BOUND, 2 - BOUND, BOUND)], [2, 3]),
    ("a in [0, 1]; b in [0, 1]", "a = 0.9*a + 0.3*b; b = 0.1*a + 0.7*b; a + b = 1",
     [(0.75, 0.25)], [2]),
    ("x in [-3, 3]; y in [-3, 3]", "pi*x + pi*y = pi; x + y = 1; x - y = 0.2", [(0.6, 0.4)], [2]),
    ("x in [-3, 3]; y in [-3, 3]", "x + y = sqrt(2); pi*(x + y - sqrt(2)) + x = y; x = y",
     [(0.5**0.5, 0.5**0.5)], [3]),
    ("x in [-3, 3]", "(x + 1)^2 = x^2 + 2*x + 1; x^2 = 4", [-2, 2], [1]),
    ("x in [-3, 3]", "x^2 = 4; sqrt(x) = sqrt(x)", [2], [2])])
def test_redundant_equations_are_dropped(variables, constraints, roots, dropped):
    assert assert_proves(variables, constraints, roots)["redundant"] == dropped
    assert "redundant" in run("info", "p.h5").stdout


def test_an_identity_leaves_a_set_with_a_volume():
    volume = solve("x in [0, 1]; y in [0, 1]", "x + y <= 1; x = x")["volume"]
    assert 0.45 < volume["inner"] <= 0.5 <= volume["outer"] < 0.55


def test_an_equation_that_is_nearly_redundant_stays():
    result = solve("x in [0, 3]", "x^2 = 2; 3*x^2 = 6 + 1e-70")
    assert not result["inner"] and "redundant" not in result


def test_strategy_paper_keeps_every_equation():
    result = solve(*BINDING, "--strategy", "paper")
    assert not result["inner"] and "redundant" not in result
    assert "--strategy paper" in run("solve", "m.mbx", "-o", "p.h5", "--resume", status=2).stderr


def test_a_long_chain_takes_one_prune():
    result = solve("q[700] in [-10, 10]; p[700] in [-10, 10]",
                   "q(1) = 1; p(1) = 0; for i=2:700; q(i) = q(i-1) + 0.025*(p(i) + p(i-1)); "
                   "p(i) = p(i-1) - 0.025*(sin(q(i)) + sin(q(i-1))); end q(1) >= 0")
    assert (result["inner"], result["boundary"], result["prunes"]) == (1, 0, 1)
    q, p = 1.0, 0.0
    for _ in range(699):
        new_q, new_p = q, p
        for _ in range(15):
            new_q = q + 0.025 * (new_p + p)
            new_p = p - 0.025 * (math.sin(new_q) + math.sin(q))
        q, p = new_q, new_p
    assert result["roots"][0]["lower"][699::700] == pytest.approx([q, p], abs=1e-10)


def test_a_chaotic_chain_is_followed_with_more_digits():
    orbit, unit = [], 10**1000
    y = 3 * unit // 10
    for _ in range(800):
        orbit.append(float(Fraction(y, unit)))
        y = 39 * y * (unit - y) // (10 * unit)
    assert_proves("y[800] in [0, 1]",
                  "for i=2:800; y(i) = 3.9*y(i-1)*(1 - y(i-1)); end y(1) = 0.3", [orbit], 1e-15)


def test_a_decay_below_the_doubles_stays_in_the_domain():
    result = solve("y[1200] in [0, 1]", "for i=2:1200; y(i)*(2 + y(i)) = y(i-1); end y(1) = 1")
    assert (result["inner"], result["boundary"]) == (1, 0)
    roots = [math.expm1(math.log(2) * 2.0**-i) for i in range(1200)]
    np.testing.assert_allclose(result["roots"][0]["upper"], roots, rtol=1e-12, atol=1e-320)


def test_a_chain_of_wide_implicit_steps():
    anomalies = [bisect(lambda e, i=i: e - 0.6 * math.sin(e) - 0.01 * i, 0.001, 9)
                 for i in range(1, 201)]
    assert_proves("E[200] in [-100, 100]", "for i=2:200; E(i) - 0.6*sin(E(i)) = E(i-1) - "
                  "0.6*sin(E(i-1)) + 0.01; end E(1) - 0.6*sin(E(1)) = 0.01", [anomalies])


@pytest.mark.parametrize("variables, constraints, column, shift", [
    (PEOPLE, EPIDEMIC, 0, 1e-9), (PEOPLE, EPIDEMIC, 1, 1e-200), (PEOPLE, EPIDEMIC, 2, 1e-200),
    ("y[40] in [0, 1]", "for i=2:40; y(i) = 3.9*y(i-1)*(1 - y(i-1)); end y(1) = 0.3", 30, 1e-14)])
def test_the_verifier_rejects_a_box_beside_the_root(variables, constraints, column, shift):
    solve(variables, constraints)
    row = np.argmax(bounds("p.h5", "paving/inner")[0][:, 0])
    with h5py.File("p.h5", "r+") as file:
        for side in ("lower", "upper"):
            file["paving/inner"][side][row, column] += shift
    assert "solutions" in run("verify", "p.h5", status=1).stderr


@pytest.mark.parametrize("variables, constraints, reason, words", [
    ("x in [0, 2]", "x^2 - 2*x + 1 = 0", "singular", "Jacobian is singular"),
    ("x in [0, 1]", "sin(x + pi) + sin(pi/7)^2 + cos(pi/7)^2 = 1", "face", "widen the domain"),
    ("x in [0, 2]", "x^2 = 2; x <= sqrt(2)", "inequality", "loosen the inequality"),
    ("x in [-1, 1]", "abs(x - 0.1) = 0", "not smooth", "no derivative"),
    ("x in [0, 3]", "x^2 = 2; x^4 = 4", "overdetermined", "more equations than variables"),
    ("x in [0, oo]", "1/(x + 1) = 1e-400", "infinity", "bounded domain"),
    ("x in [-1, 1]", "sqrt(x - 0.1) = 0", "undefined", "where the model is defined"),
    ("x in [0, 4]", "sin(x) = [0.5, 1.1]", "uncertain constant", "make the constant a variable")])
def test_the_summary_says_why_a_cluster_is_undecided(variables, constraints, reason, words):
    (item,) = solve(variables, constraints)["undecided"]
    assert (item["reason"], item["clusters"]) == (reason, [1])
    assert words in run("info", "p.h5").stdout


def test_a_flood_is_put_down_to_lost_precision():
    result = summary("solve", model("rump"), "-e", 1e-6, "--strategy", "paper", "--no-output")
    assert [item["reason"] for item in result["undecided"]] == ["precision"]


@pytest.mark.parametrize("variables, constraints", [
    logistic(9), BINDING, ("x in [0, 2]", "x^4 - 4*x^3 + 6*x^2 - 4*x + 1 = 0"),
    ("x in [-9, 9]; y in [-9, 9]",
     "[2, 4]*x + [-2, 1]*y = [-2, 2]; [-1, 2]*x + [2, 4]*y = [-2, 2]")])
def test_the_paving_is_the_same_through_checkpoints_and_ranks(variables, constraints):
    whole = solve(variables, constraints, "--isa", "portable")
    legs = run_in_legs("m.mbx", "-o", "legs.h5", stops=2, ranks=(1, 1, 2))
    assert legs["fingerprint"] == whole["fingerprint"]
