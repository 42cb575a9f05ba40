"""The published methods against a plain transcription of their equations."""
import numpy as np
import pytest

from harness import solve
from optimality import assert_optimal
from problems import isotonic

AGENTS, ITERATIONS = 3, 12
SCHEDULE = [[(0, 1)], [], [(1, 2), (2, 0)], [(0, 2)]]
LAPLACIAN = np.array([[2, -2, 0], [-2, 2.5, -0.5], [0, -0.5, 0.5]])


def average(values, first, count, directed):
    weights = np.ones((AGENTS, 1))
    for t in range(first, first + count):
        hears = np.zeros((AGENTS, AGENTS))
        for i, j in SCHEDULE[t % len(SCHEDULE)]:
            hears[j, i] = 1
        if directed:
            W = (hears + np.eye(AGENTS)) / (1 + hears.sum(axis=0))
        else:
            degrees = (hears + hears.T).sum(axis=0)
            W = (hears + hears.T) / (1 + np.maximum.outer(degrees, degrees))
            W += np.diag(1 - W.sum(axis=0))
        values, weights = W @ values, W @ weights
    return values / weights


def iterates(sections, method, directed, alpha):
    C, d = (np.array(np.split(sections["loss"][key], AGENTS)) for key in "Cd")
    A, static = sections["constraint monotone"]["A"], method in ("dpda", "dpda-s")
    spectra, degrees = np.linalg.svd(C)[1] ** 2, np.diag(LAPLACIAN)
    L, mu = spectra[:, 0], spectra.min() * (method in ("dpda", "dpda-tv"))
    delta1, delta2 = (degrees.max(), 2 * L.max()) if static else (1, 1)
    reach = 2 * degrees if static else 1
    tau, gamma = np.min(1 / (L + delta2 + reach * alpha)), np.min(delta2 / (reach + delta1))
    ttau, eta, rounds, total = 1 / (1 / tau - mu), 0, 0, 0
    x = previous = dual = xbar = np.zeros((AGENTS, A.shape[1]))
    theta = np.zeros((AGENTS, len(A)))
    for k in range(ITERATIONS):
        z = x + eta * (x - previous)
        theta = np.maximum(0, theta + gamma * delta1 / np.linalg.norm(A, 2) ** 2 * z @ A.T)
        dual, q = dual + gamma * z, 1 if static else int(np.ceil(10 * np.log(k + 1)))
        if static:
            pull = LAPLACIAN @ (dual + alpha * x)
        else:
            dual = dual - average(dual, rounds, q, directed)
            pull = dual + alpha * (x - average(x, rounds, q, directed))
        gradient = np.array([Ci.T @ (Ci @ xi - di) for Ci, xi, di in zip(C, x, d)])
        v, threshold = x - tau * (gradient + theta @ A + pull), tau * 4 / AGENTS
        previous, x = x, v - np.clip(v, -threshold, threshold)
        rounds, total = rounds + q, total + gamma
        xbar = xbar + gamma / total * (x - xbar)
        eta = 1 / np.sqrt(1 + mu * ttau)
        ttau, gamma = eta * ttau, gamma / eta
        tau = 1 / (1 / ttau + mu)
    return x, xbar, rounds, spectra.min()


@pytest.mark.parametrize("method, directed, alpha", [
    ("dpda", False, 0), ("dpda", False, 3), ("dpda-s", False, 0), ("dpda-tv", False, 3),
    ("dpda-tv", True, 0), ("dpda-d", True, 0)])
def test_iterates_are_the_papers_by_either_exchange(tmp_path, method, directed, alpha):
    (tmp_path / "links.txt").write_text("0 1 2\n1 2 0.5\n")
    (tmp_path / "rounds.txt").write_text(
        "".join(f"{t} {i} {j}\n" for t, links in enumerate(SCHEDULE) for i, j in links))
    sections = isotonic(solver={"method": method, "tolerance": 0, "max_iterations": ITERATIONS})
    sections["network"] = ({"graph": "../links.txt"} if method in ("dpda", "dpda-s") else
                           {"schedule": "../rounds.txt", "directed": "yes" if directed else "no"})
    x, xbar, rounds, mu = iterates(sections, method, directed, alpha)
    if alpha:
        sections["solver"] |= {"alpha": alpha, "mu": mu}
    found = solve(sections, AGENTS, tmp_path / "graph")
    assert (found.code, found["status"], found["rounds"]) == (0, "completed", rounds)
    for i in range(AGENTS):
        assert np.allclose(found.vector(f"agents/x_{i}.csv"), x[i], rtol=0, atol=1e-11)
        assert np.allclose(found.vector(f"agents/xbar_{i}.csv"), xbar[i], rtol=0, atol=1e-11)
    direct = solve(sections, AGENTS, tmp_path / "direct", "network.exchange=direct")
    assert direct.bits() == found.bits() and direct["communicators_built"] == 0


@pytest.mark.parametrize("method", ["dpda", "dpda-tv", "dpda-s", "dpda-d"])
def test_stops_at_the_optimum(tmp_path, method):
    sections = isotonic(solver={"method": method})
    assert_optimal(sections, solve(sections, 2, tmp_path / "out"), 1e-4)


def test_lemma_gives_alpha_and_mu_when_agents_have_few_rows(tmp_path):
    sections = isotonic(rows=12, solver={"method": "dpda-tv", "max_iterations": 3})
    found = solve(sections, 3, tmp_path / "out")
    C, alpha = sections["loss"]["C"], found["settings"]["alpha"]
    squares = sum(np.linalg.norm(part, 2) ** 4 for part in np.split(C, 3))
    mubar = np.linalg.eigvalsh(C.T @ C)[0]
    mu = (mubar / 3 + alpha) / 2 - np.sqrt(((mubar / 3 - alpha) / 2) ** 2 + 4 * squares / 3)
    assert alpha > 4 * squares / mubar and np.isclose(found["settings"]["mu"], mu)
    assert "slow" in found.stderr and found.code == 3


def test_method_that_does_not_fit_names_one_that_does(tmp_path):
    sections = isotonic(solver={"method": "dpda"}, network={"directed": "yes"})
    assert solve(sections, 3, tmp_path / "out").fails(2, "dpda-tv")
