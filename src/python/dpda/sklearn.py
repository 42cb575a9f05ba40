"""scikit-learn estimators: the lasso and the logistic lasso, under linear constraints."""
import warnings
from typing import Any

import numpy as np
import scipy.special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _arrays, fitting
from ._native import InputError
from ._world import ALONE, World
from .problem import Constraint, LeastSquares, Logistic, Problem, RowLoss

LAYOUT = {"accept_sparse": "csr", "dtype": np.float64}


class ConstrainedModel(BaseEstimator):
    """Minimises the mean loss + alpha (l1_ratio |w|_1 + (1 - l1_ratio) |w|^2 / 2), subject to
    A_eq w = b_eq, A_ub w <= b_ub and lower <= w <= upper.

    With `comm`, an mpi4py communicator, `fit` is collective: each rank gives its own rows and may
    have its own constraints, and all get the model of the pooled rows. `network` is as for
    dpda.Solver. `tol`, `max_iter` and `time_limit` are its tolerance and limits.
    """

    def __init__(self, alpha: float = 0.01, *, l1_ratio: float = 1.0, A_eq: Any = None,
                 b_eq: Any = 0, A_ub: Any = None, b_ub: Any = 0, lower: Any = None,
                 upper: Any = None, fit_intercept: bool = True, standardize: bool = False,
                 tol: float = 1e-8, max_iter: int = 100000, time_limit: float | None = None,
                 comm: Any = None, network: Any = None) -> None:
        self.alpha, self.l1_ratio = alpha, l1_ratio
        self.A_eq, self.b_eq, self.A_ub, self.b_ub = A_eq, b_eq, A_ub, b_ub
        self.lower, self.upper = lower, upper
        self.fit_intercept, self.standardize = fit_intercept, standardize
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self.comm, self.network = comm, network

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_clone__(self) -> Any:
        """A communicator cannot be copied."""
        return type(self)(**{name: value if name == "comm" else clone(value, safe=False)
                             for name, value in self.get_params(deep=False).items()})

    def __getstate__(self) -> dict[str, Any]:
        """Nor stored: a model that is loaded again predicts, and fits alone."""
        return {**super().__getstate__(), "comm": None}

    def _world(self) -> World:
        return World(ALONE if self.comm is None else self.comm)

    def _fit_loss(self, loss: RowLoss) -> tuple[Any, float]:
        world = self._world()
        world.require_same(list(getattr(self, "feature_names_in_", [self.n_features_in_])),
                           "features")
        rows = [("A_eq", self.A_eq, "zero", self.b_eq),
                ("A_ub", self.A_ub, "nonpositive", self.b_ub)]
        problem = Problem(loss, [Constraint(A, cone, b, name=name) for name, A, cone, b in rows
                                 if A is not None],
                          lower=self.lower, upper=self.upper, intercept=bool(self.fit_intercept))
        result = fitting.fit(problem, self.network, ALONE if self.comm is None else self.comm,
                             lambdas=[self.alpha], l1_ratio=self.l1_ratio, tolerance=self.tol,
                             standardize=self.standardize, max_iterations=self.max_iter,
                             time_limit=self.time_limit).result
        if result.status in ("infeasible", "diverged"):
            raise InputError(f"the problem is {result.status}: {result.message}")
        if not result.solved:
            warnings.warn(f"dpda ended as {result.status}: {result.message}", ConvergenceWarning,
                          stacklevel=3)
        self.status_, self.n_iter_ = result.status, result.iterations
        return result.x[:self.n_features_in_], result.x[-1] if self.fit_intercept else 0.0

    def _linear(self, X: Any) -> Any:
        check_is_fitted(self, "coef_")
        return validate_data(self, X, reset=False, **LAYOUT) @ self.coef_.ravel() + self.intercept_

    def _weights(self, given: Any, rows: int) -> Any:
        weights = None if given is None else _arrays.vector(given, rows, "sample_weight")
        if weights is not None and self.comm is None and not weights.any():
            raise InputError("sample_weight must contain at least one non-zero weight")
        return weights


class ConstrainedLasso(RegressorMixin, ConstrainedModel):
    """The loss is half the squared error, as in sklearn.linear_model.Lasso and ElasticNet."""
    __doc__ += "\n\n    " + str(ConstrainedModel.__doc__)

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "ConstrainedLasso":
        with self._world().together():
            X, y = validate_data(self, X, y, y_numeric=True, **LAYOUT)
            loss = LeastSquares(X, y, weights=self._weights(sample_weight, len(y)))
        self.coef_, self.intercept_ = self._fit_loss(loss)
        return self

    def predict(self, X: Any) -> Any:
        return self._linear(X)


class ConstrainedLogisticLasso(ClassifierMixin, ConstrainedModel):
    """The loss is the logistic one, for two classes. A rank need not have both."""
    __doc__ += "\n\n    " + str(ConstrainedModel.__doc__)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "ConstrainedLogisticLasso":
        with self._world().together():
            X, y = validate_data(self, X, y, **LAYOUT)
            check_classification_targets(y)
            weights = self._weights(sample_weight, len(y))
            own = np.unique(y if weights is None else y[weights != 0])
        classes = own if self.comm is None else np.unique(np.concatenate(self.comm.allgather(own)))
        if len(classes) != 2:
            raise InputError(f"Only binary classification is supported. y has {len(classes)} "
                             f"class{'es' * (len(classes) != 1)}.")
        coef, intercept = self._fit_loss(Logistic(X, y == classes[1], weights=weights))
        self.classes_, self.coef_, self.intercept_ = classes, coef[None], np.array([intercept])
        return self

    def decision_function(self, X: Any) -> Any:
        return self._linear(X)

    def predict_proba(self, X: Any) -> Any:
        return scipy.special.expit(np.outer(self._linear(X), [-1, 1]))

    def predict(self, X: Any) -> Any:
        second = self._linear(X) > 0
        return self.classes_[second.astype(int)]
