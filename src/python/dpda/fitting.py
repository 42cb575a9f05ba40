"""Paths of weights, cross-validation and standard errors."""
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Vector, fetch
from ._model import Model
from ._native import InputError, library
from ._session import Session
from .problem import Problem
from .result import Result, read_result, status_name


@dataclass(frozen=True, eq=False)
class Fit:
    """`result` is the fit to all rows at `weight`: the chosen one, or the last. If its status is
    not "solved", it is the solve that ended the fit."""
    result: Result
    weight: float
    weights: Vector
    path: Vector  # a row of x for each weight that was reached
    statuses: list[str]  # of those rows
    errors: Vector | None  # of a validation, for each weight
    error_deviations: Vector | None
    standard_errors: Vector | None  # of x


def read_fit(native: Any, rows: dict[str, int]) -> Fit:
    def copied(pointer: Any, size: int) -> Vector | None:
        return fetch(pointer, size) if pointer else None
    result, count = read_result(native.solve.contents, rows), native.weight_count
    width = _native.PATH_X + len(result.x)
    path = fetch(native.path, native.path_rows * width).reshape(-1, width)
    return Fit(result, native.weights[native.weight], fetch(native.weights, count),
               path[:, _native.PATH_X:],
               [status_name(status) for status in path[:, _native.PATH_STATUS]],
               copied(native.errors, count), copied(native.error_deviations, count),
               copied(native.standard_errors, len(result.x)))


def set_weights(options: _native.FitOptions, l1: Any, lambdas: Any, model: Model) -> None:
    if l1 is not None and lambdas is not None:
        raise InputError("give l1 or lambdas, not both")
    setattr(options, "lambda", lambdas is not None)
    given = l1 if lambdas is None else lambdas
    if given is not None and not (isinstance(lambdas, str) and lambdas == "auto"):
        weights = model.loans.lend(_arrays.doubles(given, "the weights").ravel())
        if len(weights) == 0:
            raise InputError("the list of weights is empty")
        options.weights = weights.ctypes.data_as(_native.Doubles)
        options.weight_count = len(weights)


def set_folds(options: _native.FitOptions, folds: int, fold_of_row: Any, model: Model) -> None:
    _native.assign(options, folds=folds)
    if fold_of_row is None:
        return
    numbers = _arrays.vector(fold_of_row, model.observations, "fold_of_row")
    if not folds or not np.isin(numbers, range(folds)).all():
        raise InputError("fold_of_row needs `folds`, and whole numbers from 0 up to below that")
    options.fold_of_row = model.loans.lend(numbers.astype(np.intc)).ctypes.data_as(_native.Ints)


def fit(problem: Problem, network: Any = None, comm: Any = None, *, l1: ArrayLike | None = None,
        lambdas: ArrayLike | Literal["auto"] | None = None, l1_ratio: float = 1,
        standardize: bool = False, folds: int = 0, fold_of_row: ArrayLike | None = None,
        seed: int = 0, choose: Literal["min", "1se"] = "min", standard_errors: bool = False,
        **settings: Any) -> Fit:
    """Collective. Solves for each weight of `l1`, or of `lambdas` on glmnet's scale.

    With `folds`, chooses among them by cross-validation. The rows are dealt to the folds from the
    seed, or as `fold_of_row` says; dpda.rank() there leaves out one agent at a time.
    """
    def describe(model: Model) -> _native.FitOptions:
        if choose not in ("min", "1se"):
            raise InputError(f'choose must be "min" or "1se", not {choose!r}')
        options = _native.defaults(_native.FitOptions, "fit")
        _native.assign(options, l1_ratio=l1_ratio, standardize=bool(standardize), seed=seed,
                       one_standard_error=choose == "1se", standard_errors=bool(standard_errors))
        set_weights(options, l1, lambdas, model)
        set_folds(options, folds, fold_of_row, model)
        return options

    session = Session("fit", problem, network, comm, settings, describe)
    try:
        session.run(library.dpda_fit_run, session.handle)
        return read_fit(library.dpda_fit_get_result(session.handle).contents, session.model.rows)
    finally:
        session.close()
