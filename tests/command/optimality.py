"""The optimality conditions, recomputed from the raw data and the files that a solve wrote."""
import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import expit


def loss_at(loss, x, intercept):
    if loss["type"] == "quadratic":
        Px = loss["P"] @ x
        return x @ Px / 2 + loss["q"] @ x + loss.get("r", 0), Px + loss["q"]
    C, d = loss["C"], loss["d"]
    fit = C @ x[:C.shape[1]] + intercept * x[-1]
    if loss["type"] == "logistic":
        value, slope = np.logaddexp(0, -d * fit).sum(), -d * expit(-d * fit)
    else:
        slope = np.clip(fit - d, -loss.get("delta", np.inf), loss.get("delta", np.inf))
        value = slope @ (fit - d - slope / 2)
    return value, np.append(C.T @ slope, [slope.sum()] * intercept)


def outside(cone, y):
    if cone == "second-order":
        return max(0, np.linalg.norm(y[1:]) - y[0])
    if cone == "semidefinite":
        order = int((2 * len(y)) ** 0.5)
        S = np.zeros((order, order))
        S[np.triu_indices(order)] = y / 2 ** 0.5
        return max(0, -np.linalg.eigvalsh(S + S.T + (2 ** 0.5 - 2) * np.diag(np.diag(S)))[0])
    return np.max({"zero": abs(y), "nonnegative": -y, "nonpositive": y}[cone], initial=0)


def least_subgradient(penalty, x, g):
    """The shortest vector in g + the subdifferential of the penalties and bounds."""
    l1, group, labels = penalty.get("l1", 0), penalty.get("group", 0), penalty.get("groups", [])
    low = np.where(x <= penalty.get("lower", -np.inf), -np.inf, np.where(x > 0, l1, -l1))
    high = np.where(x >= penalty.get("upper", np.inf), np.inf, np.where(x < 0, -l1, l1))
    groups = [labels == label for label in set(labels)]
    for members in groups:
        g[members] += group * x[members] / (np.linalg.norm(x[members]) or 1)
    if "D" in penalty:
        D, weight = penalty["D"], penalty["generalized"]
        flat = abs(D @ x) < 1e-6 * abs(x).max()
        g += weight * D[~flat].T @ np.sign(D[~flat] @ x)
        limits = np.full(flat.sum(), weight)
        free = lsq_linear(np.hstack([D[flat].T, np.eye(len(x))]), -g, method="bvls",
                          bounds=(np.append(-limits, low - 1e-13), np.append(limits, high)))
        g += D[flat].T @ free.x[:flat.sum()]
    g += np.clip(-g, low, high)
    for members in groups:
        if not x[members].any():
            g[members] *= max(0, 1 - group / (np.linalg.norm(g[members]) or 1))
    return g


def penalty_at(penalty, x):
    labels = penalty.get("groups", [])
    return (penalty.get("l1", 0) * abs(x).sum() + penalty.get("ridge", 0) * (x @ x) / 2 +
            sum(penalty["group"] * np.linalg.norm(x[labels == k]) for k in set(labels)) +
            (penalty["generalized"] * abs(penalty["D"] @ x).sum() if "D" in penalty else 0))


def assert_optimal(sections, outcome, tolerance=1e-6):
    """For a pooled loss, and constraints that all agents or one agent holds."""
    penalty, intercept = sections.get("penalty", {}), "problem" in sections
    value, g = loss_at(sections["loss"], outcome.x, intercept)
    scale = abs(loss_at(sections["loss"], 0 * outcome.x, intercept)[1]).max()
    x = outcome.x[:len(g) - intercept]
    for agent in range(outcome["agents"]):
        rest = outcome.vector(f"agents/theta_{agent}.csv")
        for name, keys in sections.items():
            if name.startswith("constraint") and keys.get("agents", agent) == agent:
                theta, rest = np.split(rest, [len(keys["A"])])
                slack = keys["A"] @ x - keys.get("b", 0)
                g[:len(x)] += keys["A"].T @ theta
                assert outside(keys["cone"], slack) <= tolerance * (abs(keys["A"]) @ abs(x)).max()
                assert keys["cone"] == "zero" or outside(keys["cone"], -theta) <= 1e-12 * scale
                assert abs(theta @ slack) <= tolerance * scale * abs(x).max()
        assert len(rest) == 0
    g[:len(x)] = least_subgradient(penalty, x, g[:len(x)] + penalty.get("ridge", 0) * x)
    assert abs(g).max() <= tolerance * scale
    assert np.all((x >= penalty.get("lower", -np.inf)) & (x <= penalty.get("upper", np.inf)))
    assert np.isclose(outcome["objective"], value + penalty_at(penalty, x), rtol=1e-9, atol=0)
