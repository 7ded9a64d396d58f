"""The paving is the same on every layout, and every layout ends."""

import itertools

import h5py
import pytest

from harness import LONG, assert_same_paving, model, run, summary

ISAS = run("--version").stdout.split("instruction sets here:")[1].split()
MODELS = [("sp2-4", 0.04), ("rr-rrr", 0.2), ("cap", 0.01), ("mixed", 0.1), ("3rpr", 3)]


def layouts():
    """Every mix of ranks, preprocess, balancer and strategy, twice; the threads, the instruction
    set and the model turn at different rates, so that each meets each number of ranks."""
    mixes = itertools.product(
        range(2), [1, 2, 3, 7], [[], ["--no-preprocess"]], ["adaptive", "paper"], ["paper", "auto"])
    for i, (_, ranks, preprocess, balance, strategy) in enumerate(mixes):
        name, eps = MODELS[i % len(MODELS)]
        problem = (model(name), "--eps", eps, "--strategy", strategy)
        options = ["--threads", 1 + i % 3, "--isa", ISAS[i // 3 % len(ISAS)], *preprocess,
                   "--balance", balance]
        yield pytest.param(problem, ranks, options,
                           id=" ".join(map(str, [name, strategy, ranks, *options])))


@pytest.mark.parametrize("problem, ranks, options", layouts())
def test_same_boxes(unbroken, problem, ranks, options):
    result = summary("solve", *problem, *options, "-o", "p.h5", ranks=ranks)
    assert_same_paving("p.h5", unbroken.boxes(*problem))
    assert (result["ranks"], result["threads"], result["isa"]) == (ranks, options[1], options[3])
    for key in ("fingerprint", "inner", "boundary", "prunes", "branches"):
        assert result[key] == unbroken.summary(*problem)[key]


@pytest.mark.parametrize("options", [
    ["--balance", "paper", "--neighbours", 4, "--balance-steps", 10, "--balance-margin", 0],
    ["--balance", "paper", "--neighbours", 1, "--preprocess-boxes", 1],
    ["--preprocess-boxes", 10000],
    ["--memory", "64K", "--threads", 2],
    ["--memory", "64K", "--balance", "paper", "--checkpoint-every", "0.05s"],
], ids=lambda options: " ".join(map(str, options)))
def test_extreme_parameters(unbroken, options):
    problem = (model("sp2-4"), "--eps", 0.05, "--strategy", "paper")
    run("solve", *problem, *options, "-o", "p.h5", ranks=3, env={"MPIR_CVAR_NOLOCAL": "1"})
    assert_same_paving("p.h5", unbroken.boxes(*problem))


@pytest.mark.parametrize("balance", ["adaptive", "paper"])
def test_balancing_reaches_every_rank(balance):
    result = summary("solve", *LONG, "--no-preprocess", "--balance", balance, "--threads", 1,
                     "-o", "p.h5", ranks=3)
    with h5py.File("p.h5") as file:
        branches = file["statistics/branches"][:]
    assert branches.shape == (3, 1) and branches.min() > 0
    assert (result["branches"], result["max_worker_branches"]) == (branches.sum(), branches.max())
    assert result["boxes_sent"] > 0 and result["loads_sent"] > 0
    per_rank = summary("info", "p.h5")["per_rank"]
    assert per_rank["branches"] == list(branches[:, 0]) and min(per_rank["busy_seconds"]) > 0
    last_line = run("info", "p.h5").stdout.splitlines()[-1].split()
    assert (int(last_line[0]), int(last_line[2])) == (2, branches[2, 0])


def test_the_preprocess_alone_reaches_every_rank():
    result = summary("solve", model("sp2-4"), "-e", 0.05, "--balance", "paper",
                     "--balance-steps", 10**9, "--threads", 1, "-o", "p.h5", ranks=5)
    with h5py.File("p.h5") as file:
        assert file["statistics/branches"][:].min() > 0
    assert 4 * 16 <= result["boxes_sent"] <= 4 * 32


@pytest.mark.parametrize("balance", ["adaptive", "paper"])
@pytest.mark.parametrize("preprocess", [[], ["--no-preprocess"]], ids=["tree", "flat"])
@pytest.mark.parametrize("name, inner", [("whole", 1), ("conics", 4), ("empty", 0)])
def test_termination_with_little_work(name, inner, preprocess, balance):
    result = summary("solve", model(name), "-e", 1e-3, *preprocess, "--balance", balance, ranks=7)
    assert (result["status"], result["inner"], result["boundary"]) == ("complete", inner, 0)
    if name == "conics" and not preprocess:
        assert result["boxes_sent"] == 0  # the preprocess finished it alone
