"""Model files: ours, the peers' benchmarks, and the same text as different editors save it."""

import json
from pathlib import Path

import numpy as np
import pytest

from harness import DATA, SOURCE, bounds, model, run, summary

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
@pytest.mark.parametrize("path", BENCHMARKS, ids=lambda path: path.stem)
def test_each_of_the_peers_roots_is_proved_once(path):
    known = json.loads((DATA / "models" / "peer-roots.json").read_text())
    roots = np.array(known[f"{path.parent.name}/{path.name}"])
    result = summary("solve", path, "--eps", 1e-8, "-o", "p.h5")
    assert (result["inner"], result["boundary"]) == (len(roots), 0)
    lower, upper = bounds("p.h5", "paving/inner")
    for root in roots:
        slack = 1e-7 * np.maximum(1, np.abs(root))
        assert ((lower - slack <= root) & (root <= upper + slack)).all(axis=1).sum() == 1
    run("verify", "p.h5")


def test_a_banded_system_is_proved_without_dense_matrices():
    """Broyden's banded function has one root, near -0.618 away from the ends."""
    def equation(i):
        near = [j for j in range(max(1, i - 5), min(1500, i + 1) + 1) if j != i]
        return f"x({i})*(2 + 5*x({i})^2) + 1 = " + " + ".join(f"x({j})*(1 + x({j}))" for j in near)

    equations = "; ".join(map(equation, range(1, 1501)))
    Path("m.mbx").write_text(f"Variables x[1500] in [-100, 100]; Constraints {equations}; end")
    result = summary("solve", "m.mbx")
    (root,) = result["roots"]
    assert result["boundary"] == 0 and -0.7 < min(root["lower"]) and max(root["upper"]) < -0.4


CUBIC = "2.5*x(i)^3 - 10.5*x(i)^2 + 11.8*x(i) - i"


@pytest.mark.parametrize("n, constraints", [
    (40, f"for i=1:n; {CUBIC} + sum(j=1:n, x(j)) = 0; end  v = 0;"),
    (500, f"for i=1:n; {CUBIC} + v = 0; end  v = sum(j=1:n, x(j));")], ids=["dense", "arrow"])
def test_a_network_of_diodes_takes_few_splits(n, constraints):
    """Only the few cubics that have three roots need splits, whatever n is. By itself, bisection
    takes some 50 for each variable to get from 1e8 to eps."""
    Path("m.mbx").write_text(f"Constants n = {n}; Variables x[n] in [-1e8, 1e8]; "
                             f"v in [-1e10, 1e10]; Constraints {constraints} end")
    result = summary("solve", "m.mbx", "--no-output")
    assert result["inner"] > 0 and result["boundary"] == 0 and result["branches"] < 5 * n
    for root in result["roots"]:
        x = np.array(root["lower"][:n])
        residuals = np.polyval([2.5, -10.5, 11.8, 0], x) - np.arange(1, n + 1) + x.sum()
        assert abs(residuals).max() < 1e-6
