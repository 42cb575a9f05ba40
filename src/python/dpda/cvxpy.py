"""CVXPY problems: DPDA() solves one in this process, and solve() the sum of all ranks' problems."""
import math
from typing import Any, Iterator, Sequence

import cvxpy as cp
import numpy as np
import scipy.sparse
from cvxpy import settings as keys
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

from . import solver
from ._native import InputError
from ._world import ALONE, World
from .problem import Constraint, Problem, Quadratic
from .result import Progress, Result

STATUSES = {"solved": cp.OPTIMAL, "infeasible": cp.INFEASIBLE, "unbounded": cp.UNBOUNDED,
            **dict.fromkeys(["completed", "iteration_limit", "time_limit", "interrupted"],
                            cp.USER_LIMIT)}
ABSENT = -1  # the column of a shared entry that this rank's problem does not use


def cones(dims: Any) -> Iterator[tuple[str, int, Any]]:
    """In the order of CVXPY's rows: each cone with its size and exponents."""
    yield "zero", dims.zero, None
    yield "nonnegative", dims.nonneg, None
    yield from (("second-order", size, None) for size in dims.soc)
    yield from (("semidefinite", order * (order + 1) // 2, None) for order in dims.psd)
    yield "exponential", 3 * dims.exp, None
    yield "power", 3 * len(dims.p3d), np.array(dims.p3d, float)


class Translation:
    """CVXPY's x'Px / 2 + c'x with b - Ax in cones, with the shared columns first."""

    def __init__(self, data: dict[str, Any], shared: Any = None) -> None:
        self.data, n = data, len(data[keys.C])
        shared = np.arange(n) if shared is None else shared
        columns = np.append(shared, np.setdiff1d(np.arange(n), shared))
        places = np.flatnonzero(columns != ABSENT)
        self.shared = len(shared)
        self.to_cvxpy = scipy.sparse.csr_array((np.ones(n), (columns[places], places)),
                                               (n, len(columns)))

    def constraints(self) -> Iterator[Constraint]:
        A = scipy.sparse.csr_array(-self.data[keys.A] @ self.to_cvxpy)
        b, first = -self.data[keys.B], 0
        for cone, size, exponent in cones(self.data[ConicSolver.DIMS]):
            if size:
                yield Constraint(A[first:first + size], cone, b[first:first + size],
                                 exponent=exponent, name=f"{cone} rows from {first}")
            first += size

    def problem(self) -> Problem:
        P, T = self.data.get(keys.P), self.to_cvxpy
        loss = Quadratic(None if P is None else T.T @ ((P + P.T) / 2) @ T, T.T @ self.data[keys.C],
                         self.data[keys.OFFSET])
        return Problem(loss, list(self.constraints()), shared=self.shared)

    def solution(self, result: Result) -> dict[str, Any]:
        theta = np.concatenate([np.empty(0), *result.multipliers.values()])
        return {"result": result, "primal": self.to_cvxpy @ np.append(result.x, result.own),
                "dual": -theta}


def warm_point(cache: dict[str, Any], problem: Problem) -> Any:
    last = cache.get("DPDA")
    fits = last is not None and np.shape(last.agent_x) == np.shape(getattr(problem.loss, "q"))
    return last.agent_x if fits and last is not None and last.solved else None


def print_progress(at: Progress) -> None:
    print(f"{at.iteration:8d}  objective {at.objective:.9g}  stationarity {at.stationarity:.1e}  "
          f"feasibility {at.feasibility:.1e}  gap {at.gap:.1e}", flush=True)


class DPDA(ConicSolver):
    """problem.solve(solver=DPDA(), tolerance=...) takes the settings of dpda.Solver.

    dpda's own Result is then in problem.solver_stats.extra_stats.
    """
    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D]
    # For a solver that takes bounds, CVXPY 1.9 infers wrong ones, as for pos(1 - y * (C @ x)).
    BOUNDED_VARIABLES = False
    EXP_CONE_ORDER = [0, 1, 2]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True

    def name(self) -> str:
        return "DPDA"

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem and its warm start only for an equal solver."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def import_solver(self) -> None:
        """It was imported with this class."""

    def cite(self, data: Any) -> str:
        return ""

    def supports_quad_obj(self) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse = super().apply(problem)
        data[keys.OFFSET] = float(inverse[keys.OFFSET])
        return data, inverse

    def solve_via_data(self, data: dict[str, Any], warm_start: bool, verbose: bool,
                       solver_opts: dict[str, Any], solver_cache: Any = None) -> dict[str, Any]:
        translation, cache = Translation(data), {} if solver_cache is None else solver_cache
        problem = translation.problem()
        settings = {"start": warm_point(cache, problem) if warm_start else None,
                    "progress": print_progress if verbose else None, **solver_opts}
        settings.pop("use_quad_obj", None)
        cache[self.name()] = solver.solve(problem, comm=ALONE, **settings)
        return translation.solution(cache[self.name()])

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        result = solution["result"]
        if result.status not in STATUSES:
            raise cp.SolverError(f"dpda ended as {result.status}: {result.message}")
        status = STATUSES[result.status]
        facts = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations,
                 keys.EXTRA_STATS: result}
        duals = utilities.get_dual_values(
            solution["dual"], utilities.extract_dual_value,
            inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR])
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, facts, duals if status == cp.INFEASIBLE else {})
        return Solution(status, result.objective, {inverse_data[self.VAR_ID]: solution["primal"]},
                        duals, facts)


class Share:
    """One rank's CVXPY problem, compiled, and the columns of its shared variables.

    CVXPY packs a symmetric, diagonal or sparse variable, or splits a complex one. Such a variable
    is tied to a plain copy, which is shared in its place.
    """

    def __init__(self, problem: Any, shared: Sequence[Any]) -> None:
        if not all(isinstance(each, cp.Variable) for each in shared):
            raise InputError("shared must be a list of CVXPY variables")
        if not shared or len({each.id for each in shared}) < len(shared):
            raise InputError("shared must name at least one variable, and none twice")
        self.problem, self.shared = problem, shared
        self.used = {each.id for each in problem.variables()}
        plain, ties = [], [] if self.used else [cp.Variable() == 0]  # CVXPY compiles no constant
        self.compile(ties)
        for each in shared:
            plain.append(each if self.is_plain(each) else cp.Variable(entries(each).shape))
            ties += [] if plain[-1] is each else [plain[-1] == entries(each)]
        if ties:
            self.compile(ties)
        self.translation = Translation(self.data, np.concatenate([*map(self.columns, plain)]))

    def compile(self, ties: list[Any]) -> None:
        problem = self.problem
        if ties:
            problem = cp.Problem(problem.objective, problem.constraints + ties)
        self.data, self.chain, self.inverse = problem.get_problem_data(DPDA())
        self.layout, self.renamed = self.data[keys.PARAM_PROB], self.chain.compose_var_id_map()

    def compiled(self, variable: Any) -> Any:
        """CVXPY replaces a variable that has attributes."""
        return self.layout.id_to_var.get(self.renamed.get(variable.id, [variable.id])[0])

    def is_plain(self, variable: Any) -> bool:
        if variable.id not in self.used:
            return bool(variable.num_attributes == 0)
        packed = variable.is_complex() or variable.attributes["sparsity"] is not False
        return not packed and getattr(self.compiled(variable), "shape", None) == variable.shape

    def columns(self, variable: Any) -> Any:
        if self.compiled(variable) is None:
            return np.full(variable.size, ABSENT)
        return self.layout.var_id_to_col[self.compiled(variable).id] + np.arange(variable.size)

    def unpack(self, result: Result) -> None:
        self.problem.unpack_results(self.translation.solution(result), self.chain, self.inverse)
        ends = np.cumsum([entries(each).size for each in self.shared])
        for each, values in zip(self.shared, np.split(result.x, ends)):
            if each.id not in self.used:
                value: Any = values if each.is_real() else [1, 1j] @ values.reshape(2, -1)
                found = self.problem.status in keys.SOLUTION_PRESENT
                each.save_value(value.reshape(each.shape, order="F") if found else None)


def entries(variable: Any) -> Any:
    flat = cp.vec(variable, order="F")
    return flat if variable.is_real() else cp.hstack([cp.real(flat), cp.imag(flat)])


def solve(problem: Any, shared: Sequence[Any], network: Any = None, comm: Any = None, *,
          warm_start: bool = True, verbose: bool = False, **settings: Any) -> float:
    """Collective. Solves the sum of the ranks' problems, which agree on the shared variables.

    Those are matched by their order in the list, and all others are the rank's own. Returns the
    total objective. The problem's status, values and duals are set as by its own solve(), so its
    `value` is this rank's part. The other arguments are those of dpda.Solver.
    """
    world = World(comm)
    with world.together():
        shared = [shared] if isinstance(shared, cp.Variable) else list(shared)
        share = Share(problem, shared)
        own = share.translation.problem()
    world.require_same([(each.shape, *["complex"] * each.is_complex()) for each in shared],
                       "shapes of the shared variables")
    start = warm_point(problem._solver_cache, own) if warm_start else None
    settings = {"start": start if world.all(start is not None) else None,
                "progress": print_progress if verbose and world.rank == 0 else None, **settings}
    result = problem._solver_cache["DPDA"] = solver.solve(own, network, comm, **settings)
    share.unpack(result)
    total = {cp.INFEASIBLE: math.inf, cp.UNBOUNDED: -math.inf}.get(problem.status, result.objective)
    return -total if isinstance(problem.objective, cp.Maximize) else total
