"""The job scripts under a real, private Slurm."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import HANG, SHORT, assert_same_paving, model, summary, wait_until
from schedulers import ENDLESS, JOBS, PATH, hurried_path


class Slurm:
    def __init__(self, pid, folder):
        self.enter = ["nsenter", "-n", "-t", pid]
        self.env = {**os.environ, "PATH": PATH, "SLURM_CONF": f"{folder}/slurm.conf"}

    def __call__(self, *arguments, env=None):
        return subprocess.run([*self.enter, *map(str, arguments)], env={**self.env, **(env or {})},
                              capture_output=True, text=True, timeout=HANG)

    def submit(self, *arguments, env=None, options=()):
        result = self("sbatch", "--parsable", "-n", 2, "-t", 60, "-o", "log", *options,
                      JOBS / "pavior.slurm", *arguments, env=env)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()

    def log_when_done(self):
        wait_until(lambda: not self("squeue", "-h").stdout)
        return Path("log").read_text()


@pytest.fixture(scope="module")
def slurm():
    if os.geteuid() != 0 or subprocess.run(["unshare", "-n", "true"]).returncode != 0:
        pytest.skip("a private Slurm needs root and a network namespace")
    if not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "munged", "ip"])):
        pytest.skip("Slurm is not installed")
    with tempfile.TemporaryDirectory(prefix="slurm", dir="/tmp") as folder:
        holder = subprocess.Popen(
            ["bash", Path(__file__).with_name("with-slurm"), folder, "sh", "-c", "echo $$; cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        yield Slurm(holder.stdout.readline().strip(), folder)
        holder.communicate(timeout=HANG)


def test_slurm_requeues_until_complete(slurm, unbroken):
    slurm.submit(*SHORT, "-o", "my paving.h5", env={"PATH": hurried_path()})
    log = slurm.log_when_done()
    assert log.count("requeueing") == 1 and "my paving.h5 is complete" in log, log
    result = summary("info", "my paving.h5")
    assert (result["legs"], result["ranks"], result["threads"]) == (2, 2, 1)
    assert_same_paving("my paving.h5", unbroken.boxes(*SHORT))
    assert sorted(path.name for path in Path().iterdir()) == ["bin", "log", "my paving.h5"]


def test_a_task_of_an_array_requeues_itself_alone(slurm, unbroken):
    """The last task has the array's own job id. It is stopped once, while the first runs on."""
    shutil.copyfile(SHORT[0], "2.mbx")
    array = slurm.submit("%a.mbx", *SHORT[1:], "-o", "%a.h5", options=["--array=1-2", "-o", "%a"],
                         env={"PATH": hurried_path(stalled="1.h5")})
    wait_until(lambda: Path("2").exists() and "2.h5 is complete" in Path("2").read_text())
    assert "Restarts=0" in slurm("scontrol", "show", "job", f"{array}_1").stdout
    assert Path("2").read_text().count("requeueing") == 1
    assert_same_paving("2.h5", unbroken.boxes(*SHORT))
    slurm("scancel", array)
    wait_until(lambda: not slurm("squeue", "-h").stdout)


def test_slurm_forwards_a_signal_and_stops_after_scancel(slurm):
    job = slurm.submit(*ENDLESS)
    wait_until(Path("p.h5").exists)
    slurm("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: "requeueing" in Path("log").read_text())
    assert "stopped with a checkpoint" in Path("log").read_text()
    wait_until(lambda: summary("info", "p.h5", "--quick")["legs"] == 2)
    slurm("scancel", job)
    log = slurm.log_when_done()
    assert log.count("requeueing") == 1 and "pavior job: cancelled" in log, log
    assert summary("info", "p.h5")["status"] == "incomplete"


def test_slurm_stops_after_a_failure(slurm):
    slurm.submit("missing.mbx")
    log = slurm.log_when_done()
    assert "No such file" in log and "failed with status 2" in log and "requeueing" not in log


def test_plain_srun_is_a_wrong_launcher(slurm):
    result = slurm("srun", "-n", 2, "pavior", "solve", model("ring"))
    assert result.returncode == 2 and result.stderr.count("wrong launcher") == 1


@pytest.mark.skipif(not shutil.which("qsub"), reason="Slurm's qsub is not installed")
def test_the_pbs_script_runs_under_slurms_qsub(slurm, unbroken):
    arguments = " ".join(map(str, ["model.mbx", *SHORT[1:]]))
    shutil.copyfile(SHORT[0], "model.mbx")
    slurm("qsub", "-e", "log", JOBS / "pavior.pbs", env={"PAVIOR_ARGS": arguments})
    assert "model.h5 is complete" in slurm.log_when_done()
    assert_same_paving("model.h5", unbroken.boxes(*SHORT))
