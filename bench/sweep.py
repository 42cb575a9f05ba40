"""Solves seeded random problems with default settings, and judges each by Clarabel's answer."""
import argparse
import warnings
from collections import Counter
from typing import Any

import cvxpy as cp
import numpy as np

from common import BUILD, mpirun, solve, write_problem
from random_problem import RandomProblem, random_problem

OBJECTIVE_TOLERANCE = 1e-5
VIOLATION_TOLERANCE = 1e-6


def reference(p: RandomProblem) -> tuple[str, float]:
    pooled = cp.Problem(cp.Minimize(p.objective), p.constraints)
    for solver, options in (("CLARABEL", {}), ("SCS", {"eps": 1e-9, "max_iters": 200000})):
        try:
            pooled.solve(solver=solver, **options)
        except cp.SolverError:
            continue
        if pooled.status in ("optimal", "infeasible", "unbounded"):
            return pooled.status.replace("optimal", "solved"), float(pooled.value)
    return "unknown", np.nan


def judge(p: RandomProblem, result: dict[str, Any]) -> tuple[str, str]:
    """A verdict, and its evidence. The objective and violation are recomputed at dpda's x."""
    truth, optimum = reference(p)
    status = result["status"]
    if status not in ("solved", "infeasible", "unbounded"):
        return "not finished", f"{truth}; {result['message']}"
    if truth == "unknown":
        return "no reference", status
    if status != truth:
        return "WRONG", f"{status}, not {truth}"
    if status != "solved":
        return status, ""
    x = np.array(result["x"])
    p.u.value = x[:p.u.size] * p.units
    if p.intercept is not None:
        p.intercept.value = x[-1] / p.scale ** 0.5
    excess = (p.objective.value - optimum) / max(abs(optimum), 1e-2)
    violation = max([np.max(c.violation()) for c in p.constraints], default=0)
    violation /= max(1, np.abs(p.u.value).max())
    right = excess <= OBJECTIVE_TOLERANCE and violation <= VIOLATION_TOLERANCE
    return status if right else "WRONG", f"objective {excess:+.0e}, violation {violation:.0e}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=1000, help="seed")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=60, help="time limit for one problem")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    verdicts: Counter[str] = Counter()
    iterations = []
    for seed in range(args.first, args.first + args.count):
        p, folder = random_problem(seed), BUILD / "sweep" / str(seed)
        result = solve(mpirun(p.agents), write_problem(folder, p.sections), folder / "out",
                       f"solver.time_limit={args.seconds}")
        verdict, evidence = judge(p, result)
        verdicts[verdict] += 1
        iterations.append(result["iterations"])
        print(f"{seed} {verdict:12} {result['iterations']:7} iterations  {evidence}  "
              f"{list(p.traits.values())}", flush=True)
    print(dict(verdicts))
    print("iterations: median {:.0f}, 90% {:.0f}, most {:.0f}".format(
        *np.percentile(iterations, [50, 90, 100])))
    return int(verdicts["WRONG"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())
