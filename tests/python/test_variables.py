"""Results whose variable is not t, or that have no axis for space."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.special import eval_legendre, jv

import fuchsian
from support import EXAMPLES, columns, run

LEGENDRE = fuchsian.System(
    {"P": {"equation": "((1 - z^2)*P')' + n*(n + 1)*P = 0", "initial": 1}},
    parameters={"n": 2},
    origin=1,
)
BESSEL = fuchsian.System(
    {"y": {"equation": "x^2*y'' + x*y' + (x^2 - 1)*y = 0", "initial": [0, 0.5]}}
)
OSCILLATOR = fuchsian.System(
    {"x": {"equation": "dx/dt = w*v", "initial": 1}, "v": {"equation": "v' = -w*x", "initial": 0}},
    parameters={"w": 1},
)


@pytest.mark.parametrize("precision", ["double", "quad"])
@pytest.mark.parametrize(
    ("problem", "variable", "field", "right"),
    [
        (LEGENDRE, "z", "P", lambda z: eval_legendre(2, z)),
        (BESSEL, "x", "y", lambda x: jv(1, x)),
        (OSCILLATOR, "t", "x", np.cos),
    ],
    ids=["z", "x", "unknown x"],
)
def test_a_result_is_saved_opened_evaluated_and_drawn(problem, variable, field, right, precision):
    places = np.array([0, 0.3, 1])
    result = fuchsian.solve(problem, save="r.h5", precision=precision, **{variable: places})
    np.testing.assert_allclose(result[field].values.ravel(), right(places), atol=1e-10)
    assert fuchsian.open("r.h5").identical(result)
    assert xr.load_dataset("r.h5", engine="h5netcdf")[field].dims == result[field].dims
    assert json.loads(run("info", "r.h5", "--json").stdout)["format_version"] == 2
    again = fuchsian.evaluate(result, **{variable: 0.7})
    assert again[field].item() == pytest.approx(right(0.7), abs=1e-10)
    axes = fuchsian.plot("r.h5", "r.png").axes[-1]
    assert axes.get_xlabel() == f"${variable}$"
    np.testing.assert_array_equal(axes.lines[0].get_xdata(), places)


def test_sweeps_keep_the_variable():
    family = fuchsian.sweep(LEGENDRE, {"n": [1, 3]}, z=[1, -0.5], save="s.h5")
    np.testing.assert_allclose(
        family["P"].sel(z=-0.5, x=0), eval_legendre([1, 3], -0.5), atol=1e-10
    )
    assert fuchsian.open("s.h5")["P"].dims == ("n", "z", "x")
    swings = fuchsian.sweep(OSCILLATOR, {"w": [1, 2]}, t=3)
    np.testing.assert_allclose(swings["x"].sel(t=3), np.cos([3, 6]), atol=1e-10)


def test_a_first_order_system_converges_at_its_predicted_rate():
    starts = {"solver.start_tau": [-4, -5, -6, -7]}
    study = fuchsian.converge(EXAMPLES / "neutron_star.toml", starts)
    assert study.attrs["fitted_rate"] == pytest.approx(study.attrs["predicted_rate"], rel=0.01)
    assert study["m"].dims == ("pair", "r")
    fuchsian.plot(study, "study.png")
    assert Path("study.png").stat().st_size > 0


def test_the_csv_header_and_an_override_take_the_variables_name():
    text = run("solve", EXAMPLES / "neutron_star.toml", "--set", "output.t=0", "--csv", "-").stdout
    assert text.startswith("r,x,m,p,rho\n")
    assert columns(text)["rho"] == pytest.approx([0.00128])
