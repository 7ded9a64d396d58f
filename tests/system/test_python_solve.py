"""pavior.solve on texts and files: options, results, messages, stopping, and what is left."""

import base64
import math
import os
import pty
import re
import signal
import subprocess
import sys
import tempfile
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import pytest

import pavior
from harness import HANG, PAVIOR, SOURCE, finish, model, ranks_of, run, summary, wait_until
from pavior import ModelError, Paving, PavingError, SolverError, SolverWarning

DISC = "Variables x in [-2, 2]; y in [-2, 2]; Constraints x^2 + y^2 <= 1; end"
ROOTS = "Variables x in [-9, 9]; Constraints (x^2 - 2)*(x - 3)^2 = 0; end"
ENDLESS = f"{DISC!r}, eps=1e-13, threads=1, keep='none'"


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path_factory):
    """The temporary folder, which every test must leave empty."""
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("PAVIOR", str(PAVIOR))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setenv("PYTHONPATH", str(SOURCE / "analysis"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    yield folder
    assert not list(folder.iterdir())


def solve(*arguments, **options):
    return pavior.solve(*arguments, **{"threads": 1, **options})


def python(script, stderr=subprocess.PIPE):
    """In a process group of its own, as a shell would start it."""
    script = ("import signal, pavior; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
              + script)
    return subprocess.Popen([sys.executable, "-B", "-c", script], stdout=subprocess.PIPE,
                            stderr=stderr, text=True, start_new_session=True)


def is_gone(pid):
    return not Path(f"/proc/{pid}/exe").exists()


def test_a_text_a_path_and_ranks_give_the_paving_of_the_program(scratch):
    Path("-a disc;.mbx").write_text(DISC)
    expected = summary("solve", "./-a disc;.mbx", "--eps", 0.01, "--no-output")["fingerprint"]
    pavings = [solve(DISC, eps=0.01), solve("-a disc;.mbx", eps=Fraction(1, 100)),
               solve(Path("-a disc;.mbx"), eps="1e-2", ranks=2, launcher=None)]
    assert os.listdir() == ["-a disc;.mbx"] and not list(scratch.iterdir())
    for paving in pavings:
        inner, outer = paving.volume
        assert paving.fingerprint == expected and inner < math.pi < outer < inner + 0.1
        assert len(paving.containing([0.1, 0.1])["inner"]) and paving.roots is None
    assert [paving.summary["ranks"] for paving in pavings] == [1, 1, 2]


def test_options():
    paving = solve("Variables m[1][2] in [-2, 2]; t in [0, 1]; Constraints m(1,1) = t*m(1,2); end",
                   pave="projection", project=["m(1,1)", "m(1,2)"], eps={None: 0.5, "m(1,2)": 0.25},
                   rel_eps=0, force=False, isa=None, time_limit=timedelta(hours=1), quiet=True)
    assert paving.paved == ("m(1,1)", "m(1,2)") and paving.widths == {"m(1,2)": 0.25}
    assert paving.volume[0] <= 4 <= paving.volume[1] and paving.settings["eps"] == 0.5
    assert solve(DISC, no_output=True).left_out == ("inner", "boundary")


@pytest.mark.parametrize("given, options, error, message", [
    (DISC, {"epsilon": 1}, ValueError, "unknown option '--epsilon"),
    (DISC, {"eps": -1}, ValueError, "--eps takes a positive number"),
    (DISC, {"eps": [1]}, TypeError, "eps takes a number"),
    (DISC, {"eps": {"x=1,y": 1}}, ValueError, "not the name of a variable"),
    (DISC, {"ranks": 0}, ValueError, "ranks takes"),
    (DISC, {"ranks": 2, "launcher": "./none"}, FileNotFoundError, "cannot find the launcher"),
    (DISC, {"launcher": "false"}, SolverError, "status 1"),
    (DISC, {"help": True}, ValueError, "not an option"),
    (DISC, {"resume": True}, ValueError, "needs an output"),
    (DISC, {"output": "none/p.h5"}, (SolverError, ValueError), "none/p.h5"),
    (DISC, {"domains": {"x": (0, 1)}}, TypeError, "declares its own"),
    ("my models/none.mbx", {}, FileNotFoundError, "none.mbx"),
    (DISC.encode(), {}, TypeError, "not bytes")])
def test_mistakes(given, options, error, message):
    with pytest.raises(error, match=message):
        solve(given, **options)
    assert not os.listdir()


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_error_points_into_the_model(ranks):
    with pytest.raises(ModelError) as caught:
        solve("Variables x in [0, 1];\nConstraints\n  x + zeta <= 1;\nend", ranks=ranks)
    head, line, caret = str(caught.value).splitlines()[:3]
    assert (caught.value.line, caught.value.column) == (3, 7)
    assert head.startswith("<model>:3:7: 'zeta'") and line[caret.index("^"):].startswith("zeta")


def test_a_warning_is_one_of_pythons():
    with pytest.warns(SolverWarning, match=r"^<model>:1:\d+: .*a\^b\^c") as caught:
        solve("Variables x in [0, 1]; Constraints x^2^2 <= 1; end")
    assert caught[0].filename == __file__


def test_roots_and_clusters():
    for paving in (solve(ROOTS), solve(ROOTS, no_output=True)):
        (_, below), (lower, upper) = (map(Fraction, root["x"]) for root in paving.roots)
        assert below < 0 < lower and lower**2 <= 2 <= upper**2
        assert paving.roots[0].midpoint["x"] == pytest.approx(-math.sqrt(2), abs=1e-14)
        ((lower, upper),) = (cluster["x"] for cluster in paving.clusters)
        assert lower <= 3 <= upper
    assert solve("Variables x; Constraints x^2 = -1; end").roots == []
    assert solve(DISC.replace("<=", "=")).roots is None


def test_files_are_made_on_request_and_never_replaced_unasked():
    first = solve(DISC, eps=0.1, output="p.h5")
    for replace in (lambda: solve(DISC, output="p.h5"), lambda: first.save("p.h5")):
        with pytest.raises((ValueError, FileExistsError), match="exists"):
            replace()
    second = solve(DISC, eps=0.2, output=Path("p.h5"), force=True)
    first.save("first.h5")
    assert sorted(os.listdir()) == ["first.h5", "p.h5"] and first.fingerprint != second.fingerprint
    assert Paving("first.h5").summary["fingerprint"] == first.fingerprint
    first.close()
    with pytest.raises(PavingError, match="closed"):
        first.boxes("inner")


def test_a_stopped_run_is_read_saved_and_resumed():
    options = {"strategy": "paper", "eps": 0.5}
    with pytest.warns(SolverWarning, match="incomplete"):
        stopped = solve(model("rr-rrr"), time_limit=1e-9, **options)
    assert not stopped.complete and len(stopped.boxes("queued")) > 0
    with pytest.raises(PavingError, match="incomplete"):
        stopped.roots
    stopped.save("p.h5")
    resumed = solve(model("rr-rrr"), output="p.h5", resume=True, **options)
    in_parts = solve(model("rr-rrr"), no_join=True, checkpoint_every=1e-9, **options)
    assert resumed.fingerprint == in_parts.fingerprint and in_parts.summary["parts"] > 0
    assert len(in_parts.boxes("inner")) == resumed.counts["inner"]
    with in_parts.on_disk() as path:
        assert summary("info", path)["fingerprint"] == resumed.fingerprint


@pytest.mark.parametrize("ranks, output", [(1, None), (2, "p.h5")])
def test_progress_and_ctrl_c(ranks, output):
    process = python(f"try: pavior.solve({ENDLESS}, ranks={ranks}, output={output!r})\n"
                     "except KeyboardInterrupt as stop: print(len(stop.paving.boxes('queued')))")
    assert re.search(r"inner \d+ +boundary \d+", process.stderr.readline())
    solvers = ranks_of(process)
    os.killpg(process.pid, signal.SIGINT)
    queued = int(finish(process, 0).stdout)
    assert queued > 0 and len(solvers) == ranks and all(map(is_gone, solvers))
    assert summary("info", output)["queued"] == queued if output else not os.listdir()


def test_ctrl_c_while_the_launcher_starts():
    """The launcher itself presses it, and would hang if it were signalled at once."""
    launcher = ["sh", "-c", 'trap "sleep 999" USR1; kill -INT $PPID; sleep 0.1; exec "$@"', "sh"]
    process = python(f"try: pavior.solve({ENDLESS}, launcher={launcher})\n"
                     "except KeyboardInterrupt: print('stopped')")
    assert finish(process, 0).stdout == "stopped\n"


def test_a_terminal_gets_a_bar_and_a_killed_python_leaves_nothing(scratch):
    ours, theirs = pty.openpty()
    process = python(f"pavior.solve({ENDLESS})", stderr=theirs)
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        shown = terminal.read(200)
        solvers = ranks_of(process)
        process.kill()
        process.communicate(timeout=HANG)
    assert re.match(rb"\r\[[#.]+\] .*inner", shown) and solvers
    wait_until(lambda: all(map(is_gone, solvers)) and not list(scratch.iterdir()))


def test_a_notebook_shows_the_summary_and_the_picture():
    paving = solve(DISC, eps=0.05)
    page = paving._repr_html_()
    inner, outer = map(Fraction, re.search(r"at least ([\d.]+), at most ([\d.]+)", page).groups())
    assert 0 <= Fraction(paving.volume[0]) - inner < 1e-6 > outer - Fraction(paving.volume[1]) >= 0
    assert base64.b64decode(re.search('base64,(.*?)"', page)[1]) == paving._repr_png_()
    assert paving._repr_png_().startswith(b"\x89PNG") and "complete" in repr(paving)
    paving.close()
    assert "volume" in str(paving)


def test_neither_sympy_nor_matplotlib_is_needed_and_reading_needs_no_solver():
    Path("roots.mbx").write_text(ROOTS)
    run("solve", "roots.mbx")
    process = python(f"""import os, sys
assert not {{"sympy", "matplotlib"}} & set(sys.modules)
sys.modules.update(sympy=None, matplotlib=None)
print(pavior.solve({DISC!r}, threads=1).complete)
os.environ.update(PAVIOR="none", PATH="")
paving = pavior.Paving("roots.h5")
print(len(paving.roots), "root 2" in paving._repr_html_(), paving._repr_png_())""")
    assert finish(process, 0).stdout.split() == ["True", "2", "True", "None"]
