"""pavior.solve on SymPy's relations: the same set as SymPy means, or a refusal by name."""

import itertools
import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import pavior
from harness import PAVIOR, SOURCE, run
from pavior import ModelError, Paving, atleast

sp = pytest.importorskip("sympy")
c = pytest.importorskip("sympy.codegen.cfunctions")
x, y, z = sp.symbols("x y z")
SQUARE = {x: (-2, 2), y: (-2, 2)}
pytestmark = pytest.mark.filterwarnings("error::pavior.SolverWarning")


@pytest.fixture(autouse=True)
def program(monkeypatch):
    monkeypatch.setenv("PAVIOR", str(PAVIOR))


def solve(*arguments, **options):
    return pavior.solve(*arguments, threads=1, **options)


def roots(*arguments):
    return [root.midpoint["x"] for root in solve(*arguments).roots]


def classes_at(paving, *point):
    return {kind for kind, boxes in paving.containing(point).items() if len(boxes)}


def test_half_a_circle():
    paving = solve([sp.Eq(x**2 + y**2, 1), y >= x], SQUARE, eps={None: 0.1, y: 0.05}, ranks=2)
    assert paving.variables == ("x", "y") and paving.widths == {"y": 0.05}
    assert len(paving.containing({x: -0.6, y: 0.8})["inner"]) and not classes_at(paving, 0.6, -0.8)


def test_numbers_keep_their_exact_values():
    numbers = [0.1, np.float32(0.1), Fraction(1, 10), Decimal("0.1"), Decimal("-1E-30"), 2**53 + 1,
               np.int64(2**62 + 1), Fraction(-1, 3), 5e-324, -1.7e308, "0.3", sp.Rational(2, 3),
               sp.Float("0.1", 30), sp.Float(0.1), Fraction(10**5000, 3**10479), sp.pi, sp.E]
    variables = sp.symbols(f"v:{len(numbers)}")
    paving = solve([], {v: (n, n) for v, n in zip(variables, numbers)})
    for number, lower, upper in zip(numbers, *paving.domain):
        if isinstance(number, sp.Expr):
            number = sp.Rational(number if number.is_Number else number.evalf(50))
            number = Fraction(number.p, number.q)
        value = Fraction(number.item() if isinstance(number, np.generic) else number)
        assert Fraction(lower) <= value <= Fraction(upper) <= math.nextafter(lower, math.inf)
        assert (lower == upper) == (Fraction(lower) == value)
    tenth = sp.Rational(1, 10)
    gap = sp.Add(sp.Float(0.1), -tenth, evaluate=False)
    assert roots(sp.Eq(x, gap, evaluate=False), {x: (-1, 1)}) == [
        pytest.approx(float(Fraction(0.1) - Fraction(1, 10)), rel=1e-9, abs=0)]


ONE_ARGUMENT = """exp log sqrt cbrt sin cos tan sec csc cot sinc asin acos atan sinh cosh tanh sech
    csch coth asinh atanh asech acsch Abs sign floor ceiling frac re im conjugate Heaviside"""


@pytest.mark.parametrize("expressions", [
    [getattr(sp, name)(x / 2 + y / 4) for name in ONE_ARGUMENT.split()],
    [f(x + 1) for f in (sp.acosh, sp.asec, sp.acsc, sp.acoth, c.exp2, c.expm1, c.log1p, c.Sqrt)]
    + [sp.atan2(y, x), sp.atan2(0, y), sp.Min(x, y, 0), sp.Max(x, y), sp.Mod(y, x), sp.Mod(x, y),
       sp.log(x, 3), sp.log(x, 3, evaluate=False) ** 2, c.fma(x, y, x - y), sp.Heaviside(y, 1),
       sp.Heaviside(y + sp.S.Half, 1), sp.Heaviside(y + sp.S.Half), sp.real_root(y, 5)],
    [-y**2, (-y)**3, y**-3, x**y, x**x**x, (x**x)**y, 2**-y, x**-y, x**sp.pi, y**2.0, x**-0.5,
     x**sp.Rational(-2, 3), x / (y * (x + 1)), -(x + y) / 3 / y, 1 / (1 / x + 1 / y), (x / 3)**y,
     x - sp.UnevaluatedExpr(x - y), sp.Mul(-2, -3, y, evaluate=False), sp.GoldenRatio * sp.E * y,
     sp.Pow(-2, 3, evaluate=False) + x, sp.Pow(x * y, -1, evaluate=False), (x + 1) * sp.sec(y)],
    [sp.erf(y), sp.erfc(y), c.log10(x), c.log2(x), c.hypot(x, y), sp.real_root(y, 3)]],
    ids=["functions", "more functions", "grouping", "special functions"])
def test_expressions_have_sympys_values(expressions):
    point = {x: sp.Rational(5, 4), y: sp.Rational(-1, 2)}
    values = sp.symbols(f"v:{len(expressions)}")
    paving = solve([sp.Eq(v, e, evaluate=False) for v, e in zip(values, expressions)],
                   {**point, **dict.fromkeys(values, (-99, 99))})
    for e, lower, upper in zip(expressions, *(side[2:] for side in paving.hull())):
        expected = float(e.subs(point).doit().expand(func=True))
        assert (lower, upper) == pytest.approx((expected, expected), abs=1e-7), e


def test_roots_of_negative_numbers():
    line = {x: (-9, 9)}
    assert roots(sp.Eq(sp.cbrt(x), -2), line) == [] == roots(sp.Eq(x**(1 / 3), -2), line)
    assert roots(sp.Eq(x**3.0, -8), line) == pytest.approx([-2])
    for root in (sp.real_root(x, 3), c.Cbrt(x)):
        assert roots(sp.Eq(root, -2), line) == pytest.approx([-8])


def test_a_strict_relation_leaves_out_its_border():
    equation, line = sp.Eq(x**3, x), {x: (-2, 2)}
    assert roots([equation, x > 0], line) == [1] and roots([equation, ~(x >= 0)], line) == [-1]
    assert roots([equation, sp.Ne(x, 0)], line) == [-1, 1]
    assert roots(equation, {x: sp.Interval.open(-1, 1)}) == [0]
    positive = sp.Symbol("x", positive=True)
    assert roots(equation.subs(x, positive), {positive: (-2, 2)}) == [1]
    paving = solve([x > 0, x**2 + y**2 < 1], SQUARE, eps=0.01)
    assert paving.volume[0] < math.pi / 2 < paving.volume[1] < paving.volume[0] + 0.1
    assert "inner" not in classes_at(paving, 0, 0.5)


A, B, C = x >= 0, y > 0, x + y <= 1


@pytest.mark.parametrize("condition, truth", [
    (A | B & C, lambda a, b, c: a or b and c), (~(A & B), lambda a, b, c: not (a and b)),
    (~(A | ~(B & C)), lambda a, b, c: not a and b and c), (A >> B, lambda a, b, c: a <= b),
    (A ^ B ^ C, lambda a, b, c: a ^ b ^ c), (sp.Equivalent(A, C), lambda a, b, c: a == c),
    (sp.ITE(A, B, C), lambda a, b, c: b if a else c),
    (atleast(2, A, B, C), lambda a, b, c: a + b + c >= 2),
    (~atleast(3, [A, A, B, C]) | B & C, lambda a, b, c: 2 * a + b + c < 3 or b and c),
    (atleast(0, A) & B | atleast(2, C), lambda a, b, c: b)])
@pytest.mark.filterwarnings("ignore:.*no variable")
def test_logic_at_every_point_of_a_grid(condition, truth):
    paving = solve(condition, {x: range(-2, 3), y: sp.Range(-2, 3)})
    for i, j in itertools.product(range(-2, 3), repeat=2):
        holds = truth(i >= 0, j > 0, i + j <= 1)
        assert classes_at(paving, i, j) == ({"inner"} if holds else set())


def test_other_forms_of_relations_and_domains():
    n, t = sp.Symbol("n", integer=True), sp.Function("t")(z)
    assert roots([x**2 - n, sp.true], {"x": (0, None), n: (0.5, 2.5)}) == pytest.approx([1, 2**0.5])
    v = sp.IndexedBase("v")
    (root,) = solve(sp.Eq(sp.Matrix([v[0] + t, v[0] - t]), sp.Matrix([3, 1])),
                    {v[0]: sp.S.Reals, t: (-math.inf, sp.oo)}).roots
    assert root.midpoint == pytest.approx({"v[0]": 2, "t(z)": 1}) and root[t][0] <= 1 <= root[t][1]
    assert roots(sp.Matrix([x - y, x + y - 1]), SQUARE) == pytest.approx([0.5])
    with pytest.warns(pavior.SolverWarning, match="constraint 1, False: "):
        assert solve([x >= 0, sp.false], SQUARE).volume == (0, 0)


def test_projections_periods_and_quantifiers():
    r, angle = sp.Symbol("in"), sp.Symbol("θ")
    paving = solve([sp.Eq(x, r * sp.cos(angle)), sp.Eq(y, r * sp.sin(angle))],
                   {**SQUARE, r: (0.5, 1), angle: (-sp.pi, sp.pi)}, periodic=angle, project=[x, y],
                   pave="projection", eps=0.05)
    assert paving.periodic == ("θ",) and 1.5 < paving.volume[0] < 0.75 * math.pi < paving.volume[1]
    paving = solve(r * x <= 1, {x: (0, 2), r: (1, 2)}, forall=[r], eps=0.001)
    assert paving.universal == ("in",) and paving.volume == pytest.approx((0.5, 0.5), abs=0.01)
    with pytest.raises(ModelError, match="must be closed"):
        solve(r * x <= 1, {x: (0, 2), r: sp.Interval.open(1, 2)}, forall=r)
    with pytest.raises(ModelError, match="^periodic: "):
        solve(sp.Eq(sp.sin(x), y), SQUARE, periodic=x)


def test_any_name_will_do():
    """Among them is every word that the readers of models quote."""
    files = [*(SOURCE / "src/syntax").iterdir(), *(SOURCE / "src/interval").iterdir()]
    words = {word for file in files for word in re.findall(r'"(\w+)"', file.read_text())}
    names = sorted(words | {"PI", "End", "pi_1", "x y", "x'", "2x", "_x", "", "θ", "theta", "名",
                            r"\alpha_{1}", "x in [0, 1]; Constraints x == 0;", "a\n# @forall x",
                            "x,y", "/*", "%41", "<b>", "x(1)"})
    symbols = [*map(sp.Symbol, names), sp.Dummy("d"), sp.Dummy("d")]
    solve([sp.Eq(symbol + sp.sin(sp.pi * symbol) / 8, i) for i, symbol in enumerate(symbols)],
          dict.fromkeys(symbols, (-1, 999)), eps={"x,y": 1e-9}, output="p.h5")
    paving = Paving("p.h5")
    assert list(paving.variables[:-2]) == names == paving.summary["variables"][:-2]
    assert list(paving.roots[0].midpoint.values()) == pytest.approx(range(len(symbols)), abs=1e-8)
    assert paving.widths == {"x,y": 1e-9} and paving.written_name("theta") == "theta"
    assert paving.written_name("θ") in run("info", "p.h5", "--json").stdout


@pytest.mark.parametrize("constraint, message", [
    (sp.gamma(x) <= 1, "gamma has no equivalent"), (sp.acot(x) <= 1, "acot has no"),
    (sp.Function("sin")(x) <= 1, "sin has no"), (sp.Eq(x, sp.I), "I has no"),
    (sp.Piecewise((sp.sqrt(x), x > 0), (0, True)) <= y, "Piecewise has no"),
    (sp.Eq(x, sp.Integral(y, y)), "doit"), (x < sp.oo, "oo has no"),
    (sp.Eq(x, sp.cbrt(-8)), "is not real"), (x**y <= 1, "may not be positive"),
    (x + z <= 1, "z has no domain"), (sp.Symbol("x", real=True) <= 1, "assumptions differ"),
    (x**2 == 1, "write Eq"), ("x <= 1", "it is a str"), (x | (y > 0), "truth value"),
    (x**(10**10) <= 1, "exponent")], ids=str)
def test_a_refusal_names_the_constraint_and_the_cause(constraint, message):
    with pytest.raises(ModelError, match=f"^constraint 1, .*{message}") as caught:
        solve([x < y, constraint], SQUARE)
    assert caught.value.constraint == 1


@pytest.mark.parametrize("symbol, domain, message", [
    (z, (1, 0), "empty"), (z, (0, math.nan), "nan is not a real"), (z, (0, x), "x is not a real"),
    (z, (0, "1]; end"), "not a real"), (z, (0, 1j), "not a real"), (z, (0, 1, 2), "not a pair"),
    (z, range(0, 9, 2), "consecutive"), (z, (0, sp.EulerGamma), "EulerGamma has no"),
    (2 * z, (0, 1), "only a symbol"), (sp.Symbol("z", even=True), (0, 9), "'even'"),
    (sp.Symbol("z", negative=True), (1, 2), "empty"),
    (sp.Symbol("z", integer=True), (0.2, 0.8), "no integer")], ids=str)
def test_a_refusal_names_the_domain(symbol, domain, message):
    with pytest.raises(ModelError, match=f"^the domain of {re.escape(str(symbol))}: .*{message}"):
        solve(x <= 1, {**SQUARE, symbol: domain})
