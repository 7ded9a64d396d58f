"""The job scripts against stand-ins for Slurm and PBS, which can be made to fail."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from harness import HANG, MPIEXEC, SHORT, assert_same_paving, wait_until
from schedulers import ENDLESS, JOBS, calls, hurried_path, script, stand_in

RUN = (*SHORT, "-o", "p.h5")


@pytest.fixture(autouse=True)
def no_waiting(in_own_folder):
    stand_in("sleep")


def start_job(name, arguments, variables, hurried=True):
    """Runs a copy of the script from another folder, as a scheduler does."""
    shutil.copyfile(JOBS / name, "spooled")
    path = hurried_path() if hurried else script("nothing", "")
    return subprocess.Popen(
        ["bash", Path("spooled").resolve(), *map(str, arguments)],
        env={**os.environ, "PATH": path, **variables},
        cwd="bin" if "PBS_O_WORKDIR" in variables else None,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def log_of(job):
    return job.communicate(timeout=HANG)[0]


def terminate(job):
    wait_until(Path("p.h5").exists)
    job.send_signal(signal.SIGTERM)
    return log_of(job)


def start_slurm_job(*arguments, hurried=True, **variables):
    return start_job("pavior.slurm", arguments, {
        "SLURM_JOB_ID": "7", "SLURM_JOB_NUM_NODES": "1", "SLURM_CPUS_ON_NODE": "1",
        "PAVIOR_LAUNCHER": "env", **variables}, hurried)


def slurm(state="RUNNING Reason=None", scontrol_fails="", squeue_fails="", **options):
    stand_in("scontrol", f"JobId=7\\n   JobState={state}\\n", scontrol_fails, **options)
    stand_in("squeue", "1-00:00:00\\n", squeue_fails)


def requeues():
    return [job for action, *_, job in calls("scontrol") if action == "requeue"]


def pauses():
    return [int(seconds) for (seconds,) in calls("sleep")]


def test_slurm_is_asked_again_with_longer_pauses():
    slurm(scontrol_fails="((n <= 4 || n == 6))", squeue_fails="((n <= 8))")
    job = start_slurm_job(*RUN)
    log = log_of(job)
    assert job.returncode == 0 and "--time-limit 86100" in log and "cancelled" not in log, log
    assert pauses() == [1, 2, 4, 8, 16, 32, 60, 60] + [1, 2, 4] + [1]
    assert requeues() == ["7", "7"]


def test_silence_is_no_cancellation():
    slurm(scontrol_fails="[[ $1 == show ]]", squeue_fails="true")
    job = start_slurm_job(*RUN, PAVIOR_PATIENCE="5")
    log = log_of(job)
    assert job.returncode == 0 and "time limit is unknown" in log and requeues() == ["7"], log


def test_the_end_time_stands_in_for_squeue():
    slurm(squeue_fails="true")
    log = log_of(start_slurm_job(*RUN, SLURM_JOB_END_TIME=str(int(time.time()) + 10**5)))
    assert "--time-limit 99" in log and sum(pauses()) >= 600, log


@pytest.mark.parametrize("complaint, tries", [("Unable to contact slurm controller", 4),
                                              ("Requested operation is presently disabled", 1)])
def test_a_requeue_that_never_works_is_reported(complaint, tries):
    slurm(scontrol_fails="[[ $1 == requeue ]]", complaint=complaint)
    job = start_slurm_job(*RUN, PAVIOR_PATIENCE="5")
    log = log_of(job)
    assert job.returncode == 1 and complaint in log and "cannot requeue" in log, log
    assert len(requeues()) == tries


def test_a_job_cancelled_between_two_tries_is_not_revived():
    slurm(state="$([[ -e tried ]] && echo CANCELLED || echo RUNNING)",
          scontrol_fails="[[ $1 == requeue ]] && touch tried")
    assert "cancelled" in log_of(start_slurm_job(*RUN)) and len(requeues()) == 1


@pytest.mark.parametrize("state, fails, left, goes_on", [
    ("COMPLETING Reason=TimeLimit", "", "1:00:00", True),
    ("COMPLETING Reason=None", "", "1:00:00", False),
    ("", "[[ $1 == show ]]", "0:01", True),
    ("", "[[ $1 == show ]]", "1:00:00", False)])
def test_term_ends_the_chain_unless_the_time_is_up(state, fails, left, goes_on):
    slurm(state, fails)
    stand_in("squeue", left)
    log = terminate(start_slurm_job(*ENDLESS, "--time-limit", "1h", hurried=False,
                                    PAVIOR_PATIENCE="1"))
    assert (len(requeues()), "cancelled" in log) == (goes_on, not goes_on), log


@pytest.mark.parametrize("options", [["--no-join"], ["--keep", "none"]])
def test_a_paving_in_parts_or_without_boxes_ends_the_chain(options):
    slurm()
    first, second = (log_of(start_slurm_job(*SHORT, *options, "-o", "p.h5")) for _ in range(2))
    assert "requeueing" in first and "p.h5 is complete" in second and len(requeues()) == 1


def test_a_task_names_only_itself():
    slurm()
    log_of(start_slurm_job(*SHORT, "-o", "p%a.h5", SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID="0"))
    assert {call[-1] for call in calls("scontrol")} == {"7_0"} and "7_0" in calls("squeue")[0]
    assert requeues() == ["7_0"] and Path("p0.h5").exists()


# What qstat -f prints, and what qsub must be given to repeat it.
COMMON = {"Job_Name = robot": "-N robot", "queue = long": "-q long", "Account_Name = a1": "-A a1",
          "group_list = lab": "-W group_list=lab", "Resource_List.nodect = 2": None,
          "Resource_List.walltime = 10:00:00": "-l walltime=10:00:00"}
PBS = {
    "pro": ({"NCPUS": "4", "OMP_NUM_THREADS": "4"}, {
        "Resource_List.select = 1:ncpus=4:ngpus=1:\\n\\tmpiprocs=2:mem=1gb":
            "-l select=1:ncpus=4:ngpus=1:mpiprocs=2:mem=1gb",
        "schedselect = 1:ncpus=4:ngpus=1:mpiprocs=2:mem=1gb:scratch=1gb": None,
        "Resource_List.place = scatter:excl": "-l place=scatter:excl", "project = p2": "-P p2",
        "Resource_List.filesystems = home,work": '-l filesystems="home,work"',
        **{f"Resource_List.{total}": None for total in
           ["ncpus = 4", "ngpus = 1", "mpiprocs = 2", "mem = 1gb", "scratch = 1gb"]}}),
    "torque": ({"PBS_NUM_PPN": "2", "PBS_NUM_NODES": "2"}, {
        "Resource_List.nodes = 2:ppn=2": "-l nodes=2:ppn=2", "Resource_List.neednodes = 2": None,
        "Resource_List.mem = 4gb": "-l mem=4gb", "Resource_List.pmem = 1gb": "-l pmem=1gb"}),
}


def pbs(flavour="pro", qstat_fails="", qsub_fails="", **options):
    stand_in("qstat", "".join(f"    {line}\\n" for line in {**COMMON, **PBS[flavour][1]}),
             qstat_fails)
    stand_in("qsub", "$n.test\\n", qsub_fails, **options)
    stand_in("qrls")
    stand_in("qdel")


def start_pbs_job(*arguments, flavour="pro", hurried=True, **variables):
    Path("nodes").write_text("localhost\nlocalhost\n")
    script("mpiexec.mpich", f'exec {shutil.which(MPIEXEC)} "$@"')
    return start_job("pavior.pbs", arguments, {
        **PBS[flavour][0], "PBS_JOBID": "0.test", "PBS_O_WORKDIR": os.getcwd(),
        "PBS_NODEFILE": str(Path("nodes").resolve()), **variables}, hurried)


def variables_of(submission):
    return dict(pair.split("=") for pair in submission[submission.index("-v") + 1].split(","))


@pytest.mark.parametrize("flavour", PBS)
def test_pbs_submits_itself_with_all_that_it_was_given(flavour, unbroken):
    pbs(flavour, qstat_fails="((n <= 2))", qsub_fails="((n == 1))")
    log_of(start_pbs_job(*SHORT, "--project", "x1,x2", "-o", "a b.h5", flavour=flavour))
    _, submission = calls("qsub")
    given = {f"{flag} {value}" for flag, value in zip(submission[:-3:2], submission[1::2])}
    assert given == {*COMMON.values(), *PBS[flavour][1].values()} - {None}
    log = log_of(start_pbs_job(flavour=flavour, **variables_of(submission)))
    assert "a b.h5 is complete" in log and "2 ranks of 2 threads" in log, log
    assert "--bind-to none" in log and len(calls("qsub")) == 2
    assert_same_paving("a b.h5", unbroken.boxes(*SHORT))


@pytest.mark.parametrize("select, variables, threads", [
    ("2:ncpus=4", {}, 4), ("1:ncpus=4:mpiprocs=4", {}, 1), ("ncpus=4:mpiprocs=8", {}, 1),
    ("1:ncpus=12:mpiprocs=2+1:ncpus=10:mpiprocs=2", {}, 5), ("", {}, 2),
    ("1:ncpus=8:mpiprocs=2:ompthreads=3", {}, 3), ("1:ncpus=4", {"OMP_NUM_THREADS": "3"}, 3)])
def test_pbs_ranks_share_the_cores_of_a_chunk(select, variables, threads):
    pbs()
    stand_in("qstat", f"Resource_List.select = {select}\\n", "" if select else "true")
    log = log_of(start_pbs_job(*RUN, PAVIOR_LAUNCHER="true", PAVIOR_PATIENCE="0", **variables))
    assert f"ranks of {threads} threads" in log, log
    assert "no progress" in log and not calls("qsub")


def test_pbs_never_submits_without_knowing_the_resources():
    pbs(qstat_fails="true")
    log = log_of(start_pbs_job(*RUN, PAVIOR_LAUNCHER="env", PAVIOR_PATIENCE="3"))
    assert "cannot requeue" in log and not calls("qsub"), log


def test_pbs_keeps_the_routing_queue_and_the_index():
    pbs()
    log_of(start_pbs_job(*SHORT, "-o", "p%a.h5", PAVIOR_LAUNCHER="env", PBS_O_QUEUE="route",
                         PBS_ARRAY_INDEX="3"))
    (submission,) = calls("qsub")
    assert submission[submission.index("-q") + 1] == "route"
    log = log_of(start_pbs_job(PAVIOR_LAUNCHER="env", **variables_of(submission)))
    assert "p3.h5 is complete" in log


def test_pbs_stops_after_qdel():
    pbs()
    log = terminate(start_pbs_job(*ENDLESS, hurried=False))
    assert "stopped with a checkpoint" in log and "cancelled" in log and not calls("qsub")


def test_a_refused_qsub_points_to_chains():
    pbs(qsub_fails="true", complaint="Bad UID for job execution")
    log = log_of(start_pbs_job(*RUN, PAVIOR_LAUNCHER="env"))
    assert "--chain" in log and len(calls("qsub")) == 1, log


def run_chain(length, *arguments, **variables):
    """Submits a chain, and runs all its jobs, as PBS does where qdel is refused."""
    pbs()
    submitter = start_job("pavior.pbs", ["--chain", length, "-q", "long", "--", *arguments], {})
    assert "qdel" in log_of(submitter) and submitter.returncode == 0
    submissions = calls("qsub")
    assert [call[:call.index("-v")] for call in submissions] == [["-q", "long", "-h"]] + [
        ["-q", "long", "-W", f"depend=afterany:{n}.test"] for n in range(1, length)]
    assert calls("qrls") == [["1.test"]]
    logs = [log_of(start_pbs_job(PAVIOR_LAUNCHER="env", **variables, **variables_of(submission)))
            for submission in submissions]
    assert calls("qsub") == submissions and not list(Path().glob("pavior-chain*"))
    return logs


def test_a_chain_ends_when_the_paving_is_complete(unbroken):
    logs = run_chain(4, *RUN)
    assert "not complete yet" in logs[0] and "p.h5 is complete" in logs[1], logs
    assert all("has ended the chain" in log for log in logs[2:])
    assert calls("qdel") == [["4.test", "3.test"]]
    assert_same_paving("p.h5", unbroken.boxes(*SHORT))


def test_a_chain_ends_after_a_failure():
    first, second = run_chain(2, "missing.mbx")
    assert "failed with status 2" in first and "has ended the chain" in second


def test_a_chain_that_is_too_short_says_so():
    assert "last job of the chain" in run_chain(2, *RUN, HURRY="1")[1]


@pytest.mark.parametrize("arguments, message", [
    ([], "usage"), ([0, "--", "m.mbx"], "usage"), ([2, "m.mbx"], "usage"),
    ([2, "-J", "1-3", "--", "m.mbx"], "job array"), ([2, "--", "m.mbx"], "Socket timed out")])
def test_a_chain_that_cannot_be_submitted(arguments, message):
    pbs(qsub_fails="true")
    job = start_job("pavior.pbs", ["--chain", *arguments], {})
    assert message in log_of(job) and job.returncode == 1
    assert not list(Path().glob("pavior-chain*"))
