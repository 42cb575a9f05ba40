"""Small seeded problems, as sections of a problem file."""
import numpy as np


def lasso(seed=0, rows=42, n=8, **more):
    rng = np.random.default_rng(seed)
    C = rng.normal(size=(rows, n))
    d = C @ (np.linspace(-2, 2, n) * (np.arange(n) % 3 != 1)) + 0.3 * rng.normal(size=rows)
    return {"loss": {"type": "least-squares", "C": C, "d": d}, "penalty": {"l1": 4}} | more


def isotonic(n=8, **more):
    monotone = {"cone": "nonpositive", "A": -np.diff(np.eye(n), axis=0)}
    return lasso(n=n, **more) | {"constraint monotone": monotone}


def with_everything(loss, cone, seed):
    """An intercept, every penalty that goes with the others, and a constraint that binds."""
    rng = np.random.default_rng(seed)
    sections = lasso(seed, problem={"intercept": "yes"})
    C, d = sections["loss"]["C"] + 2, sections["loss"]["d"]
    sections["loss"] = {"type": loss, "C": C, "d": np.sign(d) if loss == "logistic" else d + 5}
    if loss == "huber":
        sections["loss"]["delta"] = 0.5
    if loss == "quadratic":
        sections["loss"] = {"type": loss, "P": C.T @ C, "q": -C.T @ d, "r": 3}
        del sections["problem"]
    sections["penalty"] = {"l1": 0.5, "ridge": 0.1, "lower": -1.2, "upper": 1.5}
    sections["penalty"] |= ({"group": 2, "groups": np.arange(8) // 2} if seed % 2 else
                            {"generalized": 1, "D": -np.diff(np.eye(8), axis=0)})
    inside = {"zero": [0, 0], "nonnegative": [0.1] * 12, "nonpositive": [-0.1] * 12,
              "second-order": [0.05, 0, 0, 0], "semidefinite": [0.2, 0, 0, 0.2, 0, 0.2]}[cone]
    A = rng.normal(size=(len(inside), 8))
    A[0] *= 0.1
    sections["constraint c"] = {"cone": cone, "A": A, "b": -np.array(inside, float), "agents": 0}
    return sections
