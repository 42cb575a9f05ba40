"""What a solver and a fit have in common: their inputs, and calls that fail on all ranks alike."""
import ctypes
import warnings
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Callable

import numpy as np

from . import _arrays, _native, network
from ._calls import Loans, call
from ._model import Model
from ._native import InputError, library
from ._world import LOCK, World
from .problem import Problem
from .result import read_progress

NUMBERS = ("method", "tolerance", "max_iterations", "time_limit", "alpha", "mu", "delta1", "delta2",
           "diameter", "rounds", "rounds_log", "step", "progress_every")
SETTINGS = (*NUMBERS, "start", "reference", "progress")


def describe_settings(given: dict[str, Any], model: Model) -> _native.Settings:
    for name in given.keys() - SETTINGS:
        raise InputError(f"there is no setting '{name}'; choose from {', '.join(SETTINGS)}")
    made, size = _native.defaults(_native.Settings, "settings"), model.variables + model.intercepts
    _native.assign(made, **{name: given[name] for name in NUMBERS if name in given})
    start: Any = given.get("start")
    if start is not None and np.shape(start) == (size,):
        start = np.append(start, np.zeros(model.own))
    for name, values, length in (("start", start, size + model.own),
                                 ("reference", given.get("reference"), size)):
        setattr(made, name, _arrays.address(values, length, name, model.loans))
    if given.get("progress") is not None:
        made.progress = model.loans.callback(
            _native.ProgressFunction, lambda at: given["progress"](read_progress(at.contents)))
    made.abandon = ctypes.cast(library.dpda_python_is_interrupted, ctypes.c_void_p)
    return made


class Session:
    """`kind` is "solver" or "fit". For the second, `options` describes its dpda_fit_options."""

    def __init__(self, kind: str, problem: Problem, net: Any, comm: Any, settings: dict[str, Any],
                 options: Callable[[Model], Any] | None = None) -> None:
        self.kind, self.handle = kind, ctypes.c_void_p()
        self.world, self.loans = World(comm), Loans()
        try:
            with self.world.together():
                self.model = Model(problem, self.world, self.loans)
                inputs = [network.describe(net, self.world, self.loans),
                          describe_settings(settings, self.model),
                          *([options(self.model)] if options else [])]
            self.run(getattr(library, f"dpda_python_{kind}_create"), self.world.number,
                     self.model.handle, *map(ctypes.byref, inputs), ctypes.byref(self.handle))
        except BaseException:
            self.close()
            raise
        warning = library.dpda_get_result(self.solver).contents.warning
        if warning and self.world.rank == 0:
            warnings.warn(warning.decode(), stacklevel=3)

    @property
    def solver(self) -> Any:
        if not self.handle:
            raise InputError("the solver has been closed")
        return library.dpda_fit_solver(self.handle) if self.kind == "fit" else self.handle

    def together(self) -> AbstractContextManager[None]:
        """As World.together, but by way of the solver's own reductions."""
        return self.world.together(partial(call, self.loans, library.dpda_agree, self.solver))

    def run(self, function: Callable[..., None], *arguments: Any) -> None:
        """Collective. To the library, a Ctrl-C or a failed progress callback is only a stop."""
        call(self.loans, function, *arguments)
        failure = self.loans.failure
        try:
            with LOCK:
                library.dpda_agree(self.solver, _native.CALLBACK if failure else 0,
                                   self.world.describe(failure) if failure else b"")
        finally:
            self.loans.raise_failure()

    def close(self) -> None:
        with LOCK:
            if not library.dpda_python_has_ended():
                getattr(library, f"dpda_{self.kind}_free")(self.handle)
            self.handle = ctypes.c_void_p()
            if hasattr(self, "model"):
                self.model.free()
            self.loans.lent.clear()
