"""One rank fails: all end, with one message, and nothing that was finished is lost."""
import os
import random
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from common import DPDA, mpirun, write_problem
from harness import FAULTY_DPDA, Outcome, run, solve
from problems import isotonic, with_everything


def finished_files(out):
    return {path: path.read_bytes() for path in out.rglob("[!.]*.*")}


@pytest.fixture
def earlier(tmp_path):
    """A problem, and a folder with results and a checkpoint of it."""
    problem = write_problem(tmp_path / "problem", isotonic())
    assert solve(problem, 2, tmp_path / "out", "solver.max_iterations=10").code == 3
    return problem, tmp_path / "out", finished_files(tmp_path / "out")


def test_sigkill_at_fifty_moments(tmp_path):
    """Each job resumes the one before and is killed in turn, mostly within a checkpoint."""
    sections = with_everything("huber", "second-order", 1) | {
        "network": {"sample": 0.5, "directed": "yes"},
        "solver": {"method": "dpda-d", "rounds": 2, "tolerance": 0, "max_iterations": 3000},
        "output": {"trace_every": 10}}
    problem, out, moments = write_problem(tmp_path / "p", sections), tmp_path / "out", set()
    draw = random.Random(0)
    for _ in range(50):
        fault = f"{draw.randrange(2)} {int(signal.SIGKILL)} {draw.randrange(70, 170)}"
        killed = solve(problem, 2, out, "--resume", "output.checkpoint_every=1e-9",
                       program=FAULTY_DPDA, env={"DPDA_FAULT": fault})
        assert killed.code not in range(5) and not (out / "result.json").exists(), killed.stderr
        moments.add(any(out.glob("checkpoints/.*.part")))
    assert moments == {True, False}
    resumed = solve(problem, 2, out, "--resume")
    assert "no checkpoint" not in resumed.stderr
    assert resumed.bits() == solve(problem, 2, tmp_path / "whole").bits()


@pytest.mark.parametrize("name", ["agents/.theta_1.csv.part", ".result.json.part",
                                  "checkpoints/.agent_1.ckpt.part"])
def test_full_disk(earlier, name):
    problem, out, before = earlier
    (out / name).symlink_to("/dev/full")
    checkpoints = [] if "ckpt" not in name else ["output.checkpoint_every=1e-9"]
    assert solve(problem, 2, out, "--resume", *checkpoints).fails(1, "No space left")
    assert finished_files(out).items() >= before.items()


def test_unwritable_folder_is_found_before_solving(tmp_path):
    (tmp_path / "file").touch()
    problem = write_problem(tmp_path / "problem", isotonic())
    refused = solve(problem, 2, tmp_path / "file" / "out")
    assert refused.fails(1, "file/out") and "iter" not in refused.stdout


@pytest.mark.parametrize("rank", [0, 1])
def test_failed_allocation(tmp_path, earlier, rank):
    """Every eleventh allocation of the run, or with DPDA_EVERY_ALLOCATION=1 each one."""
    problem, out, before = earlier

    def attempt(count):
        own = shutil.copytree(out, tmp_path / str(count))
        found = solve(problem, 2, own, "--resume", program=FAULTY_DPDA,
                      env={"DPDA_FAULT": f"{rank} memory {count}", "TMPDIR": str(own)})
        if found.code:
            assert found.fails(1, "memory"), count
            assert sorted(finished_files(own).values()) == sorted(before.values())
        return found.code

    stride = 1 if os.environ.get("DPDA_EVERY_ALLOCATION") else 11
    codes = list(ThreadPoolExecutor(2).map(attempt, range(1 + 5 * rank, 300, stride)))
    assert codes[0] == 1 and codes[-1] == 0


def test_ranks_with_different_problem_files(tmp_path, earlier):
    problem, out, before = earlier
    other = write_problem(tmp_path / "other", isotonic(penalty={"l1": 5}))
    done = run([*mpirun(1), DPDA, "solve", problem, "--out", out, ":",
                "-np", 1, DPDA, "solve", other, "--out", out])
    assert Outcome(done.returncode, "", done.stderr, out).fails(2, "different problem files")
    assert finished_files(out) == before


def test_iterates_that_overflow_end_as_diverged(earlier):
    problem, out, before = earlier
    found = solve(problem, 2, out, "solver.method=dpda-s", "solver.start=1e307")
    assert (found.code, found["status"]) == (4, "diverged")
    assert all(path.read_bytes() == before[path] for path in out.glob("checkpoints/*"))
