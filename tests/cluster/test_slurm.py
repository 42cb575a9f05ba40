"""The batch scripts, on a real SLURM."""
import os
import re
import sys
import time
from pathlib import Path

import pytest

from common import DPDA, ROOT, write_problem
from harness import Outcome, run, solve, succeed
from optimality import assert_optimal
from problems import isotonic

ENDLESS = {"tolerance": 0, "max_iterations": 10 ** 12}


@pytest.fixture(scope="module", autouse=True)
def slurm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slurm")
    succeed([Path(__file__).with_name("start-slurm.sh"), folder])
    settings = {"SLURM_CONF": str(folder / "slurm.conf"), "DPDA": str(DPDA),
                "PYTHON": sys.executable, "OMPI_MCA_mpi_yield_when_idle": "1",
                "OMPI_MCA_hwloc_base_binding_policy": "none",
                "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    os.environ.update(settings)


def sbatch(tmp_path, script, *arguments, options=("--wait",)):
    return run(["sbatch", "--parsable", "--ntasks", 4, "--output", tmp_path / "log", *options,
                ROOT / "scripts" / f"{script}.sbatch", *arguments], cwd=ROOT)


def wait_for(tmp_path, pattern):
    log, deadline = tmp_path / "log", time.monotonic() + 240
    while not log.exists() or not (found := re.search(pattern, log.read_text())):
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
    return found


@pytest.mark.parametrize("script", ["solve-srun", "solve-mpirun"])
def test_solve(tmp_path, script):
    job = sbatch(tmp_path, script, write_problem(tmp_path, isotonic()), "--out", tmp_path / "out")
    outcome = Outcome(job.returncode, "", (tmp_path / "log").read_text(), tmp_path / "out")
    assert_optimal(isotonic(), outcome)
    assert outcome["agents"] == 4


@pytest.mark.parametrize("launcher, agents", [("", 1), ("mpirun -np 1", 1), ("mpirun -np 2", 2),
                                              ("srun --ntasks 1", 1)])
def test_part_of_an_allocation(tmp_path, launcher, agents):
    problem, out = write_problem(tmp_path, isotonic()), tmp_path / "out"
    command = f"{launcher} {DPDA} solve {problem} --out {out}"
    succeed(["salloc", "--ntasks", 4, *command.split()])
    assert Outcome(0, "", "", out)["agents"] == agents


def test_step_whose_tasks_do_not_find_each_other(tmp_path):
    """Open MPI 4 aborts where it sees SLURM's job, so that is hidden: it then acts like others."""
    job = run(["srun", "--mpi=none", "--ntasks", 3, "--kill-on-bad-exit", "env", "-u",
               "SLURM_JOBID", "-u", "SLURM_JOB_ID", "-u", "SLURM_NODELIST", DPDA, "solve",
               write_problem(tmp_path, isotonic()), "--out", tmp_path / "out"])
    assert job.returncode != 0 and job.stderr.count("3 ranks were started") == 1, job.stderr
    assert not (tmp_path / "out").exists()


def test_warning_signal_passes_through_mpirun(tmp_path):
    problem = write_problem(tmp_path, isotonic(solver=ENDLESS))
    job = sbatch(tmp_path, "solve-mpirun", problem, "--out", tmp_path / "out", options=())
    wait_for(tmp_path, "seconds")
    succeed(["scancel", "--batch", "--signal", "USR1", job.stdout.strip()])
    wait_for(tmp_path, "status       interrupted")
    assert len(list(tmp_path.glob("out/checkpoints/*.ckpt"))) == 4


def test_job_requeues_itself_before_its_time_limit(tmp_path):
    problem = write_problem(tmp_path, isotonic(solver=ENDLESS))
    job = sbatch(tmp_path, "requeue", problem, tmp_path / "out", options=("--time", 2))
    wait_for(tmp_path, "status       interrupted")
    outcome = Outcome(0, "", "", tmp_path / "out")
    first = outcome["iterations"]
    resumed = wait_for(tmp_path, r"(?s)to go on.*?\n +(\d+) +\d+ +\d\.\d+e")
    assert int(resumed[1]) >= first
    assert "Restarts=1" in succeed(["scontrol", "show", "job", job.stdout.strip()])
    succeed(["scancel", job.stdout.strip()])


def test_solver_limit_does_not_requeue(tmp_path):
    problem = write_problem(tmp_path, isotonic(solver={"max_iterations": 20}))
    assert sbatch(tmp_path, "requeue", problem, tmp_path / "out").returncode == 3
    resumed = solve(problem, 4, tmp_path / "out", "--resume", "solver.max_iterations=9999")
    assert resumed.bits() == solve(isotonic(), 4, tmp_path / "whole").bits()


def test_scaling_sweep(tmp_path):
    job = sbatch(tmp_path, "scaling", "--out", tmp_path / "out", "--rows", 50, "--variables", 10)
    assert job.returncode == 0, (tmp_path / "log").read_text()
    rows = Outcome(0, "", "", tmp_path / "out").table("scaling.csv")
    assert [row["ranks"] for row in rows] == ["1", "2", "4"] * 2
    assert [row["rows_per_rank"] for row in rows] == ["200", "100", "50", "50", "50", "50"]
