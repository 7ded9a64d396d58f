"""Proved volumes, against closed forms and against exact sums over the stored boxes."""

import math
import re
import shutil
from fractions import Fraction
from pathlib import Path

import h5py
import pytest

from harness import (HURRIED, PAVIOR, SHORT, SOURCE, STOPPED, bounds, model, run, run_in_legs,
                     summary)
from pavior import Paving, PavingError

RING = (model("ring"), "--eps", 0.01)


def volume(*arguments, **options):
    result = summary(*arguments, **options)["volume"]
    return result["inner"], result["outer"]


def exact(path, *groups):
    return sum(math.prod(Fraction(b) - Fraction(a) for a, b in zip(*box))
               for group in groups for box in zip(*bounds(path, group)))


def test_the_bounds_are_the_sums_over_the_boxes_rounded_outward():
    inner, outer = volume("solve", *RING, "-o", "p.h5")
    assert 3 * math.pi - 0.2 < inner < 3 * math.pi < outer < 3 * math.pi + 0.2
    assert 0 <= exact("p.h5", "paving/inner") - Fraction(inner) < 1e-14
    assert 0 <= Fraction(outer) - exact("p.h5", "paving/inner", "paving/boundary") < 1e-14
    assert volume("info", "p.h5", "--quick") == Paving("p.h5").volume == (inner, outer)
    least, most = re.search(r"at least (\S+), at most (\S+)", run("info", "p.h5").stdout).groups()
    assert 0 <= Fraction(inner) - Fraction(least) < 1e-6 > Fraction(most) - Fraction(outer) >= 0


def test_the_same_bits_on_any_layout_and_through_restarts():
    expected = volume("solve", *RING, "--no-output", "--threads", 1)
    assert volume("solve", *RING, "--no-output", "--threads", 2, ranks=3) == expected
    run_in_legs(*RING, "-o", "p.h5", "--memory", "64K", stops=12, ranks=[1, 1, 2])
    assert volume("info", "p.h5") == expected


def test_a_stopped_or_refined_run_has_bounds_too():
    run("solve", *RING, "-o", "p.h5")
    coarse = volume("info", "p.h5")
    hurried = ("resume", "p.h5", "--eps", 0.002, "--memory", "64K", *HURRIED)
    assert volume(*hurried, "--no-output", status=STOPPED)[1] > 3 * math.pi
    _, outer = volume(*hurried, status=STOPPED)
    assert 0 <= Fraction(outer) - exact("p.h5", "paving/inner", "paving/boundary", "queue") < 1e-14
    inner, outer = volume("resume", "p.h5")
    assert coarse[0] < inner < 3 * math.pi < outer < coarse[1]
    assert 0 <= Fraction(outer) - exact("p.h5", "paving/inner", "paving/boundary") < 1e-14


@pytest.mark.parametrize("text, true, gap", [
    ("Variables x in [0, 2]; y in [0, 3]; Constraints x <= 5; end", 6, 0),
    ("Variables x in [0.1, 0.3]; Constraints x <= 5; end", Fraction(2, 10), 1e-15),
    ("Variables x in [1000000.1, 1000000.3]; Constraints x >= 0; end", Fraction(2, 10), 1e-9),
    ("Variables x in [0, 2]; a in [3, 3]; b in [0.1, 0.1]; Constraints x*b <= a; end", 2, 0),
    ("Variables x in [0, 1], k integer in [-2, 7]; Constraints k <= 4.5;", 7, 0),
    ("Variables x in [0, 1e200]; y in [0, 1e200]; Constraints x >= -1; end", 10**400, math.inf),
    ("Variables x in [0, 1e-200]; y in [0, 1e-200]; Constraints x >= -1; end",
     Fraction(1, 10**400), 1e-323),
    ("Variables x in [0, 1]; y; Constraints x <= 5; end", math.inf, 0),
    ("Variables x in [0, 1]; y; Constraints x <= 0; end", 0, 0),
    ("Variables x in [0, 1]; Constraints x >= 2; end", 0, 0)],
    ids=["a box", "decimal ends", "far from zero", "fixed", "integers", "overflow", "underflow",
         "a strip", "a line", "empty"])
def test_awkward_sets(text, true, gap):
    Path("m.txt").write_text(text)
    inner, outer = volume("solve", "m.txt", "--no-output")
    assert inner <= true <= outer and (inner == outer or outer - inner <= gap)


def test_a_continuum_of_solutions_has_no_volume():
    assert "volume" not in summary("solve", *SHORT, "-o", "p.h5")
    assert Paving("p.h5").volume is None


def test_a_file_without_its_volume_is_measured(monkeypatch):
    shutil.copytree(SOURCE / "tests" / "format-1", ".", dirs_exist_ok=True,
                    copy_function=shutil.copyfile)
    assert "volume" not in summary("info", "ring.h5", "--quick")
    inner, outer = volume("info", "ring.h5")
    assert 0 <= exact("ring.h5", "paving/inner") - Fraction(inner) < 1e-14 < outer - 3 * math.pi
    monkeypatch.setenv("PAVIOR", "missing")
    with pytest.raises(PavingError, match="cannot find the program"):
        Paving("ring.h5").volume
    monkeypatch.setenv("PAVIOR", str(PAVIOR))
    assert Paving("ring.h5").volume == (inner, outer)
    inner, _ = volume("resume", "ring.h5", ranks=2)
    assert 0 <= exact("ring.h5", "paving/inner") - Fraction(inner) < 1e-14


def test_a_changed_volume_is_damage():
    run("solve", *RING, "-o", "p.h5")
    with h5py.File("p.h5", "r+") as file:
        file["volume"].attrs.modify("inner", 10.0)
    assert "volume does not match" in run("info", "p.h5", status=1).stderr
