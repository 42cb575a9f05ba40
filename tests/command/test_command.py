"""Usage, problem files, and the files that come out."""
import numpy as np
import pytest
import scipy.sparse

from common import write_problem
from harness import Outcome, dpda, solve
from problems import isotonic, lasso


def refuses(done, *words):
    return Outcome(done.returncode, done.stdout, done.stderr, None).fails(2, *words)


@pytest.mark.parametrize("command", ["solve", "check", "split", "generate"])
def test_help(command):
    assert f"  {command} " in dpda("--help").stdout
    assert f"dpda {command}" in dpda(command, "--help").stdout


@pytest.mark.parametrize("words, cause", [
    ([], "a command is needed"), (["check"], "needs a problem file"),
    (["check", "p.ini", "--agent", "2"], "did you mean --agents"),
    (["check", "p.ini", "--agents", "0"], "whole number"), (["check", "p.ini"], "p.ini"),
    (["generate", "lasso", "--agents", "2", "--out", "x"], "isotonic-lasso")])
def test_bad_usage(tmp_path, words, cause):
    assert refuses(dpda(*words, cwd=tmp_path), cause)


@pytest.mark.parametrize("change, cause", [
    ({"penalty": {"l2": 1}}, "problem.ini:6"), ({"penalti": {}}, "did you mean [penalty]"),
    ({"penalty": {"l1": -1}}, "l1"), ({"penalty": {"l1": "nan"}}, "problem.ini:6"),
    ({"penalty": {"group": 1}}, "groups"), ({"penalty": {"lower": np.zeros(3)}}, "lower"),
    ({"penalty": {"lower": 2, "upper": 1}}, "lower"), ({"problem": {"agents": 4}}, "4"),
    ({"constraint c": {"cone": "zero", "A": np.ones((1, 5))}}, "5 columns"),
    ({"constraint c": {"cone": "positive", "A": "@ones"}}, "nonnegative"),
    ({"constraint c": {"cone": "semidefinite", "A": "@identity"}}, "k(k+1)/2"),
    ({"constraint c": {"cone": "zero", "A": "@ones", "agents": "1-3"}}, "agent"),
    ({"constraint c": {"cone": "second-order", "A": "@identity", "rows": "split"}}, "split"),
    ({"loss": lasso()["loss"] | {"type": "logistic"}}, "label"),
    ({"loss": {"type": "quadratic", "P": np.diag([1.0, -1])}}, "convex"),
    ({"network": {"graph": "../one-way.txt", "directed": "yes"}}, "connected"),
    ({"network": {"sample": 0}}, "sample"), ({"solver": {"method": "admm"}}, "dpda-tv"),
    ({"solver": {"tolerance": -1}}, "tolerance")])
def test_bad_problem(tmp_path, change, cause):
    (tmp_path / "one-way.txt").write_text("0 1\n1 2\n")
    problem = write_problem(tmp_path / "problem", lasso() | change)
    assert refuses(dpda("check", problem, "--agents", 3), cause)


def write_sites(folder):
    """Each site orders and spells its columns in its own way."""
    (folder / "site_0.csv").write_text("=a,b,y\n1,0,3\n0,1,4\n0,0,1\n")
    (folder / "site_1.csv").write_text("Y;B;=A\n6;1;1\n3,5;0,5;0,5\n")
    (folder / "problem.ini").write_text("[problem]\nintercept = yes\n[loss]\ntype = least-squares\n"
                                        "data = site_{agent}.csv\ntarget = y\n")
    return folder / "problem.ini"


def test_tables_match_by_name_and_names_stay_text(tmp_path):
    found = solve(write_sites(tmp_path), 2, tmp_path / "out")
    assert np.allclose(found.x, [2, 3, 1], rtol=0, atol=1e-6) and list(found.x) == found["x"]
    assert found["names"] == ["=a", "b", "intercept"]
    assert [row["name"] for row in found.table("coefficients.csv")] == ["'=a", "b", "intercept"]


def test_bad_file_on_one_rank_leaves_earlier_results(tmp_path):
    before = solve(write_sites(tmp_path), 2, tmp_path / "out").bits()
    (tmp_path / "site_1.csv").write_text("y,b,=a\n6,1,1\n3,NA,1\n")
    refused = solve(tmp_path / "problem.ini", 2, tmp_path / "out")
    assert refused.fails(2, "site_1.csv:3", "NA") and refused.bits() == before


def test_dense_sparse_and_libsvm_agree(tmp_path):
    dense = isotonic()
    C, d = dense["loss"]["C"], dense["loss"]["d"]
    C[abs(C) < 0.8] = 0
    (tmp_path / "rows.svm").write_text("".join(
        f"{y!r} " + " ".join(f"{j + 1}:{v!r}" for j, v in enumerate(row) if v) + "\n"
        for y, row in zip(d.tolist(), C.tolist())))
    expected = solve(dense, 2, tmp_path / "dense").x
    split = {"cone": "nonpositive", "A": "@difference", "rows": "split"}
    for loss in ({"C": scipy.sparse.csr_matrix(C), "d": d}, {"data": "../rows.svm"}):
        sections = dense | {"loss": {"type": "least-squares"} | loss, "constraint monotone": split}
        assert np.allclose(solve(sections, 3, tmp_path / "out").x, expected, rtol=0, atol=1e-6)


def test_generated_problem_solves_near_its_planted_x_without_mpirun(tmp_path):
    assert dpda("generate", "isotonic-lasso", "--agents", 1, "--out", tmp_path).returncode == 0
    assert dpda("solve", "problem.ini", cwd=tmp_path).returncode == 0
    x, planted = np.loadtxt(tmp_path / "results/x.csv"), np.loadtxt(tmp_path / "planted.csv")
    singular = np.linalg.svd(np.loadtxt(tmp_path / "C_0.csv", delimiter=","))[1]
    assert abs(x - planted).max() < 0.1 and 1 <= singular.min() < singular.max() <= 3


def test_check_reports_constants_and_mixing(tmp_path):
    sections = lasso(rows=60)
    text = dpda("check", write_problem(tmp_path, sections), "--agents", 6).stdout
    largest = np.linalg.norm(sections["loss"]["C"][:10], 2) ** 2
    assert "diameter 3" in text and "0.6667 a round" in text and f" {largest:.3g} " in text
