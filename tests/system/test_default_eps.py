"""The widths that Pavior chooses when no --eps is given."""

from math import log, pi, sqrt
from pathlib import Path

import h5py
import pytest

from harness import HURRIED, STOPPED, bounds, model, run, run_in_legs, summary

DISC = "Variables x in [-1e8, 1e8]; y in [-1e8, 1e8]; Constraints x^2 + y^2 <= 1; end"
BAND = "Variables R in [100, 1e5]; C in [1e-9, 1e-6]; Constraints R*C in [0.9e-3, 1.1e-3]; end"
BAND_AREA = 1.1e-3 * log(1e5 / 1100) - 0.9e-3 * log(1e5 / 900) + 1e-6 * 200


def written(text):
    Path("m.mbx").write_text(text)
    return "m.mbx"


def solve(text, *options, **more):
    return summary("solve", written(text), "--force", "--threads", 1, *options, **more)


@pytest.mark.parametrize("text, options, volume", [
    (DISC, [], pi), (BAND, [], BAND_AREA), (BAND, ["--strategy", "paper"], BAND_AREA),
    ("Variables x; y; Constraints x^2 + y^2 <= 1e-40; end", [], pi * 1e-40),
    ("Variables x; y; Constraints x^2 + y^2 <= 1e60; end", [], pi * 1e60),
    (DISC.replace("+", "+ 1.9*x*y +"), [], pi / sqrt(1 - 0.95**2)),
    ("Variables x; y; Constraints (abs(x) - 1e6)^2 + (abs(y) - 1e6)^2 <= 1; end", [], 4 * pi),
    ("Variables x; y; z; Constraints x^2 + (1e5*y)^2 + (z/1e5)^2 <= 1; end", [], 4 * pi / 3),
    ("Variables x in [0, 1]; y in [0, 1]; Constraints (x - y)^2 <= 1e-6; end", [], 2e-3 - 1e-6),
    ("// @project x, y\nVariables x; y; r in [1e-6, 2e-6]; t in [-4, 4];"
     "Constraints x = r*cos(t); y = 1e9*r*sin(t); end", ["--pave", "projection"], 3e-3 * pi),
    ("// @forall t\nVariables x in [0, 1e9]; y in [0, 1e9]; t in [1, 2];"
     "Constraints t*x + 1e6*y <= 1; end", [], 2.5e-7)],
    ids=["wide domain", "mixed units", "paper", "tiny", "huge", "weak contraction", "far apart",
         "ellipsoid", "thin", "projection", "for all"])
def test_most_of_the_set_is_proved(text, options, volume):
    result = solve(text, *options, "--no-output")
    assert 0.85 * volume < result["volume"]["inner"] <= volume <= result["volume"]["outer"]
    assert result["volume"]["outer"] < 1.15 * volume


def test_a_curve_in_mixed_units_is_proved_nearly_all_round():
    solve("Variables x; y; Constraints (x/1e5)^2 + (y*1e7)^2 = 1; end")
    lower, upper = bounds("m.h5", "paving/boundary")
    assert ((upper - lower) / [1e5, 1e-7]).sum() < 2 * pi / 10


@pytest.mark.parametrize("text, coarse", [
    ("Variables x; y; Constraints y <= x; end", False),
    ("Variables x; y; z; Constraints z <= x*y; end", True),
    ("Variables x in [-1e308, 1e308]; y in [-1e308, 1e308]; Constraints y <= x; end", False),
    ("Variables x in [-1, 2]; y in [-1, 2]; Constraints x^2 + x*y + y^2 <= 0; end", False),
    ("Variables x[7] in [-9, 9]; Constraints x'*x <= 1; end", True)],
    ids=["half plane", "saddle", "widest domain", "point", "seven dimensions"])
def test_the_run_is_short_whatever_the_set(text, coarse):
    notes = run("solve", written(text), "--keep", "none").stderr
    result = summary("info", "m.h5")
    assert 0 < result["inner"] + result["boundary"] < 1e6 and ("coarse" in notes) == coarse


def test_roots_keep_their_default_unless_the_domain_is_tiny():
    for other in ("", "k in [0.1, 0.1];"):
        result = solve(f"Variables x in [-9, 9]; {other} Constraints x^2 = 2; end")
        assert (result["eps"], result["widths"], result["inner"]) == (1e-8, {}, 2)
    result = solve("Variables x in [0, 1e-9]; Constraints ((x - 1e-10)*(x - 3e-10))^2 = 0; end")
    assert result["widths"] == {"x": 1e-15} and len(result["clusters"]) == 2
    run("solve", "m.mbx", "--resume")


def test_the_summary_shows_widths_that_give_the_same_paving():
    derived = solve(BAND)
    shown = run("info", "m.h5").stdout.split(" eps ")[1].split()[0]
    assert shown == f"{derived['eps']:g},C={derived['widths']['C']:g}"
    assert solve(BAND, "--eps", shown)["fingerprint"] == derived["fingerprint"]


def test_one_width_leaves_the_file_in_format_1():
    assert solve(DISC)["widths"] == {}
    with h5py.File("m.h5") as file:
        assert file.attrs["format_version"] == 1


def test_a_given_eps_is_not_derived():
    assert solve(DISC, "--eps", 2e6)["inner"] == 0
    assert "--eps 2000000" in run("solve", "m.mbx", "--resume", "--eps", 1, status=2).stderr
    solve(DISC, "--eps", 0.5)
    assert "--eps 0.5, not the default" in run("solve", "m.mbx", "--resume", status=2).stderr


@pytest.mark.parametrize("options", [[], ["--pave", "projection"]], ids=["solutions", "projection"])
def test_any_layout_and_any_stops_give_the_same_paving(options):
    problem = (model("rr-rrr"), *options)
    results = [summary("solve", *problem, "--no-output", "--isa", "portable", "--threads", 1),
               run_in_legs(*problem, "-o", "p.h5", stops=2, ranks=[2, 1])]
    assert len({(r["eps"], str(r["widths"]), r["fingerprint"]) for r in results}) == 1


@pytest.mark.parametrize("text, former", [
    (BAND, ["--eps", 999]), ("Variables x; y; Constraints y = x^2; end", ["--eps", 0.01]),
    ("Variables x in [-9, 9]; k in [2, 2]; Constraints sin(x) = 1/k; end", ["--eps", 0.18])],
    ids=["bounded", "unbounded", "roots"])
def test_a_checkpoint_with_a_hundredth_of_the_widest_domain_resumes_without_eps(text, former):
    """That was the default of earlier versions."""
    whole = solve(text, *former)
    solve(text, *former, *HURRIED, status=STOPPED)
    assert summary("solve", "m.mbx", "--resume")["fingerprint"] == whole["fingerprint"]


def test_refining():
    first = solve(BAND)
    assert summary("resume", "m.h5", "--eps", "500,C=1e-7")["fingerprint"] == first["fingerprint"]
    widths = f"{first['eps'] / 4},C={first['widths']['C'] / 4}"
    before, after = first["volume"], summary("resume", "m.h5", "--eps", widths)["volume"]
    assert after["inner"] < BAND_AREA < after["outer"]
    assert after["outer"] - after["inner"] < (before["outer"] - before["inner"]) / 2
    run("verify", "m.h5")
