"""Stopping and resuming."""
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from common import write_problem
from harness import FAULTY_DPDA, Outcome, finish, solve, solve_command, start
from problems import isotonic, with_everything

VARYING = {"graph": "@complete", "sample": 0.5, "directed": "yes"}
FORMAT_1, FORMAT_1_X = Path(__file__).parent / "format-1", [1.5, 1.5, 3.5, 3.5, 3.5, 5.5]


def signalled(sections, out, number, moment, *settings):
    return solve(sections, 3, out, *settings, program=FAULTY_DPDA,
                 env={"DPDA_FAULT": f"1 {int(number)} {moment}"})


@pytest.mark.parametrize("method", ["auto", "dpda", "dpda-tv", "dpda-s", "dpda-d"])
def test_resume_gives_the_same_bits(tmp_path, method):
    loss = "logistic" if method == "auto" else "least-squares"
    sections = with_everything(loss, "second-order", 0)
    sections["network"] = {} if method in ("dpda", "dpda-s") else VARYING | {"exchange": "direct"}
    sections["solver"] = {"method": method, "tolerance": 0, "max_iterations": 95}
    sections["output"] = {"trace_every": 10}
    whole, out = solve(sections, 3, tmp_path / "whole"), tmp_path / "pieces"
    assert solve(sections, 3, out, "solver.max_iterations=40", "solver.tolerance=1e-12").code == 3
    resumed = solve(sections, 3, out, "--resume")
    assert resumed.bits() == whole.bits() and "warning: " + str(out) not in resumed.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_signal_to_one_rank_stops_a_path_with_a_checkpoint(tmp_path, number):
    weights = ",".join(str(1.2 ** -k * 30) for k in range(20))
    sections, out = isotonic(penalty={"l1": weights}, network=VARYING), tmp_path / "out"
    stopped = signalled(sections, out, number, 120 + 2 * number)
    assert (stopped.code, stopped["status"]) == (3, "interrupted")
    assert 1 < len(stopped.table("path.csv")) < 20
    assert solve(sections, 3, out, "--resume").bits() == solve(sections, 3, tmp_path / "a").bits()


def start_endless_job(tmp_path):
    endless = isotonic(solver={"tolerance": 0, "max_iterations": 10 ** 12, "time_limit": 100})
    problem = write_problem(tmp_path / "problem", endless)
    job = start(solve_command(problem, 2, tmp_path / "out"),
                env={"OMPI_MCA_odls_base_sigkill_timeout": "1"})  # as users have it
    while "iter" not in job.stdout.readline():
        assert job.poll() is None
    return problem, job


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_signal_to_mpirun_leaves_a_checkpoint(tmp_path, number):
    _, job = start_endless_job(tmp_path)
    job.send_signal(number)
    finish(job)
    assert len(list(tmp_path.glob("out/checkpoints/*.ckpt"))) == 2
    assert Outcome(0, "", "", tmp_path / "out")["status"] == "interrupted"


def test_second_job_leaves_the_first_alone(tmp_path):
    problem, first = start_endless_job(tmp_path)
    try:
        assert solve(problem, 2, tmp_path / "out").fails(2, "another dpda job")
        time.sleep(0.1)
        assert first.poll() is None
    finally:
        first.send_signal(signal.SIGUSR1)
    assert finish(first).returncode == 3


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A run that holds generations 2 and 3, and the same run in one piece."""
    folder = tmp_path_factory.mktemp("saved")
    solve(isotonic(n=20), 2, folder / "out", "solver.max_iterations=25",
          "output.checkpoint_every=1e-9")
    assert {f.name for f in folder.glob("out/checkpoints/agent_1*")} == {
        "agent_1.2.ckpt", "agent_1.3.ckpt"}
    return folder / "out", solve(isotonic(n=20), 2, folder / "whole").bits()


@pytest.mark.parametrize("damage", [lambda b: b[:len(b) // 2], lambda b: b[:200] + b"?" + b[201:]])
def test_damaged_generation_falls_back(tmp_path, saved, damage):
    out = shutil.copytree(saved[0], tmp_path / "out")
    newest = out / "checkpoints" / "agent_1.3.ckpt"
    newest.write_bytes(damage(newest.read_bytes()))
    resumed = solve(isotonic(n=20), 2, out, "--resume")
    assert "falling back to generation 2" in resumed.stderr and resumed.bits() == saved[1]


@pytest.mark.parametrize("ranks, sections, reason", [
    (3, isotonic(n=20), "saved by 2 ranks"), (2, isotonic(n=20, seed=1), "other data"),
    (2, isotonic(n=20, solver={"method": "dpda-s"}), "other solver settings"),
    (2, isotonic(n=20, network={"directed": "yes"}), "another network")])
def test_foreign_checkpoint_is_refused(tmp_path, saved, ranks, sections, reason):
    out = shutil.copytree(saved[0], tmp_path / "out")
    assert solve(sections, ranks, out, "--resume").fails(2, reason)
    assert (out / "x.csv").read_text() == (saved[0] / "x.csv").read_text()


def from_format_1(out, method, *settings):
    """These were saved at iteration 20. They must never be written again."""
    shutil.copytree(FORMAT_1 / method, out / "checkpoints")
    return solve(FORMAT_1 / "problem.ini", 2, out, "--resume", f"solver.method={method}", *settings)


@pytest.mark.parametrize("method", ["auto", "dpda-tv"])
def test_format_1_still_opens(tmp_path, method):
    resumed = from_format_1(tmp_path / "out", method)
    assert "checkpoint" not in resumed.stderr and resumed.table("trace.csv")[0]["iteration"] == "10"
    assert np.allclose(resumed.x, FORMAT_1_X, rtol=0, atol=1e-4)


@pytest.mark.parametrize("method, rounds, sent", [("auto", 80, 7280), ("dpda-tv", 430, 36400)])
def test_format_1_keeps_its_counts(tmp_path, method, rounds, sent):
    resumed = from_format_1(tmp_path / "out", method, "solver.max_iterations=20")
    assert [resumed[key] for key in ("iterations", "rounds", "bytes_sent")] == [20, rounds, sent]


def test_format_1_of_a_published_method_goes_on_as_if_unbroken(tmp_path):
    limits = "solver.tolerance=0", "solver.max_iterations=55"
    resumed = from_format_1(tmp_path / "out", "dpda-tv", *limits)
    whole = solve(FORMAT_1 / "problem.ini", 2, tmp_path / "whole", "solver.method=dpda-tv", *limits)
    assert "checkpoint" not in resumed.stderr and resumed["rounds"] == whole["rounds"]
    # Not bit for bit, since the first twenty iterations may have had other BLAS kernels.
    for name in (f"agents/{kind}_{i}.csv" for kind in ("x", "xbar", "theta") for i in (0, 1)):
        assert np.allclose(resumed.vector(name), whole.vector(name), rtol=0, atol=1e-12)


def test_format_1_of_auto_starts_from_its_x_and_multipliers(tmp_path):
    """Both were within 1e-3 of the solution, and one iteration does not lose that."""
    step = from_format_1(tmp_path / "step", "auto", "solver.tolerance=0",
                         "solver.max_iterations=21")
    theta = step.vector("agents/theta_0.csv") + step.vector("agents/theta_1.csv")
    assert np.allclose(step.x, FORMAT_1_X, rtol=0, atol=5e-3)
    assert np.allclose(theta, [1, 0, 1, 1, 0], rtol=0, atol=5e-3)
    resumed = from_format_1(tmp_path / "out", "auto")
    cold = solve(FORMAT_1 / "problem.ini", 2, tmp_path / "cold")
    assert resumed["status"] == cold["status"] == "solved"
    assert resumed["iterations"] - 20 < cold["iterations"]
