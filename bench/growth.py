#!/usr/bin/python3
"""How the default method's rounds grow with the agents, and what a path's warm starts save."""
from functools import partial

import numpy as np

from common import BUILD, DPDA, ROOT, mpirun, output_of, solve

FOLDER = BUILD / "bench" / "growth"


def rounds_by_agents() -> None:
    graphs = ["@ring", "@small-world", "@exponential"]
    print("agents", *graphs, sep="\t")
    for agents in (4, 8, 16, 32, 64):
        output_of([DPDA, "generate", "isotonic-lasso", "--agents", agents, "--out", FOLDER])
        results = [solve(mpirun(agents), FOLDER / "problem.ini", FOLDER / "out",
                         f"network.graph={graph}") for graph in graphs]
        print(agents, *(f"{r['rounds']} {r['status']}" for r in results), sep="\t", flush=True)


def path_against_separate_solves(name: str, agents: int, largest: float, count: int) -> None:
    run = partial(solve, mpirun(agents), ROOT / "configs" / f"{name}.ini", FOLDER / "out")
    weights = np.geomspace(largest, largest / 100, count)
    path = run("penalty.l1=" + ",".join(map(str, weights)))["rounds"]
    separate = sum(run(f"penalty.l1={weight}")["rounds"] for weight in weights)
    print(f"{name}, {count} weights: {path} rounds against {separate}: {path / separate:.2f}",
          flush=True)


if __name__ == "__main__":
    rounds_by_agents()
    for count in (10, 50):
        path_against_separate_solves("zero-sum-lasso", 4, 150, count)
        path_against_separate_solves("isotonic-static", 10, 400, count)
        path_against_separate_solves("logistic", 4, 1500, count)
