"""The ODEs of the typed and systems families, each solved as the member of a sweep."""

import itertools

import xarray as xr

import fuchsian
import systems
import typed

_SOURCES = (typed, systems)


def _source_and_seed(seed):
    source = _SOURCES[seed % 2]
    for own in itertools.count(100_000 + 10 * seed):
        text = source.draw(own).toml
        if "quad" not in text and "dx(" not in text and "points" not in text:
            return source, own
    raise AssertionError


def draw(seed):
    source, own = _source_and_seed(seed)
    return source.draw(own)


def show(seed):
    source, own = _source_and_seed(seed)
    return source.show(own)


def solve(case):
    """The member, in the form that `solve` returns."""
    problem = fuchsian.Problem(case.toml)
    problem.overrides = ["parameters.member=0"]
    member = fuchsian.sweep(problem, {"parameters.member": [1]}, workers=1).isel(
        {"parameters.member": 0}
    )
    if member["status"] != "ok":
        raise fuchsian.SolveError(member["message"].item())
    variable = member.attrs.get("variable", "t")
    names = [name for name, field in member.data_vars.items() if variable in field.dims]
    result = member[names].drop_vars("tau")
    if "stopped_at" in member:
        stop = xr.Dataset({name: member[f"final_{name}"] for name in names})
        result = xr.concat(
            [result, stop.expand_dims({variable: [member["stopped_at"].item()]})], variable
        )
        result.attrs["stopped_at"] = repr(member["stopped_at"].item())
    result.attrs["error_estimate"] = member["error_estimate"].item()
    return result


def error(case, result):
    source = typed if hasattr(case, "is_wave") else systems
    return source.error(case, result)
