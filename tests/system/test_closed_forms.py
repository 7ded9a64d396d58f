"""The guarantees, against solution sets that are known in closed form."""

import h5py
import numpy as np
import pytest

from closed_forms import FORMS, completions, sample_solutions
from harness import bounds, covered, model, run, summary

INNER, BOUNDARY = "paving/inner", "paving/boundary"
STRATEGIES = ["paper", "auto"]


def points_in(lower, upper, generator):
    """One point in each box: inside it, and then at a corner."""
    for _ in range(3):
        yield generator.uniform(lower, upper)
    for _ in range(3):
        yield np.where(generator.random(lower.shape) < 0.5, lower, upper)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(
    "name, eps", [("sp2-2", 0.02), ("sp2-4", 0.03), ("3rpr", 1.6), ("rr-rrr", 0.2)])
def test_paper_models(name, eps, strategy):
    run("solve", model(name), "-e", eps, "--strategy", strategy, "-o", "p.h5", ranks=2)
    solutions = sample_solutions(name, 3000)
    assert covered(solutions, "p.h5", [INNER, BOUNDARY]).all()
    assert covered(solutions, "p.h5", [INNER]).mean() > 0.5

    free = len(FORMS[name][1])
    lower, upper = bounds("p.h5", INNER)
    for points in points_in(lower[:, :free], upper[:, :free], np.random.default_rng(2)):
        inside = sum(((lower - 1e-15 <= c) & (c <= upper + 1e-15)).all(axis=1).astype(int)
                     for c in completions(name, points))
        assert (inside == 1).all()

    domain_lower, domain_upper = bounds("p.h5", "model/domain")
    assert (domain_lower <= lower).all() and (upper <= domain_upper).all()
    with h5py.File("p.h5") as file:
        assert (file[INNER]["solved"][:] == (np.arange(lower.shape[1]) >= free)).all()
    lower, upper = bounds("p.h5", BOUNDARY)
    assert ((upper - lower)[:, :None if strategy == "paper" else free] <= eps).all()


@pytest.mark.parametrize("eps, published", [(0.02, 238319), (0.01, 669601)])
def test_branches_are_near_the_published(eps, published):
    result = summary("solve", model("sp2-4"), "-e", eps, "--strategy", "paper", "--no-output")
    assert result["branches"] == pytest.approx(published, rel=0.2)


@pytest.mark.parametrize("name, eps", [("sp2-4", 0.02), ("3rpr", 1.6), ("rr-rrr", 0.1)])
def test_auto_proves_about_as_much_with_fewer_boxes(name, eps):
    solutions = sample_solutions(name, 3000)
    paper, auto = (summary("solve", model(name), "-e", eps, "--strategy", s, "-o", f"{s}.h5")
                   for s in STRATEGIES)
    shares = [covered(solutions, f"{s}.h5", [INNER]).mean() for s in STRATEGIES]
    assert 2 * auto["prunes"] < paper["prunes"] and shares[1] > shares[0] - 0.05


def test_auto_proves_as_much_where_one_variable_outweighs_the_others():
    """In 3rrr the platform's angle moves the legs ten times as far as its position does."""
    solutions = sample_solutions("3rrr", 1000)
    shares = []
    for strategy in STRATEGIES:
        run("solve", model("3rrr"), "-e", 0.4, "--strategy", strategy, "-o", "p.h5", "--force")
        shares.append(covered(solutions, "p.h5", [INNER]).mean())
    assert shares[1] > shares[0] - 0.02


def test_auto_leaves_solved_variables_to_newton():
    paper, auto = (summary("solve", model("sp2-4"), "-e", 0.02, "--strategy", s, "--no-output")
                   for s in STRATEGIES)
    assert 3 * auto["branches"] < paper["branches"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_inequalities_alone(strategy):
    run("solve", model("ring"), "-e", 0.01, "--strategy", strategy)
    lower, upper = bounds("ring.h5", INNER)
    nearest, farthest = np.clip(0, lower, upper), np.maximum(-lower, upper)
    assert (np.hypot(*nearest.T) >= 1).all() and (np.hypot(*farthest.T) <= 2).all()
    inner = (upper - lower).prod(axis=1).sum()
    lower, upper = bounds("ring.h5", BOUNDARY)
    assert 3 * np.pi - 0.2 < inner < 3 * np.pi < inner + (upper - lower).prod(axis=1).sum()


def test_the_mean_value_form_decides_more():
    paper, auto = (summary("solve", model("cassini"), "-e", 0.01, "--strategy", s, "-o", f"{s}.h5")
                   for s in STRATEGIES)
    assert auto["boundary"] < 0.8 * paper["boundary"]

    def level(points):
        x, y = points.T
        return np.hypot(x - 1, y)**2 * np.hypot(x + 1, y)**2 - 1

    generator = np.random.default_rng(4)
    for points in points_in(*bounds("auto.h5", INNER), generator):
        assert (np.abs(level(points) - 0.2) <= 0.4).all()
    points = generator.uniform(-2, 2, (20000, 2))
    assert covered(points[np.abs(level(points) - 0.2) <= 0.4], "auto.h5", [INNER, BOUNDARY]).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_solved_variables_are_picked_for_each_box(strategy):
    run("solve", model("cap"), "-e", 0.05, "--strategy", strategy)
    generator = np.random.default_rng(3)
    points = generator.normal(size=(3000, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    assert covered(points[points.sum(axis=1) <= 0.5], "cap.h5", [INNER, BOUNDARY]).all()

    lower, upper = bounds("cap.h5", INNER)
    with h5py.File("cap.h5") as file:
        solved = file[INNER]["solved"][:].astype(bool)
    assert (solved.sum(axis=1) == 1).all() and solved.any(axis=0).all()
    assert (upper.sum(axis=1) <= 0.5).all()
    for points in points_in(lower, upper, generator):
        height = np.sqrt(1 - (np.where(solved, 0, points).astype(np.longdouble)**2).sum(axis=1))
        inside = sum(((lower[solved] <= h) & (h <= upper[solved])).astype(int)
                     for h in (height, -height))
        assert (inside == 1).all()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_square_system(strategy):
    result = summary("solve", model("conics"), "--strategy", strategy)
    assert (result["inner"], result["boundary"], result["eps"]) == (4, 0, 1e-8)
    large, small = np.sqrt(2 + np.sqrt(3)), np.sqrt(2 - np.sqrt(3))
    roots = [(large, small), (small, large), (-large, -small), (-small, -large)]
    assert covered(roots, "conics.h5", [INNER]).all()
    lower, upper = bounds("conics.h5", INNER)
    assert (upper - lower < 1e-13).all()


def test_more_equations_than_variables():
    result = run("solve", model("overdetermined"), "-o", "p.h5")
    assert "no box can be proved" in result.stderr
    assert len(bounds("p.h5", INNER)[0]) == 0
    assert covered([(0.6, 0.8)], "p.h5", [BOUNDARY]).all()
    assert np.allclose(bounds("p.h5", BOUNDARY), (0.6, 0.8), atol=1e-7)


def test_more_variables_than_a_word_has_bits():
    run("solve", model("chain"), "-e", 0.3)
    with h5py.File("chain.h5") as file:
        solved = file[INNER]["solved"][:]
    assert len(solved) and (solved == (np.arange(70) > 0)).all()
    points = np.linspace(0, 1, 50)[:, None] + np.arange(70)
    assert covered(points, "chain.h5", [INNER], tolerance=1e-12).all()
    run("info", "chain.h5")
