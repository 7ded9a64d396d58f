"""A paving's whole life on four ranks, from which on some MPIs write files in another way."""

import pytest

from harness import LONG, SHORT, STOPPED, assert_same_paving, model, run, stop_midway, summary


@pytest.mark.parametrize("options", [[], ["--memory", "256K"], ["--checkpoint-every", 0.02]],
                         ids=["at once", "in many rounds", "through checkpoints"])
def test_writing_and_verifying(unbroken, options):
    assert summary("solve", *SHORT, *options, "-o", "p.h5", ranks=4)["ranks"] == 4
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))
    assert summary("verify", "p.h5", ranks=4)["inner"] == unbroken.summary(*SHORT)["inner"]


def test_stopping_resuming_and_joining(unbroken):
    assert stop_midway(*LONG, "-o", "p.h5", ranks=4)["queued"] > 0
    run("resume", "p.h5", "--time-limit", 1e-9, ranks=4, status=STOPPED)
    run("resume", "p.h5", ranks=4)
    assert_same_paving("p.h5", unbroken.boxes(*LONG))


def test_refining():
    run("solve", *SHORT, "--eps", 0.4, "-o", "p.h5", ranks=4)
    run("resume", "p.h5", "--eps", 0.1, ranks=4)
    run("solve", *SHORT, "--eps", 0.4, "-o", "alone.h5")
    alone = summary("resume", "alone.h5", "--eps", 0.1)
    assert summary("info", "p.h5")["fingerprint"] == alone["fingerprint"]


@pytest.mark.parametrize("name, inner", [("empty", 0), ("whole", 1)])
def test_ranks_with_nothing_to_write(name, inner):
    run("solve", model(name), "-o", "p.h5", ranks=4)
    assert summary("verify", "p.h5", ranks=4)["inner"] == inner
