"""Seeded random problems, each with a truth that owes nothing to the run that it judges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

import fuchsian

FINE = 8192


class Case(NamedTuple):
    kind: str
    problem: fuchsian.Problem
    #: from the times and points, the right values of the unknowns; None where quad gives them
    truth: Callable | None
    times: list


class Series:
    """A mean, a few waves and perhaps a narrow bump, as a formula and as Fourier modes."""

    def __init__(self, period, mean=0.0):
        self.wavenumber, self.period, self.mean = 2 * np.pi / period, period, mean
        self.modes = np.zeros(FINE // 2 + 1, complex)
        self.formula, self.primitive = f"{mean!r}", f"{mean!r}*x"

    def add_wave(self, rng, mode, amplitude):
        phase = float(rng.uniform(0, 6))
        angle = f"({mode}*2*pi*x/{self.period!r} + {phase!r})"
        self.formula += f" + {amplitude!r}*cos{angle}"
        self.primitive += f" + {amplitude!r}*sin{angle}*{self.period!r}/({mode}*2*pi)"
        self.modes[mode] += amplitude * np.exp(1j * phase)

    def add_bump(self, rng, width, amplitude):
        centre, sigma = float(rng.uniform(0.35, 0.65) * self.period), width * self.period
        self.formula += f" + {amplitude!r}*exp(-((x - {centre!r})/{sigma!r})^2/2)"
        frequencies = self.wavenumber * np.arange(len(self.modes), dtype=np.longdouble)
        weights = amplitude * width * np.sqrt(8 * np.pi) * np.exp(-((frequencies * sigma) ** 2) / 2)
        self.modes[1:] += (weights * np.exp(-1j * frequencies * centre))[1:]
        self.mean += float(weights[0] / 2)


def _values(modes, wavenumber, x, mean=0.0):
    present = np.flatnonzero(np.abs(modes) > 1e-30)
    phases = np.outer(np.asarray(x, np.longdouble) * wavenumber, present)
    return mean + (np.exp(1j * phases) @ modes[present]).real


def _polarised(k, phi, t, x):
    """P, Lambda and the dual's Q, from Bessel functions."""
    frequency = k.wavenumber * np.maximum(np.arange(len(k.modes)), 1)
    z, tau = frequency * t, np.log(t)
    regular = phi.modes + k.modes * (np.log(frequency / 2) + np.euler_gamma)
    p = regular * special.j0(z) - k.modes * np.pi / 2 * special.y0(z)
    rate = -z * (regular * special.j1(z) - k.modes * np.pi / 2 * special.y1(z))

    def primitive(factor, factor_mean, other):
        """Of 2 factor other': its rate of gain, and the modes of the rest."""
        on_grid = np.fft.irfft([factor, 1j * frequency * other]) * FINE / 2
        modes = np.fft.rfft(2 * (factor_mean + on_grid[0]) * on_grid[1]) * 2 / FINE
        return modes[0].real / 2, np.where(np.arange(len(modes)) > 0, modes / (1j * frequency), 0)

    gain, ripple = primitive(rate, -k.mean, p)
    offset = primitive(-k.modes, -k.mean, phi.modes)[1].real.sum()
    energy = abs(rate) ** 2 + abs(z * p) ** 2 + (p * rate.conj()).real
    energy += (k.modes * (phi.modes - k.modes).conj()).real
    mean = k.mean**2 * tau + energy.sum() / 2 - offset
    return (
        _values(p, k.wavenumber, x, phi.mean - k.mean * tau),
        _values(ripple, k.wavenumber, x, mean) + gain * x,
        _values(1j * rate / frequency, k.wavenumber, x) + k.mean * x,
    )


def _period(rng):
    return float(rng.choice([2 * np.pi, 2 * np.pi, 1.0, rng.uniform(3, 20)]))


def _times(rng, period):
    last = float(rng.uniform(0.03, 0.3) * period)
    return [float(last * 10 ** rng.uniform(-8, -1)), last / 3, last]


def _velocity(rng, period, least, greatest, mode):
    """A k that fills a random part of a range, and often touches one end of it."""
    low, high = np.sort(rng.uniform(least, greatest, 2))
    low, high = [
        (low, high),
        (least, min(high, least + 0.4)),
        (max(low, greatest - 0.4), greatest),
    ][rng.choice(3, p=[0.6, 0.2, 0.2])]
    # Powers of t that vary fast in x make features far finer than the data's.
    spread = float(high - low) / 2 / mode
    k = Series(period, float(low + spread if low == least else high - spread))
    k.add_wave(rng, mode, spread)
    return k


def _exact_gowdy(rng, kind):
    period = _period(rng)
    limits = {"polarised": (-3, 3), "rotated": (0.03, 0.97), "dual": (0.03, 0.97), "fast": (1, 2.5)}
    k = _velocity(rng, period, *limits[kind], int(rng.integers(1, 4)))
    phi = Series(period, float(rng.uniform(-1, 1)))
    phi.add_wave(rng, 1, float(rng.uniform(0, 10 if kind == "polarised" else 2.5)))
    feature = rng.choice(["mode", "bump", "hidden", "none"], p=[0.35, 0.2, 0.1, 0.35])
    if feature == "mode":
        mode = int(rng.integers(2, 41))
        phi.add_wave(rng, mode, float(rng.uniform(0.1, 2) / mode))
    elif feature == "hidden":
        phi.add_wave(rng, int(rng.choice([32, 48, 64, 96, 128])), float(10 ** rng.uniform(-9, -2)))
    elif feature == "bump":
        phi.add_bump(rng, float(10 ** rng.uniform(-2.7, -1.6)), float(10 ** rng.uniform(-5, -0.3)))
    big_k, big_f = f"({k.formula})", f"({phi.formula})"
    if kind == "polarised":
        data = (big_k, big_f)
    elif kind == "dual":
        data = (f"1 - {big_k}", f"ln(2) - {big_f}", k.primitive)
    else:
        data = (big_k, f"{big_f} - ln(2)", 1, f"-2*exp(-2*{big_f})")

    def truth(t, x):
        p, lam, dual_q = _polarised(k, phi, t, x)
        if kind == "polarised":
            return {"P": p, "Lambda": lam}
        rotated = np.logaddexp(p, -p) - np.log(2)
        if kind != "dual":
            return {"P": rotated, "Q": np.tanh(p), "Lambda": lam}
        lam += 2 * rotated + np.log(t) - 2 * (phi.mean + phi.modes.real.sum() - np.log(2))
        return {"P": -np.log(t) - rotated, "Q": dual_q, "Lambda": lam}

    return Case(
        f"{kind} {feature}", fuchsian.Gowdy(*data, period=period), truth, _times(rng, period)
    )


def _generic_gowdy(rng, kind):
    period = _period(rng)
    data = [_velocity(rng, period, 0.03, 0.97, int(rng.integers(1, 3)))]
    for amplitude in (0.8, 0.05 * period, 0.5):
        data.append(Series(period, float(rng.uniform(-0.5, 0.5))))
        mode = int(rng.integers(1, 4))
        data[-1].add_wave(rng, mode, float(rng.uniform(0, amplitude) / mode))
    problem = fuchsian.Gowdy(*(series.formula for series in data), period=period)
    return Case(kind, problem, None, _times(rng, period))


def _manufactured(rng, kind):
    """left(v) = left(exact), where exact = leading + t^power × a function of x and t."""
    period = _period(rng)
    shape, hump, wobble = (
        Series(period, float(rng.uniform(-2, 2))),
        Series(period, 1.0),
        Series(period),
    )
    if kind == "wave":
        mode = int(rng.choice([1, 2, 3, 8, 17, 40]))
        shape.add_wave(rng, 1, float(10 ** rng.uniform(-1, 1)))
        hump.add_wave(rng, mode, float(rng.uniform(0.1, 1) / mode))
        wobble.add_wave(rng, int(rng.integers(1, 3)), 1.0)
        if rng.random() < 0.2:
            hump.add_bump(
                rng, float(10 ** rng.uniform(-2.5, -1.6)), float(10 ** rng.uniform(-4, -1))
            )
    a, gap, turn = (
        float(rng.uniform(-0.3, 0.3)),
        float(rng.uniform(0.2, 0.7)),
        float(rng.uniform(0.5, 4)),
    )
    family = rng.choice(["distinct", "logarithmic", "complex"])
    b, free, exact_free = {
        "distinct": (
            f"a^2 - ({gap!r} + W/8)^2",
            f"t^({gap!r} + W/8)",
            lambda t, w: t ** (gap + w / 8),
        ),
        "logarithmic": ("a^2", "ln(t)", lambda t, w: np.log(t)),
        "complex": (
            f"a^2 + ({turn!r} + W/8)^2",
            f"cos(({turn!r} + W/8)*ln(t))",
            lambda t, w: np.cos((turn + w / 8) * np.log(t)),
        ),
    }[family]
    power, pace = float(rng.uniform(1, 3)), float(rng.uniform(0, 20) / period)
    bend = rng.choice(
        ["0", "t^2*sin(V)", "t^2*V^3/(9 + V^2)", "t^1.5*V*D(V)/(50 + S^2)"][: 4 if a < 0 else 1]
    )
    speed = rng.choice(["t^2", "t^2*(1 + W/3)", "t^2*(2 + cos(t))", "t^1.8"])
    left = f"D(D(V)) + 2*a*D(V) + ({b})*V - {speed}*dx(dx(V)) + {bend}"
    parameters = {"a": a, "S": shape.formula, "W": wobble.formula, "lead": f"S*t^(-a)*{free}"}
    parameters["exact"] = f"lead + t^({power!r} - a)*({hump.formula})*cos({pace!r}*t)"
    equation = f"{left.replace('V', 'v')} = {left.replace('V', 'exact')}"
    fields = {"v": {"equation": equation, "leading": "lead"}}

    def truth(t, x):
        s, h, w = (_values(f.modes, f.wavenumber, x, f.mean) for f in (shape, hump, wobble))
        t = np.longdouble(t)
        return {"v": t**-a * (s * exact_free(t, w) + t**power * h * np.cos(pace * t))}

    problem = fuchsian.System(fields, period=period, parameters=parameters)
    return Case(f"{kind} {family}", problem, truth, _times(rng, period))


_FAMILIES = {
    "polarised": (0.12, _exact_gowdy),
    "rotated": (0.15, _exact_gowdy),
    "fast": (0.08, _exact_gowdy),
    "dual": (0.15, _exact_gowdy),
    "generic": (0.15, _generic_gowdy),
    "wave": (0.27, _manufactured),
    "ode": (0.08, _manufactured),
}


def draw(seed):
    """The case of a seed, and its tolerance."""
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(list(_FAMILIES), p=[share for share, _ in _FAMILIES.values()]))
    tolerance = 10.0 ** -int(rng.integers(3, 14))
    return _FAMILIES[kind][1](rng, kind), tolerance
