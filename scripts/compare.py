#!/usr/bin/python3
"""Runs methods on one problem, tunes each, and plots error against rounds and against bytes.

The error is the furthest agent's relative distance from the optimum, which `auto` finds first. A
baseline gets its best step, and dpda-tv and dpda-d their best rounds. `auto` steers by sums, so it
runs with reductions = neighbours and pays for every one; the others are not charged for set-up.
"""
import argparse
import csv
import json
import math
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np
from matplotlib.figure import Figure

BASELINES = ["extra", "diging", "push-diging", "gradient-push"]
METHODS = ["auto", "dpda", "dpda-tv", "dpda-s", "dpda-d", *BASELINES]
LOG_FACTORS = [1, 2, 3, 4, 6, 10]  # c of rounds = log:c
STEP_FACTORS = [4, 2, math.sqrt(2)]  # by which the step is moved, for as long as that helps
MOST_MOVES = 8  # by one factor
TRACE_ROWS = 2000  # of a run, at most
REFERENCE_TOLERANCE = 1e-10


class Refused(Exception):
    """With dpda's message."""


@dataclass
class Trial:
    method: str
    setting: str
    result: dict[str, Any]
    trace: Any
    target: float

    def cost(self, column: str) -> float:
        """Of reaching the target."""
        there = self.trace[column][self.trace["error"] < self.target]
        return float(there[0]) if len(there) else math.inf

    @property
    def last_error(self) -> float:
        diverged = self.result["status"] == "diverged" or not len(self.trace)
        return math.inf if diverged else float(self.trace["error"][-1])

    @property
    def score(self) -> tuple[float, float]:
        return self.cost("rounds"), self.last_error


class Bench:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args
        self.trials: list[Trial] = []

    def solve(self, name: str, settings: list[str]) -> dict[str, Any]:
        args, out = self.args, self.args.out / name
        command = [*shlex.split(args.launcher), str(args.agents), args.program, "solve",
                   str(args.problem), "--out", str(out), "--quiet"]
        for setting in [*args.set, "network.exchange=direct", *settings]:
            command += ["--set", setting]
        (out / "result.json").unlink(missing_ok=True)
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if not (out / "result.json").exists():
            lines = [line for line in done.stderr.splitlines() if not line.startswith("warning")]
            raise Refused(next((line for line in lines if line.strip("-")), "no result"))
        return dict(json.loads((out / "result.json").read_text(encoding="utf-8")))

    def find_optimum(self) -> None:
        result = self.solve("optimum", ["solver.method=auto", "network.drop=0",
                                        f"solver.tolerance={REFERENCE_TOLERANCE}",
                                        "solver.max_iterations=1000000"])
        if result["status"] != "solved":
            raise Refused(f"auto finds no optimum: {result['status']}: {result['message']}")
        if (self.args.out / "optimum" / "path.csv").exists():
            raise Refused("methods are compared at one weight: choose it with --set penalty.l1=")

    def run(self, method: str, iterations: int, key: str = "", value: str = "") -> Trial:
        auto = method == "auto"
        every = 1 if auto else math.ceil(iterations / TRACE_ROWS)
        result = self.solve("trial", [
            f"solver.method={method}", f"solver.max_iterations={iterations}",
            f"solver.tolerance={self.args.target / 1000 if auto else 0}",
            f"network.reductions={'neighbours' if auto else 'global'}",
            f"output.reference={(self.args.out / 'optimum' / 'x.csv').resolve()}",
            f"output.trace_every={every}", *([f"solver.{key}={value}"] if key else [])])
        trace: Any = np.genfromtxt(self.args.out / "trial" / "trace.csv", delimiter=",", names=True,
                                   ndmin=1)
        setting = (f"step = {result['settings']['step']:.3g}" if method in BASELINES else
                   f"{key} = {value}" if key else "")
        self.trials.append(Trial(method, setting, result,
                                 trace[trace["rounds"] <= self.args.rounds], self.args.target))
        return self.trials[-1]


def iterations_within(rounds: int, factor: int) -> int:
    iterations = 0
    while rounds > 0:
        iterations += 1
        rounds -= math.ceil(factor * math.log(iterations))
    return iterations


def climb(best: Trial, factor: float, run: Callable[[float], Trial]) -> Trial:
    """Shorter steps are tried on past those that diverge."""
    for _ in range(MOST_MOVES):
        trial = run(best.result["settings"]["step"] * factor)
        if not (trial.score < best.score or (factor < 1 and math.isinf(best.last_error))):
            break
        best = trial
    return best


def tune_step(bench: Bench, method: str) -> Trial:
    best = bench.run(method, bench.args.rounds)
    tried = {f"{best.result['settings']['step']:.6g}": best}

    def run(step: float) -> Trial:
        if (value := f"{step:.6g}") not in tried:
            tried[value] = bench.run(method, bench.args.rounds, "step", value)
        return tried[value]

    for factor in STEP_FACTORS:
        best = climb(climb(best, factor, run), 1 / factor, run)
    return best


def tune(bench: Bench, method: str) -> Trial:
    if method in BASELINES:
        return tune_step(bench, method)
    if method not in ("dpda-tv", "dpda-d"):
        return bench.run(method, bench.args.rounds)
    return min((bench.run(method, iterations_within(bench.args.rounds, c), "rounds", f"log:{c}")
                for c in LOG_FACTORS), key=lambda trial: trial.score)


def describe(trial: Trial) -> str:
    if math.isfinite(trial.cost("rounds")):
        return f"{trial.cost('rounds'):,.0f} rounds and {trial.cost('bytes') / 1e6:,.3g} MB"
    return "diverged" if math.isinf(trial.last_error) else f"still at {trial.last_error:.1e}"


def write_trials(trials: list[Trial], path: Path) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["method", "setting", "rounds", "bytes", "last_error"])
        writer.writerows([t.method, t.setting, t.cost("rounds"), t.cost("bytes"), t.last_error]
                         for t in trials)


def plot(best: list[Trial], target: float, path: Path) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, column in zip(panels, ("rounds", "bytes")):
        for trial in best:
            shown = trial.trace[trial.trace[column] > 0]
            axes.loglog(shown[column], shown["error"], color=f"C{METHODS.index(trial.method)}",
                        label=", ".join(filter(None, [trial.method, trial.setting])))
        axes.axhline(target, color="0.7", linewidth=0.8)
        axes.set(xlabel=column, ylim=(target / 100, 10))
    panels[0].set_ylabel("relative error of the furthest agent")
    panels[1].legend(fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(path, dpi=80)


def default_program() -> Optional[str]:
    here = Path(__file__).resolve().parent
    return (shutil.which("dpda", path=f"{here}:{here.parent}/build")
            or shutil.which("dpda"))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--agents", type=int, required=True)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS, metavar="METHOD",
                        help="default: all that take the problem")
    parser.add_argument("--rounds", type=int, default=10000, help="for each run (default: 10000)")
    parser.add_argument("--target", type=float, default=1e-6, help="error (default: 1e-6)")
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    parser.add_argument("--launcher", default="mpirun --oversubscribe -np",
                        help='what comes before the number of ranks, such as "srun -n"')
    parser.add_argument("--program", default=default_program(), help="the dpda command")
    parser.add_argument("--out", type=Path, default=Path("comparison"), help="a folder")
    args = parser.parse_args()
    if not args.program:
        parser.error("dpda was not found; name it with --program")
    if args.agents < 1 or args.rounds < 1 or not 0 < args.target < 1:
        parser.error("--agents and --rounds must be positive, and --target between 0 and 1")
    return args


def main() -> None:
    args = parse_arguments()
    bench, best = Bench(args), []
    try:
        bench.find_optimum()
    except (Refused, OSError) as reason:
        raise SystemExit(str(reason)) from None
    for method in args.methods:
        try:
            best.append(tune(bench, method))
            print(f"{method:14} {best[-1].setting:18} {describe(best[-1])}", flush=True)
        except Refused as reason:
            print(f"{method:14} {reason}", flush=True)
    if not best:
        raise SystemExit("none of the methods takes this problem")
    write_trials(bench.trials, args.out / "trials.csv")
    plot(best, args.target, args.out / "compare.png")
    print(args.out / "compare.png")


if __name__ == "__main__":
    main()
