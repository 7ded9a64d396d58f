"""Multiple precision: `verify`, and solving with --precision."""

from fractions import Fraction
from pathlib import Path

import h5py
import pytest

from harness import STOPPED, assert_same_paving, model, run, summary

PAVINGS = [("sp2-2", 0.02), ("sp2-4", 0.1), ("3rpr", 5), ("rr-rrr", 0.5), ("sailboat", 0.2),
           ("cassini", 0.02), ("cap", 0.1), ("mixed", 0.2), ("ring", 0.05), ("conics", 1e-8)]


@pytest.mark.parametrize("name, eps", PAVINGS)
@pytest.mark.parametrize("strategy, ranks", [("auto", 1), ("paper", 2)])
def test_our_pavings_pass(name, eps, strategy, ranks):
    made = summary("solve", model(name), "-e", eps, "--strategy", strategy, "-o", "p.h5")
    checked = summary("verify", "p.h5", ranks=ranks)
    assert made["inner"] > 0
    assert checked == {"verified": True, "inner": made["inner"], "fingerprint": made["fingerprint"]}


@pytest.mark.parametrize("name, eps, ranks", [("sp2-2", 0.02, 1), ("conics", 1e-8, 3),
                                              ("ring", 0.05, 2)])
def test_a_shifted_box_is_named(name, eps, ranks):
    run("solve", model(name), "-e", eps, "-o", "p.h5")
    with h5py.File("p.h5", "r+") as file:
        inner = file["paving/inner"]
        middle = (inner["lower"][3] + inner["upper"][3]) / 2
        for side in ("lower", "upper"):
            inner[side][3] = inner[side][3] - 0.9 * middle
    assert "inner box 3 is not verified" in run("verify", "p.h5", ranks=ranks, status=1).stderr


ARM = """// @project x, y
// @periodic a, b
Variables x in [-4, 4]; y in [-4, 4]; a in [-pi, pi]; b in [-pi, pi];
Constraints x = 2*cos(a) + cos(a + b); y = 2*sin(a) + sin(a + b); end"""
ROBUST = """// @forall s
Variables x in [-4, 4]; y in [-4, 4]; s in [0, 1];
Constraints (x - s)^2 + (y + s*(1 - s))^2 <= 4; end"""


@pytest.mark.parametrize("text", [ARM, ROBUST], ids=["exists", "forall"])
def test_cells_pass_until_one_is_stretched(text):
    Path("m.mbx").write_text(text)
    made = summary("solve", "m.mbx", "--pave", "projection", "-e", 0.3, "-o", "p.h5")
    assert summary("verify", "p.h5", ranks=2)["inner"] == made["inner"] > 3
    with h5py.File("p.h5", "r+") as file:
        file["paving/inner/upper"][3, 0] = 3.5
    assert "inner box 3 is not verified" in run("verify", "p.h5", status=1).stderr


def test_a_changed_boundary_box_fails_its_checksum():
    run("solve", model("ring"), "-o", "p.h5")
    with h5py.File("p.h5", "r+") as file:
        file["paving/boundary/lower"][0, 0] -= 1e-9
    assert "checksum" in run("verify", "p.h5", status=1).stderr


@pytest.mark.parametrize("strategy, bits", [("paper", 128), ("auto", 128), ("auto", 0)])
def test_rumps_root_is_proved_only_at_a_higher_precision(strategy, bits):
    """Strategy auto turns to it by itself."""
    problem = ("solve", model("rump"), "-e", 1e-6, "--strategy")
    assert summary(*problem, "paper", "--no-output")["inner"] == 0
    result = summary(*problem, strategy, *(("--precision", bits) if bits else ()))
    (root,) = result["roots"]
    lower, upper = root["lower"][2], root["upper"][2]
    assert lower <= Fraction(-54767, 66192) <= upper < lower + 1e-15
    assert (result["boundary"], result["precision"]) == (0, bits)
    run("verify", "rump.h5")


def test_precision_under_threads_ranks_and_checkpoints(unbroken):
    problem = (model("sp2-4"), "-e", 0.06, "--precision", 80)
    run("solve", *problem, "-o", "p.h5", "--time-limit", 0.01, "--threads", 2, status=STOPPED)
    assert "--precision 80" in run("resume", "p.h5", "--precision", 90, status=2).stderr
    run("resume", "p.h5", "--checkpoint-every", 0.2, ranks=3)
    assert_same_paving("p.h5", unbroken.boxes(*problem))
