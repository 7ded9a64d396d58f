"""Model files: ours, the peers' benchmarks, and the same text as different editors save it."""

import json
from pathlib import Path

import numpy as np
import pytest

from harness import DATA, SOURCE, bounds, covered, model, run, summary

BENCHMARKS = sorted([*DATA.glob("models/ibex/*.bch"), *DATA.glob("models/realpaver/*.rp")])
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


def test_typed_forms_a_strange_path_and_another_locale():
    typed = "CONSTANTS k=1E1;\u00a0VARIABLES x IN [\u22125,5]; constraints x^2=k; END;"
    Path("mod\u00e8le 1.mbx").write_text(typed)
    Path("m.mbx").write_text("Variables x in [-5, 5]; Constraints x^2 = 10; end")
    result = summary("solve", "mod\u00e8le 1.mbx", env={"LC_ALL": "de_DE.UTF-8"})
    assert (result["inner"], result["fingerprint"]) == (2, fingerprint("m.mbx"))


@needs_data
def test_every_benchmark_reads():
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
