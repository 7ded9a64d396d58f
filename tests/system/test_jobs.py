"""The job scripts: under a real Slurm, and against stand-ins for PBS."""

import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import (BUILD, HANG, LONG, SHORT, SOURCE, assert_same_paving, model, summary,
                     wait_until)

JOBS = SOURCE / "jobs"
PATH = f"{BUILD}:{os.environ['PATH']}"
ENDLESS = (model("3rpr"), "--eps", 0.01, "--isa", "portable", "--memory", "4M", "-o", "p.h5",
           "--checkpoint-every", 0.2)


class Slurm:
    def __init__(self, pid, folder):
        self.enter = ["nsenter", "-n", "-t", pid]
        self.env = {**os.environ, "PATH": PATH, "SLURM_CONF": f"{folder}/slurm.conf"}

    def __call__(self, *arguments, env=None):
        return subprocess.run([*self.enter, *map(str, arguments)], env={**self.env, **(env or {})},
                              capture_output=True, text=True, timeout=HANG)

    def submit(self, *arguments, env=None):
        result = self("sbatch", "--parsable", "-n", 2, "-t", 1, "-o", "log", JOBS / "pavior.slurm",
                      *arguments, env=env)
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
    # The margin leaves a leg one second, which the portable kernel needs several of.
    slurm.submit(*LONG, "-o", "my paving.h5", "--isa", "portable", "--eps", 2,
                 env={"PAVIOR_MARGIN": "60"})
    log = slurm.log_when_done()
    assert "requeueing" in log and "my paving.h5 is complete" in log, log
    result = summary("info", "my paving.h5")
    assert result["legs"] >= 2 and (result["ranks"], result["threads"]) == (2, 1)
    assert_same_paving("my paving.h5", unbroken.boxes(*LONG, "--eps", 2))
    assert sorted(path.name for path in Path().iterdir()) == ["log", "my paving.h5"]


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


PBS = {
    "pro": ({"NCPUS": "2"}, "select = 2:ncpus=2:\\n\\tmpiprocs=1", "select=2:ncpus=2:mpiprocs=1"),
    "torque": ({"PBS_NUM_PPN": "2", "PBS_NUM_NODES": "2"}, "nodes = 2:ppn=2", "nodes=2:ppn=2"),
}


def start_pbs_job(flavour, *arguments, **variables):
    """Runs the script as PBS would, with a qstat that describes it and a qsub that takes notes."""
    Path("bin").mkdir(exist_ok=True)
    listing = f"    Resource_List.{PBS[flavour][1]}\\n    Resource_List.walltime = 00:10:00\\n"
    for name, body in [("qstat", f"printf '{listing}'"), ("qsub", "printf '%s\\n' \"$@\" >next")]:
        Path("bin", name).write_text(f"#!/bin/sh\n{body}\n")
        Path("bin", name).chmod(0o755)
    Path("nodes").write_text("localhost\nlocalhost\n")
    shutil.copyfile(JOBS / "pavior.pbs", "spooled")
    Path("next").unlink(missing_ok=True)
    env = {**os.environ, **PBS[flavour][0], **variables, "PATH": f"{Path('bin').resolve()}:{PATH}",
           "PBS_JOBID": "1.test", "PBS_O_WORKDIR": os.getcwd(),
           "PBS_NODEFILE": str(Path("nodes").resolve())}
    return subprocess.Popen(["bash", Path("spooled").resolve(), *map(str, arguments)], env=env,
                            cwd="bin", stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.parametrize("flavour", PBS)
def test_pbs_submits_itself_until_complete(flavour, unbroken):
    problem = (*LONG, "--eps", 1.6)
    arguments = (*problem, "--isa", "portable", "--project", "x1,x2,x3", "--output=a b.h5")
    variables = {"PAVIOR_MARGIN": "600"}
    while True:
        log = start_pbs_job(flavour, *arguments, **variables).communicate(timeout=HANG)[0]
        if not Path("next").exists():
            break
        submitted = Path("next").read_text().splitlines()
        assert {PBS[flavour][2], "walltime=00:10:00"} <= set(submitted)
        variables.update([submitted[submitted.index("-v") + 1].split("=")])
        arguments = ()
    assert "a b.h5 is complete" in log and "2 ranks of 2 threads" in log and not arguments, log
    assert_same_paving("a b.h5", unbroken.boxes(*problem))


def test_pbs_stops_after_qdel():
    job = start_pbs_job("pro", *ENDLESS)
    wait_until(Path("p.h5").exists)
    job.send_signal(signal.SIGTERM)
    log = job.communicate(timeout=HANG)[0]
    assert "stopped with a checkpoint" in log and "cancelled" in log and not Path("next").exists()


def test_a_leg_without_progress_is_the_last():
    log = start_pbs_job("pro", *ENDLESS, PAVIOR_LAUNCHER="true").communicate(timeout=HANG)[0]
    assert "no progress" in log and not Path("next").exists()
