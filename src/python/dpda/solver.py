"""Solving. Every call here but `save` is collective: all ranks make it, and fail together."""
import ctypes
import weakref
from typing import Any, Mapping

from numpy.typing import ArrayLike

from . import _native
from ._model import checked_weight
from ._native import library
from ._session import Session
from .problem import Problem
from .result import Result, read_result


class Solver:
    """For several solves of one problem. Its arrays must not change until it is closed.

    `network` is a Network, or just its graph. `comm` is an mpi4py communicator; by default the
    agents are all ranks. The settings are the keys of [solver] in a problem file, and also
    `rounds_log`, `reference`, `progress_every` and `progress`, a function of a Progress that
    returns true to stop.
    """

    def __init__(self, problem: Problem, network: Any = None, comm: Any = None,
                 **settings: Any) -> None:
        self._session = Session("solver", problem, network, comm, settings)
        if self._session.world.size == 1:  # with more, only a call by all ranks may free it
            weakref.finalize(self, self._session.close)

    def solve(self) -> Result:
        """Goes on from where the last call stopped, or warm from there after a change."""
        session = self._session
        session.run(library.dpda_solve, session.solver)
        return read_result(library.dpda_get_result(session.solver).contents, session.model.rows)

    def change(self, b: Mapping[str, ArrayLike] | None = None, **weights: float) -> None:
        """New weights, as in l1=0.1, or a new b for each named constraint. After an error,
        nothing has changed."""
        model = self._session.model
        with self._session.together():
            weights = {name: checked_weight(name, weight) for name, weight in weights.items()}
            new_b = {name: model.checked_b(name, values) for name, values in (b or {}).items()}
        for name, weight in weights.items():
            library.dpda_set_penalty(model.handle, name.encode(), weight)
        for name, values in new_b.items():
            library.dpda_set_b(model.handle, name.encode(), values.ctypes.data)

    def set_limits(self, tolerance: float | None = None, max_iterations: int | None = None,
                   time_limit: float | None = None) -> None:
        session = self._session
        with session.together():
            now = library.dpda_get_result(session.solver).contents.settings.contents
            new = _native.Settings.from_buffer_copy(now)
            _native.assign(new, tolerance=tolerance, max_iterations=max_iterations,
                           time_limit=time_limit)
        session.run(library.dpda_set_limits, session.solver, new.tolerance, new.max_iterations,
                    new.time_limit)

    def save(self) -> bytes:
        """This rank's state."""
        state = ctypes.create_string_buffer(library.dpda_save(self._session.solver, None, 0))
        library.dpda_save(self._session.solver, state, len(state))
        return state.raw

    def restore(self, state: bytes) -> None:
        """Takes up a state that this rank saved for the same problem, network and method."""
        with self._session.together():
            state = bytes(memoryview(state))
        self._session.run(library.dpda_restore, self._session.solver, state, len(state))

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()


def solve(problem: Problem, network: Any = None, comm: Any = None, **settings: Any) -> Result:
    """Minimises the sum of all agents' problems. The arguments are those of a Solver."""
    with Solver(problem, network, comm, **settings) as solver:
        return solver.solve()
