"""Wave equations in t and x, of period 2π, with features in t, in x and in the unknown."""

import numpy as np
from scipy import fft

from formula import LONG, PI, evaluate
from green import Solution, Term, softened
from operators import oscillator
from problem import (
    EPSILON,
    OUTPUT_POINTS,
    Problem,
    long,
    pick,
    require,
    require_conditioning,
    require_effect,
    short,
    spread,
)
from shapes import ANALYTIC, feature, output_times
from typed_barriers import line_mesh
from typed_odes import signed

_PROFILES = ["exp(-{z}^2)", "exp(-{z}^2)", "sech({z})^2", "1/(1 + {z}^2)^2", "erfc({z}^2)"]


def _grid(refinement):
    count = OUTPUT_POINTS * refinement
    return 2 * PI * np.arange(count) / count


def _operator(mode, radial):
    return oscillator(mode, radial, restoring="-dx(dx({u}))")


def standing(rng, tolerance):
    """A feature in t drives one mode, or changes its mass, its damping or its speed."""
    shape = feature(rng, "t", places=pick(rng, [(1e-6, 3), (0.05, 3)]))
    times = output_times(rng, shape, latest=8)
    mode, radial = int(rng.integers(1, 6)), rng.random() < 0.5
    operator, wave = _operator(mode, radial), f"cos({mode}*x + {short(rng.uniform(0, 6))})"
    role = pick(rng, ["source", "source", "mass", "damping", "speed"])
    factor = {"source": "1", "damping": "du"}.get(role, "u")
    strength = -float(spread(rng, 0.3, 2)) if role == "speed" else float(signed(rng, 0.3, 2))
    data = [0, 1] if radial or rng.random() < 0.3 else [1, 0]
    term = Term(shape.text, factor, strength, shape)
    solution = Solution(operator, data, [softened(rng, operator, data, term)], times)
    solution.require_fairness(tolerance)
    coefficient = solution.terms[0].coefficient
    right = f"{coefficient}*{wave}" if role == "source" else solution.right_side
    if role == "speed":
        # q u = −q u''/mode² for this mode. Others must not be pumped by a sudden change.
        squared = 1 - solution.coefficients[0] / mode**2
        require(squared.min() > 0.3 and squared.max() < 10, "too slow or too fast")
        right = f"-({coefficient})/{mode**2}*dx(dx(u))"
    start = f'leading = "{wave}"' if radial or data[0] else f'leading = "t*{wave}"'
    values = np.outer(solution.values, evaluate(wave, x=_grid(8)))
    family = "switch" if shape.family in ("box", "switch", "kink", "bump") else "smooth"
    return Problem(f"wave {family} in t", operator.equation(right), start, times, values)


def _window(rng, last):
    """h(t), and from κ and T the integral ∫₀ᵀ h exp(iκt) dt, with the mean of t under h."""
    centre = short(float(last) * rng.uniform(0.2, 0.4))
    width = spread(rng, centre / 300, centre / 8)
    c, w = long([centre, width])

    def box(kappa, middle, half):
        angle = np.where(kappa == 0, 1e-30, kappa * half)
        return 2 * half * np.sin(angle) / angle * np.exp(1j * kappa * middle), middle

    def gaussian(kappa, _):
        return w * np.sqrt(PI) * np.exp(1j * kappa * c - (kappa * w) ** 2 / 4), c

    return pick(
        rng,
        [
            ("1", lambda kappa, end: box(kappa, end / 2, end / 2)),
            (f"if(t > {centre}, 1, 0)", lambda k, end: box(k, (end + c) / 2, (end - c) / 2)),
            (f"if({centre - width} < t < {centre + width}, 1, 0)", lambda k, _: box(k, c, w)),
            (f"exp(-((t - {centre})/{width})^2)", gaussian),
        ],
    )


def travelling(rng, tolerance):
    """The source h(t) g(x − speed t), narrow in x. Duhamel's integral is closed for each mode."""
    last = spread(rng, 0.2, 2)
    times = [short(last * 9 / 10), last][rng.integers(2) :]
    speed = pick(rng, [0, signed(rng, 0.2, 2), signed(rng, 0.2, 2)])
    width, centre = spread(rng, 0.01, 0.3), short(rng.uniform(0, 6))
    phase = f"x - {centre} + {-speed}*t" if speed else f"x - {centre}"
    profile = pick(rng, _PROFILES).format(z=f"(sin(({phase})/2)/{width})")
    window, transform = _window(rng, last)
    x = _grid(64)
    modes = fft.rfft(evaluate(profile, x=x, t=0))
    require(abs(modes[len(modes) * 2 // 3 :]).max() < 1e-16 * abs(modes[0]), "too narrow")
    n, drift, driven = np.arange(len(modes), dtype=LONG), LONG(str(speed)), []
    for end in long(times):
        (ahead, mean), (behind, _) = (
            transform(-n * (1 + drift), end),
            transform(n * (1 - drift), end),
        )
        turn = np.exp(1j * n * end)
        response = (turn * ahead - behind / turn) / (2j * np.maximum(n, 1))
        response[0] = ahead[0] * (end - mean)
        driven.append(fft.irfft(modes * response, len(x)))
    amplitude = short(float(signed(rng, 0.3, 3)) / abs(driven[-1]).max())
    leading, free = pick(rng, [("0", "0"), ("cos(x)", "cos(x)*cos(t)"), ("1 + t", "1 + t")])
    values = LONG(str(amplitude)) * np.array(driven) + evaluate(free, x=x, t=long(times)[:, None])
    require_effect(abs(float(amplitude) * driven[-1][::64]).max(), tolerance)
    equation = _operator(1, radial=False).equation(f"{amplitude}*{window}*{profile}")
    kind = "wave moving pulse" if speed else "wave narrow in x"
    return Problem(kind, equation, f'leading = "{leading}"', times, values)


def nonlinear(rng, tolerance):
    """□u = g(u) (u_t² − u_x²) is the linear wave equation for Φ(u) = ∫ exp(−∫ g)."""
    shape = feature(rng, "u", (*ANALYTIC, "pulse", "pulse"), (0.05, 2), narrowest=3e-3)
    mesh = line_mesh(shape, shape.text, 0, 4 * float(shape.place) + 1)
    peak = abs(mesh.primitive(evaluate(shape.text, u=mesh.nodes))).max()
    drag = f"{short(float(signed(rng, 0.3, 1.2)) / peak)}*{shape.text}"
    mesh, density = mesh.settle(lambda mesh: np.exp(-mesh.primitive(evaluate(drag, u=mesh.nodes))))
    # The ripple is a few widths high, so the front that it makes in x stays resolvable.
    ripple = short(min(0.4, float(shape.width) * rng.uniform(0.5, 3)))
    last = short(min(float(mesh.total(density)) - 0.5, 6) * rng.uniform(0.6, 0.95))
    require(last > shape.place, "stops short")
    times = sorted({last, pick(rng, [last, shape.place])})
    linear = evaluate(f"t + {ripple}*sin(t)*cos(x)", x=_grid(2), t=long(times)[:, None])
    values = mesh.invert(density, linear)
    require_effect(abs(values - linear).max() / max(1, values.max()), tolerance)
    require_conditioning(10 * EPSILON * shape.sharpness, tolerance)
    equation = _operator(1, radial=False).equation(f"{drag}*(dt(u)^2 - dx(u)^2)")
    return Problem(
        "wave nonlinear", equation, f'leading = "t*(1 + {ripple}*cos(x))"', times, values
    )
