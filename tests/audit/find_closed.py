"""Nonlinear problems of physics with closed forms: solitons, fronts, stars and free boundaries."""

from find_model import Model, closed, exact, laplacian, mirrored, root, traded
from formula import MP, digits
from problem import pick, short, spread


def _single(kind, variable, given, field, condition, constants, shape, reach, **others):
    """One unknown u with one condition. `reach` is a formula."""
    answer = closed(variable, given, constants, u=shape)
    span = (0, digits(reach, **given, **answer.constants))
    return Model(kind, variable, given, {"u": field}, [condition], [answer], span, **others)


def _with_mirror(model):
    """An odd equation has the negative of a solution as a second one."""
    answer = model.answers[0]
    return model._replace(answers=[answer, mirrored(answer, answer.constants, model.fields)])


def soliton(rng):
    """The energy is conserved and is 0, which fixes the height."""
    given, p = {"m": spread(rng, 0.1, 10), "g": spread(rng, 0.1, 10)}, pick(rng, [2, 3, 3, 4, 5, 0])
    if p:
        force, height = f"g*u^{p}", f"({p + 1}*m^2/(2*g))^(1/{p - 1})"
        shape = f"a*sech({p - 1}*m*x/2)^(2/{p - 1})"
    else:
        # With a defocusing quintic term, the top flattens as 16 h m² nears 3 g².
        given["h"] = short(rng.uniform(0.1, 0.9) * float(3 * (given["g"] / given["m"]) ** 2 / 16))
        shape = "2*m/sqrt(g + sqrt(g^2 - 16*h*m^2/3)*cosh(2*m*x))"
        force, height = "g*u^3 - h*u^5", shape.replace("*x", "*0")
    field, zeros = (f"u'' - m^2*u + {force} = 0", ["a", 0]), pick(rng, [None, {"u": 0}])
    end = ("inf", "u = 0")
    model = _single("soliton", "x", given, field, end, {"a": height}, shape, "5/m", zeros=zeros)
    return model if p in (2, 4) else _with_mirror(model)


#: The equation, u(0), the limit, the slope and the solution. The energy fixes the slope.
_KINKS = [
    ("u'' = 2*m^2*u*(u^2/v^2 - 1)", 0, "v", "m*v", "v*tanh(m*x)"),
    ("u'' = m^2*sin(u)", "pi", "2*pi", "2*m", "4*atan(exp(m*x))"),
    ("u'' = m^2*sinh(u)", "v", "0", "-2*m*sinh(v/2)", "4*atanh(tanh(v/4)*exp(-m*x))"),
    (
        "u'' = m^2*u*(1 - u^2)*(1 - 3*u^2)",
        "sqrt(1/2)",
        "1",
        "m/sqrt(8)",
        "1/sqrt(1 + exp(-2*m*x))",
    ),
]


def kink(rng):
    equation, first, limit, slope, shape = pick(rng, _KINKS)
    given = {"m": spread(rng, 0.1, 10)}
    given |= {"v": spread(rng, 0.3, 6)} if "v" in shape else {}
    field, end = (equation, [first, "s"]), ("inf", f"u = {limit}")
    return _single("kink", "x", given, field, end, {"s": slope}, shape, "4/m")


def front(rng):
    """Nagumo's front has one speed. In s = exp(z), the weight of its tail fixes its place."""
    given = {"k": spread(rng, 0.2, 20), "b": short(rng.uniform(0.05, 0.45))}
    answer = closed("s", given, {"c": "sqrt(k/2)*(1 - 2*b)"}, u="1 - 1/(1 + s^sqrt(k/2))")
    leading = "s^(sqrt(c^2/4 + k*(1 - b)) - c/2)"
    fields = {"u": ("D(D(u)) + c*D(u) = k*u*(1 - u)*(1 - u - b)", leading)}
    span = (0, digits("exp(3/sqrt(k))", **given))
    return Model("front", "s", given, fields, [("inf", "u = 1")], [answer], span)


def monopole(rng):
    """Prasad and Sommerfield's. W decays exponentially, and H nears its limit like 1/r."""
    given = {"v": spread(rng, 0.2, 5), "e": pick(rng, [1, spread(rng, 0.3, 3)])}
    fields = {
        "W": ("W'' = W*((W^2 - 1)/r^2 + e^2*H^2)", "1 - a*r^2"),
        "H": (pick(rng, ["(r^2*H')' = 2*W^2*H", "H'' + 2/r*H' = 2*W^2*H/r^2"]), "b*r"),
    }
    constants = {"a": "(e*v)^2/6", "b": "e*v^2/3"}
    answer = closed("r", given, constants, W="e*v*r/sinh(e*v*r)", H="v*coth(e*v*r) - 1/(e*r)")
    ends, span = [("inf", "W = 0"), ("inf", "H = v")], (0, digits("6/(e*v)", **given))
    return Model("monopole", "r", given, fields, ends, [answer], span)


def instanton(rng):
    """Every size solves the equation. A value or the tail's weight, both monotone, picks one."""
    size = spread(rng, 0.2, 5)
    if rng.random() < 0.5:
        d = pick(rng, [3, 4, 6])
        field = (f"{laplacian('u', 'r', d)} + u^{(d + 2) // (d - 2)} = 0", ["a"])
        shape = f"a*(1 + a^(4/{d - 2})*r^2/{d * (d - 2)})^(-{d - 2}/2)"
        height, end = f"{d * (d - 2)}^({d - 2}/2)/M", ("inf", f"r^{d - 2}*u = M")
        given, reach = {"M": size * d * (d - 2)}, f"10/a^(2/{d - 2})"
        return _single("instanton", "r", given, field, end, {"a": height}, shape, reach)
    if rng.random() < 0.5:
        field = ("u'' + u'/r = 2*u*(u^2 - 1)/r^2", "1 - a*r^2")
        shape, constant = "(2 - a*r^2)/(2 + a*r^2)", "2*(1 - c)/((1 + c)*R^2)"
    else:
        field = ("u'' + u'/r = sin(2*u)/(2*r^2)", "a*r")
        shape, constant = "2*atan(a*r/2)", "2*tan(c/2)/R"
    level = rng.uniform(0.3, 3) if "atan" in shape else rng.uniform(-0.95, 0.8)
    given = {"R": size, "c": short(level)}
    return _single("instanton", "r", given, field, ("R", "u = c"), {"a": constant}, shape, "R")


def power_tail(rng):
    """Without a mass term. The energy is conserved and is 0."""
    given, end, p = {"g": spread(rng, 0.1, 10)}, ("inf", "u = 0"), pick(rng, [2, 3, 5])
    if rng.random() < 0.5:
        given["v"] = spread(rng, 0.3, 5)
        field, slope = (f"u'' = g*u^{p}", ["v", "s"]), f"-sqrt(2*g*v^{p + 1}/{p + 1})"
        shape = f"v*(1 - {p - 1}*s*x/(2*v))^(-2/{p - 1})"
        return _single("power tail", "x", given, field, end, {"s": slope}, shape, "-10*v/s")
    given["h"], p = spread(rng, 0.1, 10), min(p, 3)
    field = (f"u'' = g*u^{p} - h*u^{2 * p - 1}", ["a", 0])
    height, rate = ("4*g/(3*h)", "g*a/6") if p == 2 else ("sqrt(3*g/(2*h))", "g*a^2/2")
    shape, reach = f"a*(1 + {rate}*x^2)^(-1/{p - 1})", f"5/sqrt({rate})"
    model = _single("power tail", "x", given, field, end, {"a": height}, shape, reach)
    return _with_mirror(model) if p == 3 else model


def boundary_layer(rng):
    """Bickley's jet, in which every guess has a limit, or Crane's stretching sheet."""
    given = {"nu": spread(rng, 0.05, 5), "c": spread(rng, 0.3, 5)}
    if rng.random() < 0.5:
        field, end = ("nu*u''' + u*u'' + u'^2 = 0", [0, "a", 0]), ("inf", "u = c")
        constant, shape, reach = "c^2/(2*nu)", "c*tanh(c*eta/(2*nu))", "6*nu/c"
    else:
        field, end = ("nu*u''' + u*u'' - u'^2 = 0", [0, "c", "a"]), ("inf", "u' = 0")
        constant, reach = "-c*sqrt(c/nu)", "5*sqrt(nu/c)"
        shape = "-sqrt(c*nu)*expm1(-sqrt(c/nu)*eta)"
    return _single("boundary layer", "eta", given, field, end, {"a": constant}, shape, reach)


def bratu(rng):
    """Below the critical strength there are two branches. Given the height, there is one."""
    radius, dimension = spread(rng, 0.3, 5), pick(rng, [1, 2])
    critical = 2 if dimension == 2 else 0.878
    given = {"q": short(rng.uniform(0.1, 0.93) * critical / float(radius) ** 2), "R": radius}
    strength = exact(given["q"] * radius**2)
    if dimension == 2:
        shape, gap = "a - 2*ln(1 + q*exp(a)*r^2/8)", MP.sqrt(1 - strength / 2)
        heights = [2 * MP.log(2 / (1 + sign * gap)) for sign in (1, -1)]
    else:
        shape, k = "a - 2*ln(cosh(sqrt(q*exp(a)/2)*r))", MP.sqrt(strength / 2)
        angles = [root(lambda z: z - k * MP.cosh(z), *ends) for ends in ((0, 1.2), (1.2, 9))]
        heights = [2 * MP.log(MP.cosh(z)) for z in angles]
    answers = [closed("r", given, {"a": a}, u=shape) for a in heights][:: pick(rng, [1, -1])]
    fields = {"u": (f"{laplacian('u', 'r', dimension)} + q*exp(u) = 0", ["a", 0])}
    model = Model("bratu", "r", given, fields, [("R", "u = 0")], answers, (0, radius))
    return traded(model, "a", "q") if rng.random() < 0.3 else model


def star(rng):
    """The central value for a mass, which grows with it: Schwarzschild's star, or a polytrope."""
    if rng.random() < 0.4:
        given = {"K": spread(rng, 0.2, 20), "M": spread(rng, 0.2, 20)}
        radius, z = digits("sqrt(pi*K/2)", **given), "(sqrt(2*pi/K)*r)"
        shapes = {"rho": f"c*sin{z}/{z}", "m": f"M/pi*(sin{z} - {z}*cos{z})"}
        fields = {"rho": ("2*K*rho' = -m/r^2", ["c"]), "m": ("m' = 4*pi*r^2*rho", [0])}
        constants, stop = {"c": "M*(2*pi/K)^(3/2)/(4*pi^2)"}, "rho"
    else:
        density, compactness = spread(rng, 0.01, 1), rng.uniform(0.05, 0.75)
        mass = digits("c/2*sqrt(3*c/(8*pi*rho))", c=compactness, rho=density)
        given = {"rho": density, "M": short(mass)}
        radius = digits("(3*M/(4*pi*rho))^(1/3)", **given)
        inner, outer = "sqrt(1 - 8*pi*rho*r^2/3)", f"sqrt(1 - 2*M/{radius})"
        shapes = {"p": f"rho*({inner} - {outer})/(3*{outer} - {inner})", "m": "4*pi*rho*r^3/3"}
        fields = {
            "p": ("p' = -(rho + p)*(m + 4*pi*r^3*p)/(r*(r - 2*m))", ["c"]),
            "m": ("m' = 4*pi*r^2*rho", [0]),
        }
        constants, stop = {"c": f"rho*(1 - {outer})/(3*{outer} - 1)"}, "p"
    answers, ends = [closed("r", given, constants, **shapes)], [("stop", "m = M")]
    return Model("star", "r", given, fields, ends, answers, (0, radius), stop=stop)


def projectile(rng):
    """With linear drag. The range fixes the time of flight, and that the upward speed."""
    given = {"g": pick(rng, [1, short(9.81, 3)]), "k": spread(rng, 0.05, 2)}
    given["v"] = spread(rng, 1, 30)
    given["L"] = short(rng.uniform(0.2, 0.9) * float(given["v"] / given["k"]))
    time = "(-ln(1 - k*L/v)/k)"
    shapes = {"y": "-(w + g/k)*expm1(-k*t)/k - g*t/k", "X": "-v*expm1(-k*t)/k"}
    answer = closed("t", given, {"w": f"g*v*{time}/(k*L) - g/k"}, **shapes)
    fields = {"y": ("y'' = -g - k*y'", [0, "w"]), "X": ("X'' = -k*X'", [0, "v"])}
    span = (0, digits(time, **given))
    return Model("projectile", "t", given, fields, [("stop", "X = L")], [answer], span, stop="y")


def free_boundary(rng):
    """Two conditions at a place that is one of two constants. It lies on the output's side."""
    given = {"q": spread(rng, 0.1, 10), "v": spread(rng, 0.2, 5)}
    match pick(rng, ["stefan", "oxygen", "obstacle"]):
        case "stefan":
            number = exact(given["v"]) / exact(given["q"]) / MP.sqrt(MP.pi)
            edge = root(lambda z: z * MP.exp(z * z) * MP.erf(z) - number, 0, 3)
            field, ends = ("u'' + 2*x*u' = 0", ["v", "s"]), ["u = 0", "u' = -2*q*L"]
            constants, shape = {"L": edge, "s": "-2*q*L*exp(L^2)"}, "v*(1 - erf(x)/erf(L))"
        case "oxygen":
            field, ends = ("u'' = q + u", ["v", "s"]), ["u = 0", "u' = 0"]
            constants, shape = {"L": "acosh(1 + v/q)", "s": "-q*sinh(L)"}, "q*(cosh(L - x) - 1)"
        case _:
            # A loaded string that meets a parabola at a tangent.
            given["b"] = spread(rng, 0.5, 5)
            field, ends = ("u'' = q", ["v", "s"]), ["u = -(x - b)^2", "u' = 2*(b - x)"]
            constants = {"L": "sqrt((v + b^2)/(1 + q/2))", "s": "2*b - (2 + q)*L"}
            shape = "v + s*x + q*x^2/2"
    answer, conditions = closed("x", given, constants, u=shape), [("L", end) for end in ends]
    span = (0, answer.constants["L"])
    return Model("free boundary", "x", given, {"u": field}, conditions, [answer], span)
