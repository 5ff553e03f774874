"""ODEs with features in the unknown: barriers, wells and drag. First integrals give the truth."""

import re

import numpy as np

from formula import LONG, evaluate, rounding
from operators import euler, power, product
from problem import (
    EPSILON,
    Problem,
    long,
    pick,
    require,
    require_conditioning,
    require_effect,
    short,
    spread,
)
from quadrature import Mesh
from shapes import LOCAL, ON_THE_LINE, composition, feature


def line_mesh(shape, text, first, last):
    edges = np.linspace(LONG(first), LONG(last), 9)
    far = float(shape.place) * 1.5 ** np.arange(1, 50)
    return Mesh(edges).with_edges(shape.marks, far, -far).resolving(text, "u")


class _Flight:
    """u = origin + speed s sets out towards a feature, in the time s = t^exponent."""

    def __init__(self, rng):
        self.shape = shape = feature(rng, "u", ON_THE_LINE)
        self.text, place = shape.text, float(shape.place)
        if shape.family == "pulse" and rng.random() < 0.4:
            # An odd force has a potential that comes back to its level.
            self.text += f"*tanh((u - {shape.place})/{shape.width})"
        if rng.random() < 0.1:
            self.text += f"*(2 + {composition(rng, f'tanh(u/{shape.place})', 0.5, 2, True)})"
        self.origin = pick(rng, [0, 0, -spread(rng, place / 3, 10 * place), short(place / 3)])
        self.end = place * rng.uniform(2, 6) + pick(rng, [0, 1, 1]) * rng.uniform(0.5, 5)
        self.speed = pick(rng, [1, spread(rng, 0.1, 10), short(self.end)])
        self.exponent = pick(rng, [1, 1, 1, 2, short(rng.uniform(0.5, 1.9))])
        self.operator = euler(rng, 0, self.exponent)
        self.start, self.velocity = long([self.origin, self.speed])
        self.mesh = line_mesh(shape, self.text, self.start, self.end)

    def scale_to(self, peak):
        """Scales the formula so that its primitive has this extreme. Gives its relative noise."""
        primitive = self.mesh.primitive(evaluate(self.text, u=self.mesh.nodes)).ravel()
        extreme = primitive[np.argmax(abs(primitive))]
        spoilt = self.mesh.total(rounding(self.text, u=self.mesh.nodes)) / abs(extreme)
        self.text = product(short(peak / extreme), self.text)
        return max(spoilt, EPSILON * self.shape.sharpness)

    def gained(self, mesh):
        return mesh.primitive(evaluate(self.text, u=mesh.nodes))

    def times(self, rng, duration):
        """Output times within a span of s, and their s."""
        shares = [rng.uniform(0.8, 0.9), *rng.uniform(0.05, 0.8, pick(rng, [0, 0, 1, 3]))]
        times = sorted({short((duration * s) ** (1 / float(self.exponent)), 3) for s in shares})
        require(times[-1] <= 1e4, "too late")
        return times, long(times) ** LONG(str(self.exponent))

    def problem(self, rng, kind, right, times, clock, values, noise, tolerance):
        scale, free = np.maximum(1, abs(values)), self.start + self.velocity * clock
        require_effect((abs(values - free) / scale).max(), tolerance)
        path = np.maximum(abs(values - self.start), self.velocity * clock)
        require_conditioning((noise * path / scale).max(), tolerance)
        start = self.operator.start(rng, [self.origin, self.speed])
        family = "local" if self.shape.family in LOCAL else "lasting"
        return Problem(f"{kind} {family}", self.operator.equation(right), start, times, values)

    @property
    def pace(self):
        """ds/dt."""
        return product(self.exponent, power(self.exponent - 1))

    @property
    def force(self):
        return self.text if self.exponent == 1 else f"({self.pace})^2*{self.text}"


def _pass_through(rng, tolerance, flight, kind, right, slowness, noise):
    """s = ∫ du/u', where slowness(∫ formula du) is 1/u'."""
    mesh, density = flight.mesh.settle(lambda mesh: slowness(flight.gained(mesh)))
    require(density.min() > 0, "stalls")
    times, clock = flight.times(rng, mesh.total(density))
    values = mesh.invert(density, clock)
    require(values[-1] > 1.2 * float(flight.shape.place), "stops short")
    noise *= max(1, density.max() * flight.velocity) ** 2
    return flight.problem(rng, kind, right, times, clock, values, noise, tolerance)


def crossing(rng, tolerance):
    """u'' = F(u), over a barrier or a well: u'² = speed² + 2 ∫ F."""
    flight = _Flight(rng)
    kind, share = pick(rng, [("barrier", -rng.uniform(0.2, 0.85)), ("well", rng.uniform(0.3, 6))])
    noise = flight.scale_to(share * flight.velocity**2 / 2)

    def slowness(work):
        return 1 / np.sqrt(flight.velocity**2 + 2 * work)

    return _pass_through(rng, tolerance, flight, kind, flight.force, slowness, noise)


def dragged(rng, tolerance):
    """u'' = g(u) u' has u' = speed + ∫ g, and u'' = g(u) u'² has u' = speed exp ∫ g."""
    flight = _Flight(rng)
    is_linear = rng.random() < 0.4
    if is_linear:
        share = pick(rng, [-rng.uniform(0.2, 0.7), rng.uniform(0.3, 3)])
        noise = flight.scale_to(share * flight.velocity)
        right = product(flight.pace, flight.text, "dt(u)")
    else:
        noise = flight.scale_to(pick(rng, [-1, 1]) * rng.uniform(0.3, 2))
        right = f"{flight.text}*dt(u)^2"

    def slowness(gain):
        return 1 / (flight.velocity + gain if is_linear else flight.velocity * np.exp(gain))

    return _pass_through(rng, tolerance, flight, "drag", right, slowness, noise)


def reflected(rng, tolerance):
    """u'' = F(u) turns back at u*. With u = u* − r² the energy integral is regular there."""
    flight = _Flight(rng)
    energy, height = flight.velocity**2 / 2, rng.uniform(1.3, 5)
    noise = flight.scale_to(-height * energy) * height
    turn = flight.mesh.first_zero(1 + flight.gained(flight.mesh) / energy, 0.2)
    steepest = abs(evaluate(flight.text, u=flight.mesh.nodes[flight.mesh.nodes < turn])).max()
    require(-evaluate(flight.text, u=turn) > 0.1 * steepest, "lingers")
    force = "-2*r*" + re.sub(r"\bu\b", f"({turn!s} - r^2)", flight.text)
    outset = np.sqrt(turn - flight.start)
    behind = line_mesh(flight.shape, flight.text, flight.start - flight.end, flight.start)
    edges = np.concatenate([behind.edges[1:], flight.mesh.edges])
    marks = np.sqrt(turn - edges[edges < turn])
    farthest = np.sqrt(turn - flight.start + flight.end)
    mesh = Mesh([0, *marks, *np.geomspace(outset, farthest, 20)[1:]]).resolving(force, "r")
    mesh, density = mesh.settle(
        lambda mesh: 2 * mesh.nodes / np.sqrt(2 * mesh.primitive(evaluate(force, r=mesh.nodes)))
    )
    beyond = mesh.nodes > outset
    require(np.all(density[beyond] * flight.velocity < 6 * mesh.nodes[beyond]), "stalls")
    arrival = mesh.total(density * ~beyond)
    times, clock = flight.times(rng, arrival + mesh.total(density))
    values = turn - mesh.invert(density, abs(clock - arrival)) ** 2
    return flight.problem(rng, "reflection", flight.force, times, clock, values, noise, tolerance)
