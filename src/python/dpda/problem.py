"""One agent's problem. These only describe it: the arrays are read when a solver is made.

A matrix is a NumPy or SciPy sparse array, or the name of a built-in one such as "difference". One
number stands for a whole vector.
"""
from dataclasses import KW_ONLY, dataclass
from typing import Any, Callable, ClassVar, Literal, Sequence

from numpy.typing import ArrayLike

from ._arrays import Vector


@dataclass(eq=False)
class RowLoss:
    """A sum over the rows of Cx + offset, each counting `weights` times."""
    type: ClassVar[str]
    C: Any
    d: ArrayLike
    _: KW_ONLY
    weights: ArrayLike | None = None
    offset: ArrayLike | None = None


class LeastSquares(RowLoss):
    """|Cx - d|^2 / 2"""
    type = "least-squares"


class Logistic(RowLoss):
    """For labels d of 0 and 1, or -1 and 1."""
    type = "logistic"


class Poisson(RowLoss):
    """For counts d, with mean exp(Cx)."""
    type = "poisson"


@dataclass(eq=False)
class Huber(RowLoss):
    """Least squares up to a residual of delta, and linear beyond."""
    type = "huber"
    delta: float


@dataclass(eq=False)
class Quadratic:
    """x'Px / 2 + q'x + r. Without P it is linear."""
    P: Any = None
    q: ArrayLike = 0
    r: float = 0


@dataclass(eq=False)
class Smooth:
    """A convex function that returns its value and gradient. Only the published methods use the
    two constants."""
    function: Callable[[Vector], tuple[float, ArrayLike]]
    variables: int
    lipschitz: float = 0
    modulus: float = 0


@dataclass(eq=False)
class Constraint:
    """Ax - b is in the cone: "zero", "nonnegative", "nonpositive", "second-order", "semidefinite",
    "exponential", "power" with its exponent, or a function that projects on one."""
    A: Any
    cone: str | Callable[[Vector], ArrayLike]
    b: ArrayLike = 0
    _: KW_ONLY
    exponent: ArrayLike | None = None
    name: str | None = None  # by default its place in the list, from "0"


@dataclass(eq=False)
class Problem:
    """The weights are those of the whole problem, and the same on every rank.

    With `shared`, only so many columns are x, and any further ones are this agent's own.
    `prox(v, step)` returns argmin_u step rho(u) + |u - v|^2 / 2 and rho there, for this agent's
    own penalty rho. `variables` is needed only if no array tells their number.
    """
    loss: RowLoss | Quadratic | Smooth | None = None
    constraints: Sequence[Constraint] = ()
    _: KW_ONLY
    l1: float = 0
    ridge: float = 0
    group: float = 0
    groups: ArrayLike | None = None
    generalized: float = 0
    D: Any = None
    factors: ArrayLike | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    prox: Callable[[Vector, float], tuple[ArrayLike, float]] | None = None
    intercept: bool | Literal["per-agent"] = False
    shared: int | None = None
    variables: int | None = None
