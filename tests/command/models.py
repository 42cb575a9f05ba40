"""Seeded tables, and regression models fitted to them in NumPy."""
import csv

import numpy as np
from scipy.special import expit, xlogy

MEANS = {"least-squares": lambda e: e, "logistic": expit, "poisson": np.exp}
VARIANCES = {"least-squares": np.ones_like, "logistic": lambda m: m * (1 - m), "poisson": abs}


def draw_table(loss, rows=90, seed=0):
    """Columns in very different units. The level "west" is only in the last third."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 4))
    region = rng.choice(["east", "north", "west"], rows)
    region[:2 * rows // 3] = rng.choice(["east", "north"], 2 * rows // 3)
    offset = rng.uniform(0, 1, rows)
    e = X @ [0.8, -0.5, 0, 0.1] + 0.5 * (region == "north") + offset
    y = (rng.normal(e) if loss == "least-squares" else rng.poisson(np.exp(e)) if loss == "poisson"
         else (rng.uniform(size=rows) < expit(e)).astype(int))
    return {"dose": X[:, 0] / 100, "year": 2000 + 5 * X[:, 1], "region": region, "noise": X[:, 2],
            "income": 1e4 * X[:, 3], "w": rng.integers(1, 4, rows), "o": offset,
            "fold": rng.integers(1, 5, rows), "y": y}


FEATURES = "dose, year, region, noise, income"
NAMES = ["dose", "year", "region=north", "region=west", "noise", "income"]


def design(table):
    return np.column_stack([table["region"] == name[7:] if "=" in name else table[name]
                            for name in NAMES]).astype(float)


def write_table(path, table, rows=slice(None), order=list):
    with open(path, "w", newline="", encoding="utf-8") as file:
        names = order(table)
        csv.writer(file).writerows([names, *zip(*(np.asarray(table[n])[rows] for n in names))])
    return path


def write_sites(folder, table, agents=3):
    """Every other site has its columns in reverse."""
    parts = np.array_split(np.arange(len(table["y"])), agents)
    for i, rows in enumerate(parts):
        write_table(folder / f"site_{i}.csv", table, rows, lambda t: list(t)[::(-1) ** i])
    return folder / "site_{agent}.csv"


def deviances(loss, y, mean):
    if loss == "least-squares":
        return (y - mean) ** 2
    return 2 * (xlogy(y, y / mean) + (mean - y if loss == "poisson"
                                      else xlogy(1 - y, (1 - y) / (1 - mean))))


def deviations(X, w):
    return np.sqrt(np.average((X - np.average(X, 0, w)) ** 2, 0, w))


def fit(loss, X, y, w, offset, l1=0.0, ridge=0.0):
    """With an intercept, last. Newton's method, with coordinate descent on each quadratic."""
    centre, scale = X.mean(0), np.where(X.std(0) > 0, X.std(0), 1)
    Z = np.column_stack([(X - centre) / scale, np.ones(len(y))])
    l1, ridge, u = np.append(l1 / scale, 0), np.append(ridge / scale ** 2, 0), np.zeros(Z.shape[1])
    for _ in range(12):
        mean = MEANS[loss](Z @ u + offset)
        H = Z.T * (w * VARIANCES[loss](mean)) @ Z
        b, H = H @ u - Z.T @ (w * (mean - y)), H + np.diag(ridge)
        for j in list(np.flatnonzero(np.diag(H) > 0)) * 30:
            pull = b[j] - H[j] @ u + H[j, j] * u[j]
            u[j] = np.sign(pull) * max(abs(pull) - l1[j], 0) / H[j, j]
    return np.append(u[:-1] / scale, u[-1] - centre @ (u[:-1] / scale))


def elastic_net(loss, X, y, w, offset, weight, ratio, factors):
    p, s = factors / factors.mean() * weight * w.sum(), deviations(X, w)
    return fit(loss, X, y, w, offset, ratio * p * s, (1 - ratio) * p * s ** 2)
