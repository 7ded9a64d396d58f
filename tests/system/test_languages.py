"""What the constructs of both languages mean, and the limits on a model."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from harness import bounds, covered, run, summary

BOTH = ["paving/inner", "paving/boundary"]
ROOT2 = math.sqrt(2)

# A model, and all its solutions.
CASES = {
    "matrices": ("Constants A[2][2] = ((2, 1); (1, 3)); Variables x[2];"
                 "Constraints A*x = (4; 7); end", [(1, 2)]),
    "matrix variable": ("Variables m[2][2] in [0, 9]; Constraints m' = m; m(1) = (1, 2);"
                        "trace(m) = 5; end", [(1, 2, 2, 4)]),
    "functions": ("function norm(v[2]) s = v'*v; return sqrt(s); end Variables p[2] in [-9, 9];"
                  "Constraints norm(p) = 5; p[0] = 3; end", [(3, -4), (3, 4)]),
    "in": ("Variables x; Constraints x^2 = 2; x in [0, oo]; end", [(ROOT2,)]),
    "integer": ("Variables x in [0.5, 2.2]; Constraints integer(2*x + 0.5); end",
                [(0.75,), (1.25,), (1.75,)]),
    "diff": ("Variables x in [-9, 9]; Constraints diff(x^3 - 6*x, x) = 0; end",
             [(-ROOT2,), (ROOT2,)]),
    "chi": ("Variables x in [-9, 9]; Constraints chi(x, -x, 2*x) = 4; end", [(-4,), (2,)]),
    "negative power": ("Variables x in [-3, -1]; Constraints x^(-3) = -0.125; end", [(-2,)]),
    "sinc": ("Variables x in [-4, 4]; Constraints sinc(x) = 0; end", [(-math.pi,), (math.pi,)]),
    "atanhc": ("Variables x in [0, 9]; Constraints atanhc(x) = ln(3); end", [(0.5,)]),
    "atanhccc": ("Variables x in [0, 9]; Constraints atanhccc(x) = 4*ln(3) - 4; end", [(0.5,)]),
    "aliases": ("Constants k = 2^3^0; Functions f(t) = |t| - k; Variables x in [-inf, +inf];"
                "Aliases y = f(x); Constraints y == 1;", [(-3,), (3,)]),
    "integers": ("Variables n integer in [-9, 9], b binary, x in [0, 9];"
                 "Constraints n^2 + b == 5, x^2 == n;", [(2, 1, ROOT2)]),
    "only integers": ("Variables a integer in [1, 13], b integer in [1, 13], c integer in [1, 13];"
                      "Constraints a^2 + b^2 == c^2, a <= b;",
                      [(3, 4, 5), (5, 12, 13), (6, 8, 10)]),
    "unions": ("Variables x in {[-9, -2], 0.5, [3, 4]}; Constraints sin(PI*x/2) == 1;",
               [(-7,), (-3,)]),
    "table": ("Variables x in [0, 9], y in [0, 9];"
              "Constraints table({x, y}, {1, 2, 3, 4, 5, 10});", [(1, 2), (3, 4)]),
    "conditional": ("Variables x in [-9, 9]; Constraints x^3 == 4*x, x <= 1 -> x >= -1;",
                    [(0,), (2,)]),
    "piecewise": ("Variables x in [0, 4], y in [-9, 9]; Constraints y == 0.25,"
                  "piecewise(x, {[0, 1]: y == x^2, [1, 4]: y == 2 - x});",
                  [(0.5, 0.25, 1, 0), (1.75, 0.25, 0, 1)]),
}


@pytest.mark.parametrize("name", CASES)
def test_solutions(name):
    text, solutions = CASES[name]
    Path("m.txt").write_text(text)
    result = summary("solve", "m.txt", "-o", "p.h5", "--eps", 1e-8)
    assert covered(solutions, "p.h5", BOTH).all()
    for corner in itertools.chain(*bounds("p.h5", BOTH[0]), *bounds("p.h5", BOTH[1])):
        assert np.abs(corner - solutions).max(axis=1).min() < 1e-6
    run("verify", "p.h5")
    Path("again.txt").write_text(run("check", "m.txt").stdout)
    assert summary("solve", "again.txt", "--eps", 1e-8)["fingerprint"] == result["fingerprint"]


def test_a_variables_own_tolerance():
    Path("m.rp").write_text("Variables x in [0, 1] tol(0, 0.25), y in [0, 1] tol(0, 0.01);"
                            "Constraints x*x - x*y <= x*(x - y);")
    run("solve", "m.rp")
    widths = np.subtract(*bounds("m.h5", "paving/boundary")[::-1]).max(axis=0)
    assert 0.12 < widths[0] <= 0.25 and 0.004 < widths[1] <= 0.01


HEAD = "Variables x in [0, 2]; Constraints "
TOO_LARGE = {
    "levels of nesting": lambda: HEAD + "sin(" * 10**6,
    "components": lambda: "Variables x[1000000000]; Constraints end",
    "variables": lambda: "Variables x[999999]; y[999999]; Constraints end",
    "expand to more than": lambda: HEAD + "for i=1:99999; for j=1:99999; x <= i + j; end end end",
    "calls expand to": lambda: "function f0(a) return a; end " + "".join(
        f"function f{i + 1}(a) return f{i}(a) + f{i}(a); end " for i in range(99)) + HEAD + "end",
    "larger than": lambda: " " * (257 << 20),
}
CAPPED = ["prlimit", f"--data={1 << 30}", "--cpu=60", f"--stack={8 << 20}"]


@pytest.mark.parametrize("message", TOO_LARGE)
def test_past_a_limit_comes_a_refusal(message):
    Path("m.mbx").write_text(TOO_LARGE[message]())
    assert message in run("check", "m.mbx", wrapper=CAPPED, status=2).stderr
    Path("m.mbx").unlink()


@pytest.mark.parametrize("text", [
    lambda: HEAD + " + ".join(f"x/{i + 1}" for i in range(10**5)) + " = 12; end",
    lambda: HEAD + "x + sin(" * 1000 + "x" + ")/9" * 1000 + " = 1; end",
    lambda: "/*" + " " * (17 << 20) + "*/" + HEAD + "x = 1; end",
    lambda: "Variables x[10000] in [0, 2]; Constraints for i=1:10000; x(i)^2 = 2; end end",
], ids=["terms", "nesting", "text", "variables"])
def test_within_the_limits_a_model_is_solved(text):
    Path("m.mbx").write_text(text())
    run("check", "m.mbx", wrapper=CAPPED)
    assert summary("solve", "m.mbx", "--no-output", "--threads", 1)["inner"] == 1
