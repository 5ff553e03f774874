import json

import numpy as np
import pytest

import fuchsian


def test_the_constants_are_variables_of_a_result_and_of_its_file():
    oscillator = fuchsian.System(
        {"u": {"equation": "-u'' + r^2*u = E*u", "leading": "r"}},
        parameters={"E": 1},
        find={"parameters": ["E"], "conditions": [{"at": "inf", "equation": "u = 0"}]},
    )
    result = fuchsian.solve(oscillator, zeros={"u": 1}, r=[1, 12], save="r.h5")
    assert result["found_E"].item() == pytest.approx(7, abs=1e-10)
    r = result["r"]
    assert abs(result["u"] / ((r - 2 * r**3 / 3) * np.exp(-(r**2) / 2)) - 1).max() < 1e-9
    saved = fuchsian.open("r.h5")
    assert saved["found_E"] == result["found_E"]
    assert float(json.loads(saved.attrs["found"])["E"]) == result["found_E"]
    assert fuchsian.evaluate(saved, t=2)["u"].item() == pytest.approx(-10 / 3 / np.e**2, abs=1e-10)


def test_mini_boson_stars_peak_at_kaups_mass():
    centres = np.linspace(0.03, 0.63, 21)
    stars = fuchsian.sweep(fuchsian.example("boson_star"), {"centre": centres})
    assert stars.attrs["failed"] == 0
    assert stars["final_m"].max() == pytest.approx(0.633, abs=5e-4)
    assert stars["final_m"].idxmax() == pytest.approx(0.27)
    curve = fuchsian.plot(stars, fields=["final_m"]).axes[0].lines[0]
    assert np.array_equal(curve.get_xydata(), np.column_stack([centres, stars["final_m"]]))


def test_a_family_keeps_to_its_branch_far_from_the_guess():
    # Bratu's upper branch: u(0) = ln(8 B / c), where c (1 + B)² = 8 B.
    bratu = fuchsian.System(
        {"u": {"equation": "u'' + u'/r + c*exp(u) = 0", "initial": "a"}},
        parameters={"a": 2, "c": 1.8},
        find={"parameters": ["a"], "conditions": [{"at": 1, "equation": "u = 0"}]},
    )
    family = fuchsian.sweep(bratu, {"c": [*np.geomspace(1e-3, 1.8, 12), 2.5]})
    assert list(family["status"].values[-2:]) == ["ok", "failed"]
    c = family["c"].values[:-1]
    larger = 4 / c - 1 + np.sqrt((4 / c - 1) ** 2 - 1)
    assert family["found_a"].values[:-1] == pytest.approx(np.log(8 * larger / c), rel=1e-10)


def test_the_mass_radius_curve_of_the_polytrope():
    densities = [1e-8, *np.linspace(1e-3, 5e-3, 41)]
    stars = fuchsian.sweep(fuchsian.example("neutron_star"), {"rho_c": densities}, r=30)
    # Newton's limit for this polytrope has the radius √(πK/2); the greatest mass is 0.1637 √K.
    assert stars["stopped_at"][0] == pytest.approx(np.sqrt(50 * np.pi), rel=1e-5)
    assert stars["final_m"].max() == pytest.approx(1.637, abs=5e-4)
    curve = fuchsian.plot(stars, fields=["final_m"], against="stopped_at").axes[0].lines[0]
    assert np.array_equal(curve.get_xdata(), stars["stopped_at"])
    with pytest.raises(fuchsian.InputError, match="profiles"):
        fuchsian.plot(stars, fields=["m", "final_m"])
