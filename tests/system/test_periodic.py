"""Variables whose domain is one period."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from closed_forms import completions, sample_solutions
from harness import bounds, covered, model, run, summary

INNER, BOUNDARY = "paving/inner", "paving/boundary"


@pytest.mark.parametrize("strategy", ["auto", "paper"])
def test_the_seams_of_a_robot_are_proved(strategy):
    Path("m.mbx").write_text("// @periodic y1, y2\n" + model("rr-rrr").read_text())
    for path, output in [("m.mbx", "p.h5"), (model("rr-rrr"), "plain.h5")]:
        run("solve", path, "-e", 0.05, "--strategy", strategy, "-o", output)
    # With the first crank at pi, and well inside the second leg's reach.
    angles = np.linspace(0.36, 0.42, 50)
    seam = np.c_[-8 + 5 * np.cos(angles), 5 * np.sin(angles)]
    on_seam = np.vstack([c[np.abs(c[:, 2]) > 3.14] for c in completions("rr-rrr", seam)])
    on_seam = on_seam[~np.isnan(on_seam).any(axis=1)]
    assert len(on_seam) >= 50 and not covered(on_seam, "p.h5", [BOUNDARY]).any()
    assert covered(on_seam, "plain.h5", [BOUNDARY]).all()
    assert covered(sample_solutions("rr-rrr", 3000), "p.h5", [INNER, BOUNDARY]).all()

    lower, upper = bounds("p.h5", INNER)
    assert upper[:, 2].max() > np.pi + 0.01
    inside = 0
    for c in completions("rr-rrr", (lower[:, :2] + upper[:, :2]) / 2):
        inside += ((c[:, 2:] - lower[:, 2:]) % (2 * np.pi) <= (upper - lower)[:, 2:]).all(axis=1)
    assert (inside == 1).all()
    with h5py.File("p.h5") as file:
        assert list(file["model/periodic"]) == [0, 0, 1, 1]
        assert "modulo" in file[INNER].attrs["description"]
    run("verify", "p.h5")
    assert "different model" in run("solve", "m.mbx", "-e", 0.05, "--strategy", strategy,
                                    "--resume", "-o", "plain.h5", status=2).stderr


@pytest.mark.parametrize("text, roots", [
    ("// @periodic t\nVariables t in [-pi, pi]; Constraints sin(t) = 0; end", 2),
    ("// @periodic t\nVariables t in [0, 360]; Constraints sin(t*pi/180) = 0; end", 2),
    ("// @periodic t\nVariables t in [0, pi]; Constraints sin(t)*cos(t) + tan(t) = 0; end", 1),
    ("// @periodic t\nVariables t in [0.5, 0.5 + 4*pi]; Constraints cos(0.5*t + 1) = 0.3; end", 2),
    ("# @periodic a, b\nVariables a in [0, 2*PI], b in [0, 2*PI];"
     "Constraints sin(a + b) == 0, sin(a - 2*b) == 0;", 12)])
def test_a_root_on_a_seam_counts_once(text, roots):
    Path("m.txt").write_text(text)
    assert summary("solve", "m.txt")["inner"] == roots
    run("verify", "m.h5")
    assert "@periodic" in run("check", "m.txt").stdout


@pytest.mark.parametrize("domain, constraint, message", [
    ("[-3.1416, 3.1416]", "sin(t) = x", "not exactly a period of constraint 1"),
    ("[0, pi]", "sin(t) = x", "not exactly a period"),
    ("[-pi, pi]", "sin(t/2) = x", "not exactly a period"),
    ("[-pi, pi]", "sin(t*x) = 0", "not exactly a period"),
    ("[-pi, pi]", "sin(1/t) = 0", "not exactly a period"),
    ("[0, pi]", "sin(t) <= 0", "not exactly a period"),
    ("[-pi, pi]", "sin(t) = x; t <= 1", "constraint 2"),
    ("[0, oo]", "sin(t) = x", "exact ends")])
def test_a_wrong_declaration_is_refused(domain, constraint, message):
    Path("m.mbx").write_text(f"// @periodic t\nVariables x; t in {domain};"
                             f"Constraints {constraint}; end")
    error = run("check", "m.mbx", status=2).stderr
    assert "m.mbx:1:13: 't' cannot be periodic" in error and message in error
