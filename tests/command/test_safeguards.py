"""For each safeguard of the default method, a problem that fails without it.

Each runs a fixed number of iterations, so that polishing cannot finish the work. A limit lies far
from the result both with the safeguard and without: 100 times in error, or 1.3 times in rounds.
"""
import numpy as np

from harness import solve


def regression(seed, rows, n):
    """Like the other problems here, returns the sections and the solution."""
    rng = np.random.default_rng(seed)
    C, d = rng.normal(size=(rows, n)), rng.normal(size=rows)
    return {"loss": {"type": "least-squares", "C": C, "d": d}}, np.linalg.lstsq(C, d, rcond=None)[0]


def valley(seed, n, decades):
    """Singular values that span these decades, in directions that no diagonal scaling finds."""
    rng = np.random.default_rng(seed)
    rotation, x = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.normal(size=n)
    C = np.logspace(0, -decades, n)[:, None] * rotation
    return {"loss": {"type": "least-squares", "C": C, "d": C @ x}}, x


def linear_program(seed, rows, decades):
    """In standard form, made from its solution: the basic entries span these decades, and so do the
    others' reduced costs."""
    rng = np.random.default_rng(seed)
    A, sizes, zeros = rng.normal(size=(rows, 2 * rows)), np.logspace(-decades, 0, rows), [0] * rows
    x, q = np.r_[sizes, zeros], np.r_[zeros, sizes] - A.T @ rng.normal(size=rows)
    return {"loss": {"type": "quadratic", "P": np.zeros((2 * rows, 2 * rows)), "q": q},
            "penalty": {"lower": 0},
            "constraint c": {"cone": "zero", "A": A, "b": A @ x, "rows": "split"}}, x


def measure(tmp_path, problem, ranks, iterations, **network):
    """The largest error of an entry, and the rounds."""
    sections, x = problem
    found = solve(sections | {"solver": {"tolerance": 0, "max_iterations": iterations},
                              "network": network | {"exchange": "direct"}}, ranks, tmp_path / "out")
    return np.abs(found.x - x).max(), found["rounds"]


def test_free_and_bound_entries_get_penalties_of_their_own(tmp_path):
    error, _ = measure(tmp_path, linear_program(0, 30, decades=3), 1, 500)
    assert error < 1e-7


def test_over_relaxation_speeds_up_an_easy_problem(tmp_path):
    error, _ = measure(tmp_path, regression(1, 2000, 20), 1, 40)
    assert error < 1e-11


def test_acceleration_finishes_a_linear_program(tmp_path):
    error, _ = measure(tmp_path, linear_program(2, 30, decades=3), 2, 3500)
    assert error < 1e-6


def test_failed_jumps_are_undone_among_many_kinks(tmp_path):
    error, _ = measure(tmp_path, linear_program(4, 10, decades=6), 2, 4000)
    assert error < 1e-7


def test_nearly_parallel_rows_are_stiffened(tmp_path):
    """Projects a point on the unit disc, which is given by 2000 tangents to one arc."""
    angles = np.linspace(0, 1, 2000)
    A = np.c_[np.cos(angles), np.sin(angles)]
    sections = {"loss": {"type": "least-squares", "C": np.eye(2), "d": 3 * A[666]},
                "constraint disc": {"cone": "nonpositive", "A": A, "b": 1}}
    error, _ = measure(tmp_path, (sections, A[666]), 1, 500)
    assert error < 1e-11


def test_drift_of_the_averages_does_not_bias_the_answer(tmp_path):
    error, _ = measure(tmp_path, valley(2, 10, decades=4.5), 5, 1500, graph="@path")
    assert error < 1e-8


def test_averaging_is_tightened_on_a_network_that_is_mostly_idle(tmp_path):
    error, _ = measure(tmp_path, regression(1, 16, 8), 4, 600, graph="@ring", sample=0.2)
    assert error < 1e-8


def test_laziness_keeps_a_ring_of_four_stable_at_one_round(tmp_path):
    error, rounds = measure(tmp_path, regression(0, 16, 8), 4, 200, graph="@ring")
    assert error < 1e-8 and rounds < 275


def test_chebyshev_saves_rounds_on_a_path(tmp_path):
    error, rounds = measure(tmp_path, regression(0, 40, 4), 10, 100, graph="@path")
    assert error < 1e-8 and rounds < 900
