"""The search and cluster layers under SimGrid find the paving of a real run."""

import pytest

from harness import BUILD, model
from simulation import simulate

PROGRAM = BUILD / "pavior-simulate"
pytestmark = pytest.mark.skipif(not PROGRAM.exists(), reason="configure found no SimGrid")


@pytest.mark.parametrize("name, eps, ranks, settings", [
    ("3rpr", 3, 50, {"cost": 4e-4}),
    ("3rpr", 3, 9, {}),
    ("3rpr", 3, 20, {"cost": 4e-4, "paper": 1, "balance_steps": 100}),
    ("3rpr", 3, 20, {"cost": 1e-6, "preprocess": 0, "memory": 65536, "slowness": 10}),
    ("conics", 1e-8, 33, {"cost": 1e-3})])
def test_the_same_paving(unbroken, name, eps, ranks, settings):
    real = unbroken.summary(model(name), "--eps", eps, "--strategy", "paper")
    result = simulate(PROGRAM, ranks, model(name), eps=eps, **settings)
    assert (result["fingerprint"], result["prunes"]) == (real["fingerprint"], real["prunes"])


def test_slow_ranks_get_less_work():
    """With a stated cost, simulated time is a count and not a measurement."""
    result = simulate(PROGRAM, 16, model("3rpr"), eps=1.5, cost=4e-4, slowness=8)
    assert result["prunes"] * 4e-4 / result["seconds"] > 0.9 * (12 + 4 / 8)
