"""The audit's own reader of the formula language, in long double, double or 50 digits."""

import ast
import functools
import operator
import re

import mpmath
import numpy as np
from scipy import special

LONG = np.longdouble
PI = 4 * np.arctan(LONG(1))
MP = mpmath.mp.clone()
MP.dps = 50

#: [typed|stable]: what the solver is given, and an equal form free of overflow and cancellation.
TWINS = re.compile(r"\[([^|\]]*)\|([^\]]*)\]")
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:[eE][-+]?\d+)?")


def typed(text):
    return TWINS.sub(r"\1", text)


def _erfc(z):
    return np.where(z < 2, 1 - _erf(z), special.erfc(np.asarray(z, float)))


def _erf(z):
    """2/√π exp(−z²) Σ 2ⁿ z²ⁿ⁺¹/(2n + 1)!!. Beyond |z| = 2, erfc in double is good to 1e-18."""
    z = np.asarray(z)
    if z.dtype != LONG:
        return special.erf(z)
    values = np.array(np.sign(z) * (1 - special.erfc(abs(z).astype(float)).astype(LONG)))
    near = abs(z) < 2
    square, series = z[near] ** 2, 1
    for odd in range(71, 1, -2):
        series = 1 + series * square * 2 / odd
    values[near] = 2 / np.sqrt(PI) * np.exp(-square) * z[near] * series
    return values


_DIRECT = ["exp", "expm1", "sqrt", "log", "log1p", "log10", "sign"]
_DIRECT += ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
_INVERSES = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
_RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}


def _functions(library, inverse_prefix, **others):
    table = {name: getattr(library, name) for name in _DIRECT} | others
    for name in _INVERSES:
        table[f"a{name}"] = table[f"arc{name}"] = getattr(library, inverse_prefix + name)
    for name, divisor in _RECIPROCALS.items():
        table[name] = lambda z, divisor=table[divisor]: 1 / divisor(z)
    return table | {"ln": table["log"], "abs": abs}


_FOR_ARRAYS = _functions(
    np, "arc", log2=np.log2, erf=_erf, erfc=_erfc, min=np.minimum, max=np.maximum, where=np.where
)
_FOR_DIGITS = _functions(
    MP,
    "a",
    exp=lambda z: MP.exp(z) if z > -1e6 else MP.zero,
    log2=lambda z: MP.log(z, 2),
    erf=MP.erf,
    erfc=MP.erfc,
    min=min,
    max=max,
)
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}


@functools.lru_cache(256)
def _parse(text):
    """Python's grammar serves. Literals become strings, so that 0.1 is not rounded to double."""
    text = TWINS.sub(r"(\2)", text).replace("^", "**").replace("if(", "where(")
    return ast.parse(_NUMBER.sub(r"'\g<0>'", text), mode="eval").body


def _walk(text, number, functions, names, gaps):
    def value(node):
        match node:
            case ast.Constant(literal):
                return number(literal)
            case ast.Name(name):
                return names[name]
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BoolOp(sign, operands):
                return functools.reduce(_OPERATORS[type(sign)], map(value, operands))
            case ast.Compare(first, signs, others):
                sides, holds = [value(side) for side in (first, *others)], True
                for sign, left, right in zip(signs, sides, sides[1:], strict=False):
                    gaps.append(left - right)
                    holds = holds & _OPERATORS[type(sign)](left, right)
                return holds
            case ast.Call(ast.Name("where"), [condition, yes, no]) if "where" not in functions:
                return value(yes if value(condition) else no)
            case ast.Call(ast.Name(name), operands):
                arguments = [value(operand) for operand in operands]
                if name in ("abs", "sign", "min", "max"):
                    gaps.append(functools.reduce(operator.sub, arguments))
                return functions[name](*arguments)
        raise SyntaxError(text)

    with np.errstate(all="ignore"):
        return value(_parse(text))


def evaluate(text, number=LONG, **arrays):
    names = {name: np.asarray(array, number) for name, array in arrays.items()}
    values = _walk(text, number, _FOR_ARRAYS, names | {"pi": number(PI)}, [])
    return np.broadcast_to(values, np.broadcast_shapes(*(a.shape for a in names.values())))


def gaps(text, **arrays):
    """For each switch of a formula, the quantity at whose change of sign it flips."""
    found = []
    _walk(text, LONG, _FOR_ARRAYS, arrays | {"pi": PI}, found)
    return np.array([gap for gap in found if np.ndim(gap)])


def has_switch(text):
    return bool(re.search(r"\b(if|abs|sign|min|max)\(", TWINS.sub(r"\2", text)))


def digits(text, **numbers):
    """The value at one point, to 50 digits."""
    names = {name: MP.mpf(str(number)) for name, number in numbers.items()}
    return _walk(text, MP.mpf, _FOR_DIGITS, names | {"pi": +MP.pi}, [])


def rounding(text, **arrays):
    """By how much double precision spoils a formula."""
    return abs(evaluate(text, np.float64, **arrays) - evaluate(text, **arrays))
