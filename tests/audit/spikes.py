"""Random Gowdy data at t = 1, whose asymptotics are held against a far tighter run in quad."""

import numpy as np

import fuchsian

PERIOD = 2 * np.pi
PLACES = 6
READINGS = ("k", "phi", "q", "psi")


def draw(seed):
    """The data, the tolerance and the places."""
    rng = np.random.default_rng([14, seed])

    def waves(size):
        return " + ".join(
            f"({rng.normal() * size / m**2:.3f})*cos({m}*x + {rng.uniform(0, PERIOD):.3f})"
            for m in (1, 2)
        )

    speed = f"{waves(1.5)} + ({rng.normal():.3f})"
    data = fuchsian.GowdyCauchy(1, P=waves(0.3), Q=waves(0.7), DP=speed, DQ=waves(0.3))
    return data, 10.0 ** -int(rng.integers(5, 10)), np.sort(rng.uniform(0, PERIOD, PLACES))


def show(seed):
    data, tolerance, x = draw(seed)
    return f"{data.text}[solver]\ntolerance = {tolerance:g}\n\n[output]\nx = {x.tolist()}\n"


def error(data, found):
    """The largest scaled error, less what a shift of x by the estimate accounts for."""
    tolerance, shift = found.attrs["tolerance"], found.attrs["error_estimate"] * PERIOD
    x = (found["x"].values[:, None] + [-shift, 0, shift]).ravel()
    finer = {"precision": "quad", "tolerance": tolerance / 1e4, "estimate_error": False}
    right = fuchsian.asymptotics(data, x=x, threads=1, **finer)
    ours, theirs = found.attrs.get("spikes", []), right.attrs.get("spikes", [])
    if [spike["kind"] for spike in ours] != [spike["kind"] for spike in theirs]:
        return np.inf
    errors = [
        abs(spike[key] - other[key]) / max(1, abs(other[key]))
        for spike, other in zip(ours, theirs, strict=True)
        for key in ("x", "k")
    ]
    for name in READINGS:
        near, values = right[name].values.reshape(-1, 3), found[name].values
        beyond = np.abs(values - np.clip(values, near.min(axis=1), near.max(axis=1)))
        errors.append(beyond.max() / max(1, np.abs(near).max()))
    return float(max(errors))
