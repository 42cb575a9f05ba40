"""Wide sparse problems are solved on a few of their variables, and must be optimal on all."""
import numpy as np
import pytest
import scipy.sparse

from harness import solve
from optimality import assert_optimal

N = 1200
DIRECTED = {"graph": "@complete", "sample": 0.5, "directed": "yes"}


def wide(loss="least-squares", share=0.1, **more):
    """The weight is this share of the one at which x = 0. Neighbouring columns are correlated, so
    that the gradient at 0 misleads the first set."""
    rng = np.random.default_rng(3)
    C = rng.normal(size=(90, N))
    C += np.roll(C, 1, axis=1)
    d = C[:, 5::100] @ np.resize([2, -1, 1.5, -3], N // 100) + rng.normal(size=90)
    d = np.sign(d) if loss == "logistic" else d
    return {"loss": {"type": loss, "C": C, "d": d},
            "penalty": {"l1": share * abs(C.T @ d).max()}} | more


def test_messages_hold_only_the_set(tmp_path):
    found = solve(wide(), 2, tmp_path / "out")
    assert_optimal(wide(), found)
    assert found["bytes_sent"] / (2 * found["rounds"]) < 8 * N / 3


@pytest.mark.parametrize("loss, network", [("logistic", {}), ("least-squares", DIRECTED)])
def test_intercept_and_groups(tmp_path, loss, network):
    sections = wide(loss, 0.03, problem={"intercept": "yes"}, network=network)
    sections["loss"]["C"] += 3
    sections["penalty"] |= {"group": 2 * sections["penalty"]["l1"], "groups": np.arange(N) % 400}
    found = solve(sections, 3, tmp_path / "out")
    assert_optimal(sections, found)
    assert 0 < np.count_nonzero(found.x[:N]) < N / 2


def test_zero_sum_on_a_directed_network(tmp_path):
    sections = wide(network=DIRECTED) | {"constraint sum": {"cone": "zero", "A": np.ones((1, N))}}
    assert_optimal(sections, solve(sections, 3, tmp_path / "out"))


def test_a_chain_of_rows_is_solved_on_all_variables(tmp_path):
    """On a subset, the multipliers between its members are missing, and the set never settles."""
    sections = wide() | {"constraint monotone": {"cone": "nonpositive", "A": "@difference"}}
    found = solve(sections, 2, tmp_path / "out")
    assert found["status"] == "solved" and found["iterations"] <= 150
    assert found["bytes_sent"] / (2 * found["rounds"]) > 8 * N


@pytest.mark.parametrize("share", [0.1, 2])
def test_constraint_that_no_member_can_meet(tmp_path, share):
    sections = wide(share=share)
    sections["loss"]["C"][:, -1] = 0
    sections["constraint last"] = {"cone": "nonnegative", "A": np.eye(N)[-1:], "b": np.ones(1),
                                   "agents": 1}
    found = solve(sections, 2, tmp_path / "out")
    assert_optimal(sections, found)
    assert np.isclose(found.x[-1], 1)


def test_sparse_data_gives_the_same_answer(tmp_path):
    sections = wide()
    sections["loss"]["C"] = scipy.sparse.csr_matrix(sections["loss"]["C"])
    assert_optimal(wide(), solve(sections, 2, tmp_path / "out"))


def test_path_grows_the_set(tmp_path):
    last = wide(share=0.03)
    weights = last["penalty"]["l1"] * np.geomspace(40, 1, 12)
    found = solve(last, 2, tmp_path / "out", "penalty.l1=" + ",".join(map(str, weights)))
    assert {row["status"] for row in found.table("path.csv")} == {"solved"}
    assert_optimal(last, found)


@pytest.mark.parametrize("stop", [10, 35])
def test_resume_gives_the_same_bits(tmp_path, stop):
    sections, out = wide(share=0.02, network=DIRECTED), tmp_path / "pieces"
    assert solve(sections, 3, out, f"solver.max_iterations={stop}").code == 3
    assert solve(sections, 3, out, "--resume").bits() == solve(sections, 3, tmp_path / "a").bits()
