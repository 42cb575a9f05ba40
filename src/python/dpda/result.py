"""What a solve gives back."""
from dataclasses import dataclass, field, fields
from itertools import accumulate
from typing import Any

from ._arrays import Vector, fetch
from ._native import library


@dataclass(frozen=True)
class Progress:
    """The four residuals are relative. `error` is the worst agent's, against a reference."""
    iteration: int
    rounds: int
    seconds: float
    objective: float
    stationarity: float
    feasibility: float
    consensus: float
    gap: float
    error: float
    ergodic_error: float
    bytes: float


@dataclass(frozen=True, eq=False)
class Result:
    """Only the status "solved" promises that x is optimal. The arrays after x are this agent's."""
    status: str
    message: str
    objective: float
    x: Vector  # with any intercepts at its end
    own: Vector
    multipliers: dict[str, Vector] = field(repr=False)  # by constraint; if infeasible, the proof
    agent_x: Vector = field(repr=False)  # the last iterate, with `own`: a start for another solve
    iterations: int
    rounds: int
    seconds: float  # with the set-up
    progress: Progress = field(repr=False)

    @property
    def solved(self) -> bool:
        return self.status == "solved"


def read_progress(native: Any) -> Progress:
    return Progress(*(getattr(native, each.name) for each in fields(Progress)))


def status_name(status: float) -> str:
    return str(library.dpda_status_name(int(status)).decode())


def read_result(native: Any, rows: dict[str, int]) -> Result:
    progress = read_progress(native.progress.contents)
    agent_x = fetch(native.agent_x, native.size + native.own_size)
    theta, ends = fetch(native.agent_theta, native.theta_size), accumulate(rows.values())
    multipliers = {name: theta[end - rows[name]:end] for name, end in zip(rows, ends)}
    return Result(status_name(native.status), native.message.decode(errors="replace"),
                  progress.objective, fetch(native.x, native.size), agent_x[native.size:],
                  multipliers, agent_x, progress.iteration, progress.rounds,
                  native.setup_seconds + progress.seconds, progress)
