"""The paving file, as stock h5py sees it."""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import SHORT, SOURCE, assert_same_paving, model, run, summary

KEYS = {"status", "inner", "boundary", "queued", "prunes", "branches", "max_worker_branches",
        "boxes_sent", "loads_sent", "fingerprint", "seconds", "ranks", "threads", "isa", "eps"}


def test_paths_and_types():
    result = summary("solve", model("rr-rrr"), "--eps", 0.4, "--threads", 3, ranks=2)
    assert KEYS <= result.keys()
    with h5py.File("rr-rrr.h5") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("pavior", 1)
        assert file.attrs["status"] == "complete"
        assert file.attrs["fingerprint"] == result["fingerprint"]
        assert file.attrs["program_version"] in run("--version").stdout
        assert file["model/source"].asstr()[()] == model("rr-rrr").read_text()
        assert list(file["model/variables"].asstr()) == ["x1", "x2", "y1", "y2"]
        assert list(file["model/projected"]) == [1, 1, 0, 0]
        above_pi = np.nextafter(np.pi, 4)
        assert list(file["model/domain/upper"]) == [20, 20, above_pi, above_pi]
        assert list(file["model/domain/lower"]) == [-20, -20, -above_pi, -above_pi]
        for group, key in [("paving/inner", "inner"), ("paving/boundary", "boundary"),
                           ("queue", "queued")]:
            assert file[group].attrs["description"].endswith(".")
            for side in (file[group]["lower"], file[group]["upper"]):
                assert (side.shape, side.dtype) == ((result[key], 4), np.float64)
                assert not side.is_virtual
        solved = file["paving/inner/solved"]
        assert (solved.shape, solved.dtype) == ((result["inner"], 4), np.uint8)
        settings = file["settings"].attrs
        assert [settings[k] for k in ("eps", "strategy", "project")] == [0.4, "auto", "x1,x2"]
        for name in ("prunes", "branches", "busy_seconds", "idle_seconds"):
            assert file["statistics"][name].shape == (2, 3)
        assert file["statistics/boxes_sent"][:].sum() == result["boxes_sent"]
        assert file["statistics/progress/prunes"][-1] == result["prunes"]
    assert sorted(path.name for path in Path().iterdir()) == ["rr-rrr.h5"]


def test_datasets_exist_when_empty():
    run("solve", model("empty"), "-e", 1e-3, ranks=2)
    with h5py.File("empty.h5") as file:
        for name in ("inner/lower", "inner/upper", "inner/solved", "boundary/lower"):
            assert file["paving"][name][:].shape == (0, 3)


def test_info_repeats_the_summary():
    solved, read = summary("solve", *SHORT, "-o", "p.h5", ranks=2), summary("info", "p.h5")
    assert 0 < read.pop("seconds") <= solved.pop("seconds")
    assert read == solved


def test_the_fingerprint_is_as_documented():
    def add(state, word):
        state = (state ^ word) * np.uint64(0x9E3779B97F4A7C15)
        return state ^ (state >> np.uint64(32))

    result = summary("solve", *SHORT, "-o", "p.h5")
    total = 0
    with h5py.File("p.h5") as file:
        for seed, group in enumerate((file["paving/inner"], file["paving/boundary"]), 1):
            words = np.hstack([group["lower"][:], group["upper"][:]]).view(np.uint64)
            zero = np.zeros(len(words), np.uint64)
            tag = group["solved"][:] @ 2**np.arange(4, dtype=np.uint64) if seed == 1 else zero
            state = zero + np.uint64(seed)
            for word in (*words.T, tag, zero, zero):
                state = add(state, word)
            total += int(state.sum())
    assert f"{total % 2**64:016x}" == result["fingerprint"]
    assert summary("solve", *SHORT, "--no-output")["fingerprint"] == result["fingerprint"]


def test_zero_has_one_sign():
    run("solve", model("ring"))
    with h5py.File("ring.h5") as file:
        values = np.concatenate([file["paving/inner"][side][:] for side in ("lower", "upper")])
    assert (values == 0).any() and not np.signbit(values[values == 0]).any()


@pytest.mark.parametrize("name", ["a b/é %d:1.h5", "-dash", "it's.h5"])
def test_awkward_names(unbroken, name):
    Path("a b").mkdir()
    stopped = run("solve", *SHORT, f"--output={name}", "--time-limit", 1e-9, status=75, ranks=2)
    assert "mpiexec -n 2 pavior resume " in stopped.stderr
    run("resume", "--checkpoint-every", 0.001, "--", name, ranks=2)
    assert_same_paving(name, unbroken.boxes(*SHORT))


def test_a_file_of_format_1_still_opens_and_resumes():
    shutil.copytree(SOURCE / "tests" / "format-1", ".", dirs_exist_ok=True,
                    copy_function=shutil.copyfile)
    stopped = summary("info", "ring.h5")
    assert stopped["status"] == "incomplete" and stopped["inner"] and stopped["queued"]
    run("resume", "ring.h5")
    with h5py.File("ring.h5") as file:
        inner, boundary = ((group["upper"][:] - group["lower"][:]).prod(axis=1).sum()
                           for group in (file["paving/inner"], file["paving/boundary"]))
    assert 3 * np.pi - 1 < inner < 3 * np.pi < inner + boundary


def test_chunks_follow_the_data():
    def chunk_rows(path):
        with h5py.File(path) as file:
            return file["paving/inner/lower"].chunks[0], len(file["paving/inner/lower"])

    run("solve", model("ring"), "--eps", 0.5, "-o", "coarse.h5")
    run("resume", "coarse.h5", "--eps", 0.05, "-o", "small.h5", ranks=2)
    run("resume", "coarse.h5", "--eps", 1e-4, "-o", "large.h5")
    for path in ("coarse.h5", "small.h5"):
        chunk, rows = chunk_rows(path)
        assert chunk == rows and Path(path).stat().st_size < 100e3
    chunk, rows = chunk_rows("large.h5")
    assert rows > 2**16 and 2**19 <= chunk * 2 * 8 <= 2**20


def test_mpi_is_asked_for_stripes_as_large_as_a_chunk():
    hints = run("solve", model("ring"), ranks=3, env={"ROMIO_PRINT_HINTS": "1"}).stdout
    if "key = " not in hints:
        pytest.skip("this MPI does not print its hints")
    assert re.search(r"striping_unit +value = 1048576", hints)
