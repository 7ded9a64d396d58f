"""Models as people type them, from the file to the solutions."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from harness import STOPPED, bounds, covered, run, summary

BOTH = ["paving/inner", "paving/boundary"]
GRID = list(itertools.product(range(5), repeat=2))
INTEGERS = "Variables int m in [0, 4], int n in [0, 4]; Constraints "

# A model, and all its solutions.
CASES = {
    "blocks of 0.4": ("""Branch precision = 1.0e-6, parts = 2;  % two boxes a cut
        Variables int k in [1, 3], real w[1..2] in ]-oo, +oo[;
        Constraints w[2] = @e*exp(k - 1);
        Domains $t in [0, +oo[;
        Constraint _square: t = k**2, w[1] = @pi*sqrt(t);""",
                      [(k, k * math.pi, math.exp(k), k * k) for k in (1, 2, 3)]),
    "own pi": ("Constants pi = 3; Variables t in [0, 9]; Constraints sin(t/pi) = 0.5; end",
               [(math.pi / 2,), (2.5 * math.pi,)]),
    "or": ("Variables x in [-9, 9]; Constraints x^2 = 4 or x = 5 and x >= 0; end",
           [(-2,), (2,), (5,)]),
    "not": ("Variables x in [-9, 9]; Constraints x^3 = 4*x, not (-1 <= x <= 1);", [(-2,), (2,)]),
    "atleast": ("Variables x in [0.5, 9.5]; Constraints integer(x);"
                "atleast(2, x in [0.5, 3.5], x in [2.5, 6.5], x in [5.5, 9]); end", [(3,), (6,)]),
    "strict integers": (INTEGERS + "m < n, n != 3, 2*m > 1;",
                        [(m, n) for m, n in GRID if m < n and n != 3 and 2 * m > 1]),
    "negated integers": (INTEGERS + "not (m <= 1 or n in [1, 3] or m = n), not (m > 3);",
                         [(m, n) for m, n in GRID if 1 < m <= 3 and not 1 <= n <= 3 and m != n]),
    "strict guard": (INTEGERS + "m < 2 -> n = 0, m >= 2 -> n = m;",
                     [(m, n) for m, n in GRID if n == (0 if m < 2 else m)]),
    "functions": ("Variables a in [0, 999], b in [0, 99], c in [-99, 9], d in [0, 9], e in [0, 9],"
                  "f in [0, 9]; Constraints log10(a) = 2, log2(b) = 5, cbrt(c) = -3,"
                  f"hypot(d, 3) = 5, erf(e) = {math.erf(0.5)}, erfc(f) = {math.erfc(2)};",
                  [(100, 32, -27, 4, 0.5, 2)]),
}


@pytest.mark.parametrize("name", CASES)
def test_solutions(name):
    text, solutions = CASES[name]
    Path("model").write_text(text)
    options = "--eps", 1e-8, "--threads", 1
    result = summary("solve", "model", "-o", "p.h5", *options)
    assert covered(solutions, "p.h5", BOTH, 1e-12).all()
    for corner in itertools.chain(*bounds("p.h5", BOTH[0]), *bounds("p.h5", BOTH[1])):
        assert np.abs(corner - solutions).max(axis=1).min() < 1e-6
    run("verify", "p.h5")
    Path("again.txt").write_text(run("check", "model").stdout)
    assert summary("solve", "again.txt", *options)["fingerprint"] == result["fingerprint"]


SQUARES = "(abs(x) <= 1 and abs(y) <= 1 or x in [0, 2] and y in [0, 2]) and not (hypot(x, y) <= 1)"


@pytest.mark.parametrize("text", [
    f"Variables x in [-3, 3]; y in [-3, 3]; Constraints {SQUARES}; end",
    f"Variables x in [-3, 3], y in [-3, 3]; Constraints {SQUARES};"], ids=["minibex", "realpaver"])
def test_two_squares_less_a_disc(text):
    Path("model").write_text(text)
    volume = summary("solve", "model", "--no-output", "--eps", 0.01, "--threads", 1)["volume"]
    assert 7 - math.pi - 0.2 < volume["inner"] <= 7 - math.pi <= volume["outer"] < 7 - math.pi + 0.2


def test_a_models_precision_is_the_default_eps():
    Path("m.txt").write_text("Branch precision = 0.25; Variables x[1..2] in [-1, 1];"
                             "Constraints x[1]^2 + x[2]^2 <= 1;")
    solve = "solve", "m.txt", "--no-output", "--threads", 1
    default = summary(*solve)
    assert default["eps"] == 0.25
    assert default["fingerprint"] == summary(*solve, "--eps", 0.25)["fingerprint"]
    assert summary(*solve, "--eps", 0.125)["eps"] == 0.125


def test_a_models_time_is_the_default_limit():
    Path("m.txt").write_text("Time = 1; Variables x in [-1, 1], y in [-1, 1], z in [-1, 1];"
                             "Constraints x^2 + y^2 + z^2 <= 1;")
    run("solve", "m.txt", "--eps", 1e-9, "--keep", "none", "--threads", 1, status=STOPPED)
    run("solve", "m.txt", "--eps", 0.05, "--threads", 1, "--force", "--time-limit", "1h")
