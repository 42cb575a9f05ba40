"""DPDA as a CVXPY solver."""
import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers

import dpda

NOT_FOR_US = {"test_lp_7": "it imports another solver",
              "test_lp_bound_attr": "bounds are taken as constraints",
              "test_qp_bound_attr": "it reads the data of a QP solver"}
SUITE = [getattr(group, name) for title, group in vars(solver_test_helpers).items()
         if title.startswith("StandardTest") for name in vars(group)
         if name.startswith("test_") and "_mi_" not in name and name not in NOT_FOR_US]
RNG = np.random.default_rng(0)
C, D = RNG.normal(size=(40, 6)), RNG.normal(size=40)


def test_the_suite_was_found():
    assert len(SUITE) >= 34


@pytest.mark.filterwarnings("ignore:The problem has an expression with dimension")
@pytest.mark.parametrize("check", SUITE, ids=lambda check: check.__name__)
def test_cvxpys_own_suite(check):
    check(solver=dpda.cvxpy.DPDA())


@pytest.mark.parametrize("objective", [
    lambda x: cp.sum(cp.pos(1 - cp.multiply(np.sign(D), C @ x))) + cp.sum_squares(x),
    lambda x: cp.sum(cp.logistic(cp.multiply(np.sign(D), C @ x))) + cp.norm1(x) + 7,
    lambda x: cp.pnorm(C @ x - D, 1.5, approx=False), lambda x: cp.pnorm(C @ x - D, 3),
    lambda x: cp.log_sum_exp(C @ x + D), lambda x: cp.sum(cp.huber(C @ x - D)),
    lambda x: cp.lambda_max(C[:4] @ cp.diag(x) @ C[:4].T) + cp.norm2(x - 1)])
def test_against_clarabel(objective):
    theirs, ours = (cp.Problem(cp.Minimize(objective(cp.Variable(6)))) for _ in range(2))
    assert np.isclose(ours.solve(dpda.cvxpy.DPDA()), theirs.solve("CLARABEL"), rtol=1e-7)
    assert ours.status == "optimal" and np.isclose(ours.solution.opt_val, ours.value, rtol=1e-7)


def test_warm_starts():
    x, weight = cp.Variable(6), cp.Parameter(nonneg=True, value=3)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(C @ x - D) + weight * cp.norm1(x)),
                         [cp.sum(x) == 1])
    problem.solve(dpda.cvxpy.DPDA())
    weight.value, found = 3.1, {}
    for warm in (True, False):
        found[warm] = problem.solve(dpda.cvxpy.DPDA(),
                                    warm_start=warm), problem.solver_stats.num_iters
    assert np.isclose(found[True][0], found[False][0]) and found[True][1] < found[False][1]


def test_only_solved_is_optimal():
    x = cp.Variable(6)
    problem = cp.Problem(cp.Minimize(cp.norm1(C @ x - D)))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(dpda.cvxpy.DPDA(), max_iterations=1)
    assert problem.status == "user_limit"
    assert problem.solver_stats.extra_stats.status == "iteration_limit"
    with pytest.raises(cp.SolverError, match="dpda ended as inaccurate"):
        cp.Problem(cp.Minimize(cp.exp(x[0])), [x >= 60]).solve(dpda.cvxpy.DPDA())
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(dpda.cvxpy.DPDA())
