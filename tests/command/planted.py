"""Conic problems with own variables, built backwards from a point that is optimal."""
from dataclasses import dataclass

import numpy as np

EXPONENT = 0.3
ROWS = {"zero": 2, "nonnegative": 9, "second-order": 4, "exponential": 6, "power": 6}


def ray_and_normal(cone, rng):
    """Of the cone's surface: the second is in the polar, and orthogonal to the first."""
    p, a = rng.normal(), EXPONENT
    if cone == "exponential":
        return np.array([p, 1, np.exp(p)]), np.array([1, 1 - p, -np.exp(-p)])
    if cone == "power":
        r, s = np.exp([(1 - a) * p, -a * p])
        return np.array([r, s, np.sign(p)]), np.array([-a / r, (a - 1) / s, np.sign(p)])
    u = rng.normal(size=ROWS[cone] - 1)
    return np.append(np.linalg.norm(u), u), np.append(-np.linalg.norm(u), u)


def slack_and_multipliers(cone, rng):
    if cone == "zero":
        return np.zeros(ROWS[cone]), rng.normal(size=ROWS[cone])
    if cone == "nonnegative":
        v = rng.normal(size=ROWS[cone]) + 0.5
        return np.maximum(v, 0), np.minimum(v, 0)
    pairs = [ray_and_normal(cone, rng) for _ in range(1 if cone == "second-order" else 2)]
    return (np.concatenate([rng.uniform(0.2, 2) * pair[k] for pair in pairs]) for k in (0, 1))


@dataclass
class Planted:
    sections: dict
    points: list  # each agent's x and own variables
    multipliers: list
    objective: float


def planted(seed, own=(7, 0, 12), shared=6, cones=tuple(ROWS), rank=30, decades=0):
    """P has this rank, and the variables' units differ by up to so many decades."""
    rng = np.random.default_rng(seed)
    common, x, pulls = 10 ** rng.uniform(0, decades, shared), rng.normal(size=shared), \
        rng.normal(size=(len(own), shared))
    made = Planted({"problem": {"shared": shared},
                    "loss": {"type": "quadratic", "P": [], "q": []}} |
                   {f"constraint {cone}": {"cone": cone, "A": [], "b": []} for cone in cones},
                   [], [], 0)
    for count, pull in zip(own, pulls - pulls.mean(axis=0)):
        z = np.append(x, rng.normal(size=count))
        units = np.append(common, 10 ** rng.uniform(0, decades, count))
        F, thetas = rng.normal(size=(rank, len(z))), []
        q = np.append(pull, np.zeros(count)) - F.T @ (F @ z)
        for cone in cones:
            A, (slack, theta) = rng.normal(size=(ROWS[cone], len(z))), slack_and_multipliers(cone,
                                                                                             rng)
            q -= A.T @ theta
            thetas.append(theta)
            made.sections[f"constraint {cone}"]["A"].append(A / units)
            made.sections[f"constraint {cone}"]["b"].append(A @ z - slack)
        made.sections["loss"]["P"].append((F / units).T @ (F / units))
        made.sections["loss"]["q"].append(q / units)
        made.objective += (F @ z) @ (F @ z) / 2 + q @ z
        made.points.append(z * units)
        made.multipliers.append(np.concatenate([[], *thetas]))
    if "power" in cones:
        made.sections["constraint power"]["exponent"] = EXPONENT
    return made


def with_conflict(made):
    """Agent 0 needs x_1 <= -1 and the last x_1 >= 0, each only by way of its last own variable."""
    rows = []
    for agent, z in enumerate(made.points):
        x, y = np.eye(len(z))[[0, -1]]
        rows.append(np.array([y - x, -y] if agent == 0 else [x - y, y])
                    * (agent in (0, len(made.points) - 1)))
    b = [np.array([agent == 0, 0.0]) for agent in range(len(rows))]
    return made.sections | {"constraint clash": {"cone": "nonnegative", "A": rows, "b": b}}


def with_ray(made):
    """The last agent gets one more variable, which gains as it grows and only loosens its rows."""
    loss, rows = made.sections["loss"], made.sections["constraint nonnegative"]
    loss["P"][-1] = np.pad(loss["P"][-1], (0, 1))
    loss["q"][-1] = np.append(loss["q"][-1], -0.01)
    rows["A"][-1] = np.column_stack([rows["A"][-1], np.arange(ROWS["nonnegative"]) % 2])
    return made.sections
