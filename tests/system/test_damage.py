"""Damaged and foreign files are refused, and a failing disk costs no committed work."""

import os
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (LONG, SHORT, assert_same_paving, bounds, finish, run, start,
                     stop_before_the_join, stop_midway, summary, wait_until)


def flip_a_bit(path, dataset):
    with h5py.File(path) as file:
        offset = file[dataset].id.get_chunk_info(0).byte_offset
    with open(path, "r+b") as file:
        file.seek(offset + 8)
        byte = file.read(1)[0]
        file.seek(offset + 8)
        file.write(bytes([byte ^ 2]))


def part_with(group):
    for path in sorted(Path("p.h5.parts").glob("part-*")):
        with h5py.File(path) as file:
            if group in file:
                return path
    raise LookupError(group)


def truncate(path, share=0.7):
    os.truncate(path, int(Path(path).stat().st_size * share))


def edit(change):
    with h5py.File("p.h5", "r+") as file:
        change(file)


def drop_a_box(file):
    for side in file["paving/boundary"].values():
        side.resize(len(side) - 1, axis=0)


def foreign():
    with h5py.File("p.h5", "w") as file:
        file["data"] = [1, 2, 3]


def assert_refused(message):
    before = sorted(filter(Path.is_file, Path().rglob("*")))
    for arguments, ranks in [(["info", "p.h5"], 1), (["resume", "p.h5"], 2),
                             (["resume", "p.h5", "--eps", 0.05, "-o", "q.h5"], 1)]:
        result = run(*arguments, status=1, ranks=ranks)
        assert result.stderr.count("\n") == 1 and message in result.stderr and not result.stdout
    assert sorted(filter(Path.is_file, Path().rglob("*"))) == before


@pytest.mark.parametrize("damage, message", [
    (lambda: truncate("p.h5"), "truncated"),
    (lambda: truncate("p.h5", 0), "truncated"),
    (lambda: flip_a_bit("p.h5", "paving/inner/lower"), "inner boxes do not match their checksum"),
    (lambda: flip_a_bit("p.h5", "paving/inner/solved"), "inner boxes do not match"),
    (lambda: flip_a_bit("p.h5", "paving/boundary/upper"), "boundary boxes do not match"),
    (lambda: edit(drop_a_box), "/paving/boundary/lower should have"),
    (lambda: edit(lambda file: file.pop("model/source")), "cannot read /model/source"),
    (lambda: edit(lambda file: file["settings"].attrs.modify("eps_stages", [1.0])), "checksum"),
    (lambda: edit(lambda file: file.attrs.modify("format_version", 3)), "format version 3"),
    (foreign, "not a Pavior paving"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_paving(damage, message):
    run("solve", *SHORT, "-o", "p.h5")
    damage()
    assert_refused(message)


@pytest.mark.parametrize("damage, message", [
    (lambda: truncate("p.h5"), "truncated"),
    (lambda: flip_a_bit("p.h5", "queue/upper"), "queued boxes do not match"),
    (lambda: flip_a_bit("p.h5", "queue/state"), "queued boxes do not match"),
    (lambda: flip_a_bit(part_with("paving/inner"), "paving/inner/upper"), "parts/part-"),
    (lambda: truncate(part_with("paving/inner")), "truncated"),
    (lambda: part_with("paving/inner").unlink(), "is missing"),
    (lambda: shutil.rmtree("p.h5.parts"), "is missing"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_damaged_checkpoint(damage, message):
    stop_midway(*LONG, "-o", "p.h5", "--memory", "4M")
    damage()
    assert_refused(message)


def test_a_missing_part_reads_as_nan():
    stop_midway(*LONG, "-o", "p.h5", "--memory", "4M")
    part_with("paving/inner").unlink()
    assert np.isnan(bounds("p.h5", "paving/inner")[0]).any()


def test_a_hurried_resume_commits_nothing_of_a_damaged_queue():
    stop_midway(*LONG, "-o", "p.h5")
    flip_a_bit("p.h5", "queue/upper")
    before = Path("p.h5").read_bytes()
    assert "open boxes do not match" in run("resume", "p.h5", "--time-limit", 1e-9, status=1).stderr
    assert Path("p.h5").read_bytes() == before


def test_a_hurried_join_completes_nothing_from_a_damaged_part():
    stop_before_the_join(*LONG, "-o", "p.h5")
    part = part_with("paving/inner")
    flip_a_bit(part, "paving/inner/upper")
    while (result := run("resume", "p.h5", "--time-limit", 1e-9, status=None)).returncode == 75:
        pass
    assert result.returncode == 1 and f"{part} is damaged" in result.stderr and part.exists()


@pytest.fixture
def small_disk():
    """A tmpfs in a mount namespace of its own: the wrapper that enters it, and a way to size it."""
    Path("disk").mkdir()
    disk = Path("disk").resolve()
    holder = subprocess.Popen(
        ["unshare", "-m", "sh", "-c", 'mount -t tmpfs tmpfs "$0" && echo ready && exec cat', disk],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    if holder.stdout.readline() != b"ready\n":
        holder.wait()
        pytest.skip("cannot mount a tmpfs here")
    enter = ["nsenter", "-m", "-t", str(holder.pid), "env", "-C", str(disk)]

    def resize(kibibytes):
        subprocess.run([*enter, "mount", "-o", f"remount,size={kibibytes}k", disk], check=True)

    yield enter, resize
    holder.communicate()


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_full_disk(small_disk, unbroken, ranks):
    enter, resize = small_disk
    before = stop_midway(*LONG, "-o", "p.h5", "--memory", "1M", wrapper=enter)
    used = int(subprocess.check_output([*enter, "du", "-sk", "."]).split()[0])
    # Full at once; in the middle of the search; and, with room for the parts only, in the join.
    for size in (used, used + 64, used + 3000, 90000):
        resize(size)
        result = run("resume", "p.h5", wrapper=enter, ranks=ranks, status=1)
        assert result.stderr.count("pavior: cannot write") == 1
        assert "No space left on device" in result.stderr
        assert summary("info", "p.h5", wrapper=enter)["prunes"] >= before["prunes"]
    assert summary("info", "p.h5", wrapper=enter)["queued"] == 0
    resize(500000)
    run("resume", "p.h5", wrapper=enter, ranks=ranks)
    subprocess.run([*enter, "cp", "p.h5", Path.cwd()], check=True)
    assert_same_paving("p.h5", unbroken.boxes(*LONG))


def test_the_forecast_counts_the_second_copy_of_a_join(small_disk, unbroken):
    enter, resize = small_disk
    boxes = unbroken.summary(*LONG)
    resize(int(1.4 * (102 * boxes["inner"] + 96 * boxes["boundary"]) / 1024))
    arguments = ("solve", *LONG, "--checkpoint-every", 0.02, "--quiet")
    message = run(*arguments, wrapper=enter, status=1).stderr
    assert message.count("will not fit") == 1 and "--no-join" in message
    assert summary("resume", "3rpr.h5", "--no-join", wrapper=enter)["status"] == "complete"


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("folder", ["out", "out/p.h5.parts"])
def test_a_folder_that_becomes_unwritable(unbroken, folder, ranks):
    # Without this capability even root must obey the permissions.
    plain = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    Path("out").mkdir()
    process = start("solve", *LONG, "-o", "out/p.h5", "--checkpoint-every", 0.02,
                    "--isa", "portable", ranks=ranks, wrapper=plain)
    wait_until(Path("out/p.h5").exists)
    Path(folder).chmod(0o555)
    message = finish(process, 1).stderr
    assert message.count("pavior: cannot write") == 1 and "Permission denied" in message
    assert "Permission denied" in run("resume", "out/p.h5", wrapper=plain, status=1).stderr
    Path(folder).chmod(0o755)
    run("resume", "out/p.h5")
    assert_same_paving("out/p.h5", unbroken.boxes(*LONG))
