"""`or`, `and`, `not` and `atleast`, against closed forms and against sampled points."""

from collections import namedtuple
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy import pi, sqrt

from harness import bounds, covered, run, run_in_legs, summary

ROUNDING = 1e-9
FINISHED = ("paving/inner", "paving/boundary")
PLANE = "x in [-4, 4]; y in [-4, 4]"
MODES = {"auto": (), "paper": ("--strategy", "paper"), "mpfi": ("--precision", 80)}

NAMES = {name: getattr(np, name) for name in "sqrt sin cos exp hypot log2 cbrt abs pi".split()}
NAMES.update(ln=np.log, acos=np.arccos, atan2=np.arctan2, atanh=np.arctanh)


class Condition(namedtuple("Condition", "text depth opposite")):
    """`depth` and `opposite` take the variables by name. They are positive where the condition and
    its negation hold, and negative where they fail."""

    def __or__(self, other):
        return at_least(1, self, other)._replace(text=f"({self.text} or {other.text})")

    def __and__(self, other):
        return at_least(2, self, other)._replace(text=f"({self.text} and {other.text})")

    def __invert__(self):
        return Condition(f"not ({self.text})", self.opposite, self.depth)


def relation(text):
    """Of `a <= b`. Where a side is undefined, neither it nor its negation holds."""
    left, right = text.replace("^", "**").split("<=")

    def depth(sign):
        def at(**values):
            with np.errstate(all="ignore"):
                slack = sign * eval(f"({right}) - ({left})", NAMES, values)
            return np.nan_to_num(slack + 0 * sum(values.values()), nan=-1)
        return at

    return Condition(text, depth(1), depth(-1))


def at_least(k, *parts):
    return Condition(
        f"atleast({k}, {', '.join(part.text for part in parts)})",
        lambda **values: np.sort([part.depth(**values) for part in parts], axis=0)[-k],
        lambda **values: np.sort([part.opposite(**values) for part in parts], axis=0)[k - 1])


def disc(x, y, radius):
    return relation(f"(x - ({x}))^2 + (y - ({y}))^2 <= {radius}^2")


def rectangle(left, right, bottom, top):
    return (relation(f"{left} <= x") & relation(f"x <= {right}")
            & relation(f"{bottom} <= y") & relation(f"y <= {top}"))


def solve(variables, constraints, *options, directive="", constants="", ranks=1):
    Path("m.mbx").write_text(
        f"// {directive}\n{constants} Variables {variables}; Constraints {constraints}; end")
    result = summary("solve", "m.mbx", "-o", "out.h5", "--force", "--threads", 1, *options,
                     ranks=ranks)
    run("verify", "out.h5")
    return result


def in_the_plane(group):
    return [ends[:, :2] for ends in bounds("out.h5", group)]


def check_inner_points(depth):
    random = np.random.default_rng(1)
    lower, upper = in_the_plane("paving/inner")
    for _ in range(8):
        shares = np.clip(random.uniform(-1, 2, lower.shape), 0, 1)  # often corners
        x, y = np.clip(lower + shares * (upper - lower), lower, upper).T
        assert (depth(x=x, y=y) >= -ROUNDING).all()


def check_points(depth, possible=None):
    """No sampled point of the set is lost, and none of an inner box is outside it."""
    x, y = np.random.default_rng(1).uniform(-4, 4, (2, 1500))
    true = np.column_stack([x, y])[(possible or depth)(x=x, y=y) > ROUNDING][:, None]
    lower, upper = (np.vstack(ends) for ends in zip(*map(in_the_plane, FINISHED)))
    assert ((lower <= true) & (true <= upper)).all(axis=2).any(axis=1).all()
    check_inner_points(depth)


def check_area(result, area, decided):
    inner, outer = result["volume"]["inner"], result["volume"]["outer"]
    assert decided * area <= inner <= area * (1 + ROUNDING)
    assert decided * outer <= area <= outer * (1 + ROUNDING)


LENS = 2 * pi / 3 - sqrt(3) / 2  # of two unit discs, each through the other's centre

REGIONS = {
    "two discs apart": (disc(-2, 0, 1) | disc(2, 1, 1.5), 3.25 * pi),
    "two discs that overlap": (disc(0, 0, 1) | disc(1, 0, 1), 2 * pi - LENS),
    "two of three discs": (
        at_least(2, disc(0, 0, 1), disc(1, 0, 1), disc(0.5, "sqrt(0.75)", 1)),
        3 * LENS - (pi - sqrt(3))),
    "obstacles": (~(rectangle(-3, -1, 0.3, 2) | disc(2, -1, 1)), 64 - 3.4 - pi),
    "one or the other, but not both": (
        (disc(0, 0, 1) | disc(1, 0, 1)) & ~(disc(0, 0, 1) & disc(1, 0, 1)), 2 * pi - 2 * LENS),
    "branches defined on different parts": (
        relation("sqrt(x - 1) <= 1") | relation("ln(-x - 1) <= 0"), 16),
    "a negation needs its sides defined": (
        ~(relation("sqrt(x) <= 1") & relation("sqrt(y) <= 1")), 24 + 24 - 9),
    "a branch that is defined nowhere": (relation("sqrt(-1 - x^2) <= y") | disc(0, 0, 2), 4 * pi),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", REGIONS)
def test_a_region_has_its_area(name, mode):
    condition, area = REGIONS[name]
    eps, decided = (0.1, 0.7) if mode == "mpfi" else (0.03, 0.9)
    check_area(solve(PLANE, condition.text, "--eps", eps, *MODES[mode]), area, decided)
    check_points(condition.depth)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("text, hull", [
    ("(x in [1, 2] and y in [0, 1]) or (x in [5, 6] and y in [-3, 0]) or x^2 <= -1",
     [[1, -3], [6, 1]]),
    ("atleast(3, x in [0, 5], x in [2, 9], x in [4, 7], x in [50, 60], x <= -8); y in [0, 1]",
     [[4, 0], [5, 1]])])
def test_the_whole_plane_contracts_without_a_split(text, hull, mode):
    result = solve("x; y", text, "--eps", 10, *MODES[mode])
    assert result["inner"] + result["boundary"] == 1
    assert [np.vstack(ends)[0].tolist() for ends in zip(*map(in_the_plane, FINISHED))] == hull


def test_a_line_is_fitted_in_spite_of_outliers():
    times = np.arange(20) / 4
    values = 0.75 * times - 1.5 + 0.0625 * (-1) ** np.arange(20)
    values[[2, 7, 8, 15]] += [3, -2, 5, 1]
    fits = [relation(f"abs(x*{t} + y - ({v})) <= 0.25") for t, v in zip(times, values)]
    result = solve(PLANE, at_least(17, *fits).text, "--eps", 0.002)
    assert result["inner"] + result["boundary"] == 0
    result = solve(PLANE, at_least(16, *fits).text, "--eps", 0.002)
    check_points(at_least(16, *fits).depth)
    assert covered([[0.75, -1.5]], "out.h5", ["paving/inner"]).all()
    assert result["volume"]["inner"] > 0.9 * result["volume"]["outer"]


def test_an_inner_box_holds_for_every_value_of_a_constant():
    solve(PLANE, "x <= k - 2 or y >= k", "--eps", 0.1, constants="Constants k in [0, 1];")
    check_points(lambda x, y: np.max([-2 - x, y - 1, y - x - 2], axis=0),
                 possible=lambda x, y: np.max([-1 - x, y], axis=0))


# Random conditions

SHAPES = ["{0}", "{0}*{1}", "{0}^2 + {1}^2", "sqrt({0})", "ln({0})", "1/{0}", "sin(2*{0}) + {1}",
          "acos({0}/2)", "atanh({0}/3)", "atan2({0}, {1})", "hypot({0}, {1})", "log2({0}*{1})",
          "cbrt({0}) - {1}", "sqrt({0} - {1}^2)", "abs({0}) - {1}"]


def random_condition(random, variables, levels):
    if not levels or random.random() < 0.15:
        operands = [f"({name} + ({random.uniform(-2, 2):.3f}))"
                    for name in random.permutation(list(variables))]
        condition = relation(f"{random.choice(SHAPES).format(*operands)} <= "
                             f"{random.uniform(-0.5, 2):.3f}")
    else:
        parts = [random_condition(random, variables, levels - 1)
                 for _ in range(random.integers(2, 5))]
        condition = [parts[0] | parts[1], parts[0] | parts[1], parts[0] & parts[1],
                     at_least(random.integers(1, len(parts) + 1), *parts)][random.integers(4)]
    return ~condition if random.random() < 0.3 else condition


@pytest.mark.parametrize("seed", range(30))
def test_a_random_region(seed):
    condition = random_condition(np.random.default_rng(seed), "xy", 1 + seed % 3)
    mode = "mpfi" if seed % 7 == 0 else ["auto", "paper"][seed % 2]
    result = solve(PLANE, condition.text, "--eps", 0.2, *MODES[mode])
    check_points(condition.depth)
    assert result["volume"]["outer"] - result["volume"]["inner"] < 64 / 4


@pytest.mark.parametrize("quantifier", ["exists", "forall"])
@pytest.mark.parametrize("seed", range(10))
def test_a_random_region_with_a_quantifier(seed, quantifier):
    """The hidden variable is an integer, so that all of its values can be tried."""
    condition = random_condition(np.random.default_rng(100 + seed), "xyk", 1 + seed % 2)
    Path("m.rp").write_text(
        f"# {'@forall k' if quantifier == 'forall' else '@project x, y'}\nVariables x in [-4, 4], "
        f"y in [-4, 4], k integer in [-1, 1]; Constraints {condition.text};")
    result = summary("solve", "m.rp", "-o", "out.h5", "--pave", "projection", "--eps", 0.2)
    run("verify", "out.h5")
    best = np.min if quantifier == "forall" else np.max
    check_points(lambda x, y: best([condition.depth(x=x, y=y, k=k) for k in (-1, 0, 1)], axis=0))
    assert result["volume"]["outer"] - result["volume"]["inner"] < 64 / 3


@pytest.mark.parametrize("seed", range(10))
def test_a_random_region_with_a_real_variable_hidden(seed):
    random = np.random.default_rng(200 + seed)
    condition = random_condition(random, "xyt", 1 + seed % 2)
    options = (f"{PLANE}; t in [-1, 1]", condition.text, "--pave", "projection", "--eps", 0.3)

    def depths(x, y):
        return [condition.depth(x=x, y=y, t=t) for t in np.linspace(-1, 1, 21)]

    solve(*options, directive="@project x, y")
    witness = bounds("out.h5", "paving/inner")[0][:, 2]
    check_points(lambda x, y: condition.depth(x=x, y=y, t=witness),
                 possible=lambda x, y: np.max(depths(x, y), axis=0))
    solve(*options, directive="@forall t")
    check_inner_points(lambda x, y: np.min(depths(x, y), axis=0))


# Quantifiers

def ring(x, y, inner, outer):
    return np.minimum(np.hypot(x, y) - inner, outer - np.hypot(x, y))


ARM = "x = 2*cos(a) + cos(a + b); y = 2*sin(a) + sin(a + b)"
ANGLES = "a in [-pi, pi]; b in [-pi, pi]"

# The hidden variables, the constraints, the directive, the depth of the set and its area.
PROJECTIONS = {
    "two balls": (
        "z in [-9, 9]", "(x + 2)^2 + y^2 + (z - 3)^2 <= 1 or (x - 2)^2 + y^2 + (z + x)^2 <= 2.25",
        "@project x, y", (disc(-2, 0, 1) | disc(2, 0, 1.5)).depth, 3.25 * pi),
    "two spheres": (
        "z in [-9, 9]", "x^2 + y^2 + (z - 3)^2 = 1 or (x - 1)^2 + y^2 + z^2 = 1",
        "@project x, y", (disc(0, 0, 1) | disc(1, 0, 1)).depth, 2 * pi - LENS),
    "an elbow with two ranges": (
        ANGLES, f"{ARM}; b in [0, pi/3] or b in [-pi, -2*pi/3]", "@project x, y\n// @periodic a",
        lambda x, y: np.maximum(ring(x, y, sqrt(7), 3), ring(x, y, 1, sqrt(3))), 4 * pi),
    "two arms": (
        ANGLES, f"({ARM.replace(';', ' and')}) or (x = (cos(a) + cos(b))/4 and "
        "y = (sin(a) + sin(b))/4)", "@project x, y\n// @periodic a, b",
        lambda x, y: np.maximum(ring(x, y, 1, 3), 0.5 - np.hypot(x, y)), 8.25 * pi),
    "a rod that misses a square": (
        "t in [0, 1]", "not (x + t in [-1, 1] and y in [-1, 1])", "@forall t",
        (~rectangle(-2, 1, -1, 1)).depth, 58),
    "a branch for each value": (
        "t in [0, 1]", "x >= t or y >= 1 - t", "@forall t",
        lambda x, y: np.max([x - 1, y - 1, np.min([x, y, x + y - 1], axis=0)], axis=0), 39.5),
}


@pytest.mark.parametrize("name, mode", [(name, "auto") for name in PROJECTIONS] + [
    (name, "mpfi") for name in ("two balls", "two spheres", "a branch for each value")])
def test_a_projection_has_its_area(name, mode):
    hidden, constraints, directive, depth, area = PROJECTIONS[name]
    eps, decided = (0.3, 0.1) if mode == "mpfi" else (0.04, 0.8)
    result = solve(f"{PLANE}; {hidden}", constraints, "--pave", "projection", "--eps", eps,
                   *MODES[mode], directive=directive)
    check_area(result, area, decided)
    check_points(depth)


# Equations in branches

GOLDEN = (1 + sqrt(5)) / 2

ROOTS = {
    "a choice for each variable": (
        "x = 1 or x^2 = 2; y = x or y = -3",
        [(x, y) for x in (1, sqrt(2), -sqrt(2)) for y in (x, -3)]),
    "a choice of systems": (
        "(x^2 + y^2 = 2 and x = y) or (x*y = 1 and x - y = 1)",
        [(1, 1), (-1, -1), (GOLDEN, GOLDEN - 1), (1 - GOLDEN, -GOLDEN)]),
    "by cases": (
        "(x <= 0 and y = -x) or (x >= 0 and y = sqrt(x)); x^2 + y^2 = 2", [(-1, 1), (1, 1)]),
    "branches defined on different parts": (
        "ln(x) = 1 or sqrt(-x) = 1.5; y = 1/x", [(np.e, 1 / np.e), (-2.25, -1 / 2.25)]),
    "equations of very different sizes": (
        "1e-99*x = 1e-99 or 1e99*x^2 = 2e99; y = 1", [(1, 1), (sqrt(2), 1), (-sqrt(2), 1)]),
    "two of three lines": (
        "atleast(2, x + y = 1, x - y = 2, y = 2*x)", [(1.5, -0.5), (1 / 3, 2 / 3), (-2, -4)]),
    "an inequality chooses among roots": (
        "sin(pi*x) = 0; y = x/2; x in [-2.5, -0.5] or not (x <= 2.5 or x >= 3.5)",
        [(-2, -1), (-1, -0.5), (3, 1.5)]),
}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ROOTS)
def test_each_root_is_proved_once(name, mode):
    constraints, roots = ROOTS[name]
    result = solve("x in [-5, 5]; y in [-5, 5]", constraints, "--eps", 1e-8, *MODES[mode])
    assert (result["inner"], result["boundary"]) == (len(roots), 0)
    assert covered(roots, "out.h5", ["paving/inner"]).all()


def test_a_complementarity_problem_is_proved_on_the_faces_of_its_domain():
    result = solve("x[6] in [0, 9]; w[6] in [0, 9]",
                   "for i=1:6; w(i) = 3*x(i) + sum(j=1:6, x(j))/4 + (-1)^i*i; "
                   "x(i) = 0 or w(i) = 0; end")
    assert (result["inner"], result["boundary"]) == (1, 0)
    root = [2 / 15, 0, 0.8, 0, 22 / 15, 0, 0, 2.6, 0, 4.6, 0, 6.6]
    assert covered([root], "out.h5", ["paving/inner"]).all()


def random_choice(random, levels):
    """A condition in x that needs an equation, and the tenths at which it holds."""
    if levels:
        texts, sets = zip(*(random_choice(random, levels - 1) for _ in range(3)))
        k = random.choice([1, 1, 1, 2])
        return (f"atleast({k}, {', '.join(texts)})",
                {n for n in set().union(*sets) if sum(n in own for own in sets) >= k})
    first, second, limit = random.integers(-12, 13, 3)
    text, roots = f"(x - ({first / 10}))*(x - ({second / 10})) = 0", {first, second}
    return [(text, roots),
            (f"({text} and x >= {limit / 10})", {n for n in roots if n >= limit}),
            (f"ln(x - ({limit / 10}))*0 + {text}", {n for n in roots if n > limit}),
            (f"sqrt({limit / 10} - x)*0 + {text}", {n for n in roots if n <= limit})
            ][random.integers(4)]


def test_random_choices_among_equations():
    proved = 0
    for seed in range(24):
        text, tenths = random_choice(np.random.default_rng(seed), 1 + seed % 2)
        solve("x in [-2, 2]", text, "--eps", 1e-6, *list(MODES.values())[seed % 3])
        roots = np.array(sorted(tenths)) / 10
        assert covered(roots[:, None], "out.h5", FINISHED).all(), text
        lower, upper = bounds("out.h5", "paving/inner")
        assert (((lower <= roots) & (roots <= upper)).sum(axis=1) == 1).all(), text
        proved += len(lower)
    assert proved > 40


@pytest.mark.parametrize("mode", MODES)
def test_a_double_root_is_kept_where_another_branch_is_undefined(mode):
    result = solve("x in [-5, 5]", "x^2 + 0.6*x + 0.09 = 0 or ln(x) = 1", *MODES[mode])
    assert result["inner"] == 1
    assert covered([[-0.3], [np.e]], "out.h5", FINISHED).all()


@pytest.mark.parametrize("mode", MODES)
def test_two_curves_are_proved_except_where_they_cross(mode):
    solve(PLANE, "y = x^2 - 2 or y = x", "--eps", 0.02, *MODES[mode])
    x = np.linspace(-2.4, 2.4, 500)
    points = np.vstack([np.column_stack([x, x**2 - 2]), np.column_stack([x, x])])
    assert covered(points, "out.h5", FINISHED).all()
    assert covered(points, "out.h5", ["paving/inner"]).mean() > 0.85
    assert not covered([(-1, -1), (2, 2)], "out.h5", ["paving/inner"]).any()


def test_an_equation_beside_a_region_is_kept_but_not_proved():
    result = solve(PLANE, f"y = 3 or {disc(0, 0, 1).text}", "--eps", 0.03)
    assert covered([(x, 3) for x in np.linspace(-4, 4, 50)], "out.h5", FINISHED).all()
    assert 0.9 * pi < result["volume"]["inner"] <= pi


def test_a_root_on_the_seam_is_proved():
    result = solve("t in [0, 4*pi]", "sin(t/2) = 0 or tan(t/4 + 0.1) = 1", "--eps", 1e-8,
                   directive="@periodic t")
    assert (result["inner"], result["boundary"]) == (3, 0)


# Whole runs

@pytest.mark.parametrize("constraints, count", [
    (REGIONS["two discs apart"][0].text, 2),
    (REGIONS["two discs that overlap"][0].text, 1),
    ((~(rectangle(-5, 5, 0, 0.01) | rectangle(1, 1.5, -5, 0.005))).text, 3),
    ((~(rectangle(-5, 5, 0, 0.01) | rectangle(1, 1.5, -5, 0))).text, 2),  # along the common edge
    ("x^2 + y^2 = 1 or x^2 + y^2 = 4 or y = 3 + sqrt(x + 9)/9", 3)])
def test_components(constraints, count):
    solve(PLANE, constraints, "--eps", 0.02)
    result = summary("components", "out.h5", "-o", "labelled.h5")
    assert result["at_least"] == count
    assert sum(component["boxes"] > 20 for component in result["components"]) <= count
    run("verify", "labelled.h5")


def test_the_paving_is_the_same_on_any_layout():
    text = f"{REGIONS['two of three discs'][0].text}; z = x*y or z = acos(x)"
    prints = {solve(f"{PLANE}; z in [-4, 4]", text, "--eps", 0.1, *options,
                    ranks=ranks)["fingerprint"]
              for options, ranks in [((), 1), (("--isa", "portable"), 1), ((), 2)]}
    in_legs = run_in_legs("m.mbx", "-o", "legs.h5", "--eps", 0.1, stops=3, ranks=[1])
    assert prints == {in_legs["fingerprint"]}


def test_verify_rejects_a_box_across_the_gap_between_two_branches():
    solve(PLANE, "x <= -0.001 or x >= 0.001", "--eps", 0.1)
    with h5py.File("out.h5", "r+") as file:
        file["paving/inner/lower"][0], file["paving/inner/upper"][0] = (-1, 0), (1, 1)
    result = run("verify", "out.h5", status=1)
    assert "inner box 0" in result.stdout + result.stderr
