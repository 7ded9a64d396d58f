"""Model files: ours, IBEX's benchmarks, and the same text as different editors save it."""

import json
from pathlib import Path

import numpy as np
import pytest

from harness import DATA, SOURCE, bounds, covered, model, run, summary

BENCHMARKS = sorted((DATA / "models" / "ibex").glob("*.bch"))
OURS = sorted([*(SOURCE / "inputs").glob("*.mbx"), *(SOURCE / "tests" / "models").glob("*.mbx")])
needs_data = pytest.mark.skipif(not BENCHMARKS, reason="PAVIOR_TEST_DATA has no IBEX models")


def fingerprint(path, *options):
    return summary("solve", path, "--no-output", *options)["fingerprint"]


@pytest.mark.parametrize("path", OURS, ids=lambda path: path.stem)
def test_what_check_prints_gives_the_same_paving(path):
    Path("again.mbx").write_text(run("check", path).stdout)
    assert fingerprint("again.mbx", "-e", 2) == fingerprint(path, "-e", 2)


@pytest.mark.parametrize("encoding, newline", [
    ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("latin-1", "\r")])
def test_encodings_and_line_ends(encoding, newline):
    text = "// Modèle\n" + model("sp2-2").read_text().replace("x1 + x2", "x1\u00a0+ x2")
    Path("saved.mbx").write_bytes(text.rstrip().replace("\n", newline).encode(encoding))
    assert fingerprint("saved.mbx") == fingerprint(model("sp2-2"))


@pytest.mark.parametrize("text, message", [
    ("Variables x;\nfunction f(a) return a; end", "2:1: user functions are not supported"),
    ("Variables m[2][2];", "1:15: matrices are not supported"),
    ("Variables x; Constraints atan2(x, 1) = 0; end", "1:26: the function 'atan2' is not"),
    ("Variables v[2]; Constraints v = 0; end", "1:29: 'v' needs an index"),
    ("Variables x; Constraints x in [0, 1]; end", "1:28: constraints with 'in' are not"),
])
def test_what_is_not_read_is_refused_by_name(text, message):
    Path("m.mbx").write_text(text)
    assert f"m.mbx:{message}" in run("solve", "m.mbx", status=2).stderr


@needs_data
def test_every_ibex_benchmark_reads():
    for path in BENCHMARKS:
        result = run("check", path)
        Path("again.mbx").write_text(result.stdout)
        assert result.stderr == "" and run("check", "again.mbx").stdout == result.stdout


@needs_data
@pytest.mark.parametrize("name", [
    "Bellido", "Brent-8", "Caprasse", "Eco9", "Kin1", "SjirkBoon", "Trigo1-0010"])
def test_the_peers_roots_are_proved(name):
    roots = np.array(json.loads((DATA / "models" / "peer-roots.json").read_text())
                     [f"ibex/{name}.bch"])
    result = summary("solve", DATA / "models" / "ibex" / f"{name}.bch", "-o", "p.h5")
    assert result["boundary"] == 0
    assert covered(roots, "p.h5", ["paving/inner"], tolerance=1e-7).all()
    for corner in bounds("p.h5", "paving/inner")[0]:
        assert np.abs(roots - corner).max(axis=1).min() < 1e-7
