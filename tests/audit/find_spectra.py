"""Eigenvalue problems. By Sturm's oscillation theorem, the number of zeros fixes the solution."""

from decimal import Decimal

import numpy as np
from scipy import special

from find_model import (
    Answer,
    Model,
    exact,
    laplacian,
    mirrored,
    nodes,
    polynomial,
    root,
    traded,
)
from formula import MP
from problem import pick, short, spread


def _bound_state(kind, variable, given, equation, data, energy, shape, n, reach):
    answer = Answer({"E": energy}, lambda place: {"u": shape(place)})
    fields, conditions = {"u": (equation, data)}, [("inf", "u = 0")]
    return Model(kind, variable, given, fields, conditions, [answer], (0, reach), {"u": n})


def _maybe_coupling(rng, model, coupling):
    """Sturm's theorem holds as well for the depth of a well, at a given energy."""
    return traded(model, "E", coupling) if rng.random() < 0.2 else model


def coulomb(rng):
    """Hydrogen, or Kratzer's molecule, whose exponent at the origin is irrational."""
    n, given = nodes(rng), {"Z": spread(rng, 0.3, 30), "m": pick(rng, [1, spread(rng, 0.2, 5)])}
    if rng.random() < 0.6:
        given["l"] = int(rng.integers(4))
        barrier, power, s = "l*(l + 1)", "l", exact(given["l"] + 1)
    else:
        given["g"] = spread(rng, 0.1, 12)
        barrier, power, s = "g", "sqrt(g + 1/4) - 1/2", MP.sqrt(exact(given["g"]) + 0.25) + 0.5
    k, is_reduced = exact(given["m"] * given["Z"]) / (n + s), rng.random() < 0.6
    kinetic = laplacian("u", "r", 1 if is_reduced else 3)
    equation = f"-({kinetic})/(2*m) + ({barrier}/(2*m*r^2) - Z/r)*u = E*u"
    leading = f"r^({power} + 1)" if is_reduced else f"r^({power})"

    def shape(r):
        return r ** (s - 1 + is_reduced) * MP.exp(-k * r) * polynomial(n, [], 2 * s, 2 * k * r)

    energy, reach = -(k**2) / (2 * exact(given["m"])), (2 * (n + s) + 4) / k
    model = _bound_state("coulomb", "r", given, equation, leading, energy, shape, n, reach)
    return _maybe_coupling(rng, model, "Z")


def oscillator(rng):
    n, dimension, given = nodes(rng), int(rng.integers(1, 5)), {"omega": spread(rng, 0.05, 20)}
    omega, power = exact(given["omega"]), int(rng.integers(2 if dimension == 1 else 4))
    barrier = power * (power + dimension - 2)
    potential = "omega^2*r^2/2" + f" + {barrier}/(2*r^2)" * (barrier > 0)
    equation = f"-({laplacian('u', 'r', dimension)})/2 + ({potential})*u = E*u"
    data = [1 - power, power] if dimension == 1 else f"r^{power}" if power else [1]
    b = power + MP.mpf(dimension) / 2

    def shape(r):
        return r**power * MP.exp(-omega * r**2 / 2) * polynomial(n, [], b, omega * r**2)

    energy, reach = omega * (2 * n + b), (MP.sqrt(4 * n + 2 * b) + 1.5) / MP.sqrt(omega)
    model = _bound_state("oscillator", "r", given, equation, data, energy, shape, n, reach)
    if dimension == 1 and rng.random() < 0.4:
        return model._replace(conditions=[("-inf", "u = 0")], span=(0, -reach))
    return model


def hulthen(rng):
    n, width = nodes(rng, 5), spread(rng, 0.2, 20)
    depth = short((n + 1) ** 2 * (1 + spread(rng, 0.1, 10)) / width**2, 3)
    a, given = exact(width), {"V0": depth, "a": width}
    decay = (exact(depth) * a**2 - (n + 1) ** 2) / (2 * (n + 1))
    potential = pick(rng, ["V0/expm1(r/a)", "V0/(exp(r/a) - 1)", "V0*exp(-r/a)/(1 - exp(-r/a))"])

    def shape(r):
        s = -MP.expm1(-r / a)
        return a * s * MP.exp(-decay * r / a) * polynomial(n, [2 * decay + n + 2], 2, s)

    equation, reach = f"-u'' - {potential}*u = E*u", a * (2 * n + 5) / decay
    energy = -((decay / a) ** 2)
    model = _bound_state("hulthen", "r", given, equation, "r", energy, shape, n, reach)
    return _maybe_coupling(rng, model, "V0")


def poschl_teller(rng):
    n, odd, width = nodes(rng, 5), int(rng.integers(2)), spread(rng, 0.1, 10)
    strength = 2 * n + odd + spread(rng, 0.2, 6)
    given, a = {"V0": short(strength * (strength + 1) / width**2, 3), "a": width}, exact(width)
    decay = MP.sqrt(exact(given["V0"]) * a**2 + 0.25) - 0.5 - 2 * n - odd
    equation = f"-u'' - {pick(rng, ['V0*sech(x/a)^2', 'V0/cosh(x/a)^2'])}*u = E*u"

    def shape(x):
        z = MP.tanh(x / a)
        series = polynomial(n, [decay + n + odd + 0.5], odd + 0.5, z**2)
        return (a * z) ** odd * MP.sech(x / a) ** decay * series

    energy, reach, data = -((decay / a) ** 2), a * (2 + 3 / decay), [1 - odd, odd]
    model = _bound_state("poschl-teller", "x", given, equation, data, energy, shape, n, reach)
    return _maybe_coupling(rng, model, "V0")


def morse(rng):
    """On the whole line, in s = exp(−a x), so that the energy sets the exponent."""
    n, rate = nodes(rng, 4), spread(rng, 0.3, 3)
    given = {"V0": short(((n + spread(rng, 1, 8)) * rate) ** 2, 3), "a": rate}
    a = exact(rate)
    strength = MP.sqrt(exact(given["V0"])) / a
    decay = strength - n - 0.5

    def shape(s):
        return s**decay * MP.exp(-strength * s) * polynomial(n, [], 2 * decay + 1, 2 * strength * s)

    answer = Answer({"E": -((a * decay) ** 2)}, lambda s: {"u": shape(s)})
    fields = {"u": ("-a^2*D(D(u)) + V0*(s^2 - 2*s)*u = E*u", "s^(sqrt(-E)/a)")}
    return Model("morse", "s", given, fields, [("inf", "u = 0")], [answer], (0, 3), {"u": n})


def bouncer(rng):
    n, given = nodes(rng), {"F": spread(rng, 0.05, 50)}
    k, near = MP.cbrt(exact(given["F"])), special.ai_zeros(n + 1)[0][-1]
    zero = MP.findroot(MP.airyai, (near, near + 1e-12))
    slope = k * MP.airyai(zero, 1)

    def shape(z):
        return MP.airyai(k * z + zero) / slope

    equation, energy, reach = "-u'' + F*z*u = E*u", -zero * k**2, (3 - zero) / k
    return _bound_state("bouncer", "z", given, equation, [0, 1], energy, shape, n, reach)


def square_well(rng):
    """An s state. With θ = ka inside, the decay outside is −θ cot θ / a."""
    n, width = nodes(rng), spread(rng, 0.2, 10)
    depth = short((((n + 0.5) * np.pi + float(spread(rng, 0.3, 15))) / float(width)) ** 2, 3)
    a, given = exact(width), {"V0": depth, "a": width}
    strength = a * MP.sqrt(exact(depth))
    top = (n + 1) * MP.pi
    angle = root(lambda z: z - strength * MP.sin(top - z), top - MP.pi / 2, top)
    k, decay = angle / a, MP.sqrt(strength**2 - angle**2) / a

    def shape(r):
        return MP.sin(k * min(r, a)) / k * MP.exp(-decay * max(r - a, 0))

    equation = pick(rng, ["-u'' + if(r < a, -V0, 0)*u = E*u", "u'' = -if(r > a, E, E + V0)*u"])
    energy, reach = -(decay**2), a + 3 / decay
    model = _bound_state("square well", "r", given, equation, "r", energy, shape, n, reach)
    return _maybe_coupling(rng, model, "V0")


def thin_barrier(rng):
    """A box. The barrier raises each level, but by less than to the next."""
    n, length = nodes(rng, 4), spread(rng, 0.5, 10)
    left, width = short(rng.uniform(0.15, 0.85) * float(length)), length * spread(rng, 1e-4, 1e-2)
    given = {"V0": short(spread(rng, 0.5, 4) / (length * width)), "b": left, "w": width}
    height, b, w, end = map(exact, (*given.values(), length))

    def shape(x, energy):
        u, slope = MP.zero, MP.one
        for low, high, potential in (0, b, 0), (b, b + w, height), (b + w, end, 0):
            k, step = MP.sqrt(energy - potential), max(min(x, high) - low, 0)
            cos, sin = MP.cos(k * step), MP.sin(k * step)
            u, slope = u * cos + slope * sin / k, slope * cos - u * k * sin
        return MP.re(u)

    bracket = [((n + j) * MP.pi / end) ** 2 for j in (0.9, 1.9)]
    energy = root(lambda energy: shape(end, energy), *bracket)
    answer = Answer({"E": energy}, lambda x: {"u": shape(x, energy)})
    fields = {"u": ("-u'' + if(b < x < b + w, V0, 0)*u = E*u", [0, 1])}
    conditions, span = [(length, "u = 0")], (0, length)
    return Model("thin barrier", "x", given, fields, conditions, [answer], span, {"u": n})


def drum(rng):
    """A disc or a ball with a Dirichlet, Neumann or Robin rim. Its radius may be the constant."""
    n, dimension, radius = nodes(rng), pick(rng, [2, 2, 3]), spread(rng, 0.2, 20)
    power = pick(rng, [0, 0, 1, 2, 3, spread(rng, 0.3, 5)])
    p, rim = exact(power), pick(rng, ["u = 0", "u = 0", "u' = 0", "u' + h*u = 0"])
    n += rim == "u' = 0" and not power and not n
    given = {"R": radius} | ({"h": short(spread(rng, 0.1, 20) / radius)} if "h" in rim else {})
    b, biot = p + MP.mpf(dimension) / 2, exact(given.get("h", 0) * radius)
    weights = (1, 0) if rim == "u = 0" else (p + biot, 1)

    def miss(z, series=MP.hyp0f1, b=b, weights=weights):
        w = -z * z / 4
        return weights[0] * series(b, w) + weights[1] * 2 * w / b * series(b + 1, w)

    grid = np.arange(0.05, 45, 0.25)
    signs = np.sign(miss(grid, special.hyp0f1, float(b), [float(w) for w in weights]))
    # With a free rim and no angular part, the lowest mode is the constant.
    cell = np.flatnonzero(np.diff(signs))[n - (not weights[0])]
    k = root(miss, grid[cell], grid[cell + 1]) / exact(radius)

    def profile(r):
        return {"u": r**p * MP.hyp0f1(b, -((k * r) ** 2) / 4)}

    square, barrier = pick(rng, ["lambda", "lambda", "k^2"]), power * (power + dimension - 2)
    factor = f"({square} - {barrier}/r^2)" if power else square
    equation = f"{laplacian('u', 'r', dimension)} + {factor}*u = 0"
    answers = [Answer({"k": k} if square == "k^2" else {"lambda": k**2}, profile)]
    answers += [mirrored(answers[0], ["k"])] * (square == "k^2")
    fields = {"u": (equation, f"r^{power}" if power else [1])}
    model = Model("drum", "r", given, fields, [("R", rim)], answers, (0, radius), {"u": n})
    if rim == "u = 0" and rng.random() < 0.4:
        return traded(model, *answers[0].constants, "R")._replace(kind="drum, free rim")
    return model


def jacobi(rng):
    """From one singular end to the other, where the condition rules out the second solution."""
    n, m, form = nodes(rng), int(rng.integers(4)), pick(rng, ["legendre", "angle", "jacobi"])
    variable, given, domain, span = "z", {"m": m}, ("origin = 1",), (1, -0.999)
    a = b = exact(m)
    if form == "legendre":
        equation = "((1 - z^2)*u')' + " + (
            "(lambda - m^2/(1 - z^2))*u = 0" if m else "lambda*u = 0"
        )
        data, end = "(2*(1 - z))^(m/2)" if m else [1], (-1, "u = 0" if m else "(1 - z^2)*u' = 0")
    elif form == "angle":
        variable, domain, span = "theta", (), (0, 3.14)
        equation = "u'' + cot(theta)*u' + (lambda - m^2/sin(theta)^2)*u = 0"
        data, end = "theta^m" if m else [1], ("pi", "u = 0" if m else "sin(theta)*u' = 0")
    else:
        m, given = 0, {name: Decimal(int(rng.integers(31))) / 10 for name in "ab"}
        a, b = map(exact, given.values())
        equation = "(1 - z^2)*u'' + (b - a - (a + b + 2)*z)*u' + lambda*u = 0"
        data, end = [1], (-1, "(1 + z)^(b + 1)*u' = 0")

    def profile(place):
        z = MP.cos(place) if form == "angle" else place
        return {"u": MP.sqrt(1 - z**2) ** m * polynomial(n, [n + a + b + 1], a + 1, (1 - z) / 2)}

    answer = Answer({"lambda": n * (n + a + b + 1) + m * (m + 1)}, profile)
    fields = {"u": (equation, data)}
    return Model("two poles", variable, given, fields, [end], [answer], span, {"u": n}, domain)


def beam(rng):
    """Clamped at 0. Its kernel is oscillatory, so that here too mode n has n zeros."""
    n, length, is_free = nodes(rng, 4), spread(rng, 0.5, 5), rng.random() < 0.5
    sign, first = (1, n) if is_free else (-1, n + 1)
    z = root(lambda z: MP.cos(z) + sign * MP.sech(z), first * MP.pi, (first + 1) * MP.pi)
    k = z / exact(length)
    ratio = (MP.cosh(z) + sign * MP.cos(z)) / (MP.sinh(z) + sign * MP.sin(z))

    def profile(x):
        even, odd = MP.cosh(k * x) - MP.cos(k * x), MP.sinh(k * x) - MP.sin(k * x)
        return {"u": (even - ratio * odd) / (2 * k**2)}

    answer = Answer({"lambda": k**4, "s": -ratio * k}, profile)
    ends = [(length, f"{f} = 0") for f in (("u''", "u'''") if is_free else ("u", "u'"))]
    fields = {"u": ("u'''' = lambda*u", [0, 0, 1, "s"])}
    return Model("beam", "x", {}, fields, ends, [answer], (0, length), {"u": n})
