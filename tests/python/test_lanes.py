"""Families of ODEs, whose members run side by side."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special

import fuchsian
from fuchsian import _batches


@pytest.fixture
def singles(monkeypatch):
    """The places of the members that the lanes left to `solve`."""
    places, alone = [], _batches._Worker.alone

    def counted(worker, row):
        places.append(int(worker.batch.places[row]))
        return alone(worker, row)

    monkeypatch.setattr(_batches._Worker, "alone", counted)
    return places


def system(equation, parameters, **data):
    return fuchsian.System({"u": {"equation": equation, **data}}, parameters=parameters)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-9, 1e-13])
def test_each_member_is_within_its_own_estimate(singles, tolerance):
    bessel = system("u'' + u'/t + (k^2 - n^2/t^2)*u = 0", {"k": 1, "n": 1}, leading="t^n")
    vary = {"n": np.linspace(0.5, 4, 8), "k": np.geomspace(0.1, 8, 9)}
    result = fuchsian.sweep(bessel, vary, t=[0.01, 1, 3], tolerance=tolerance)
    n, k, t = result["n"], result["k"], result["t"]
    right = special.gamma(n + 1) * (2 / k) ** n * special.jv(n, k * t)
    error = (abs(result["u"] - right) / np.maximum(1, abs(right))).max(["t", "x"])
    assert (error <= result["error_estimate"] + 2e-14).all()
    assert result["error_estimate"].max() <= tolerance
    assert singles == []


def test_each_member_of_an_implicit_equation_must_lie_on_its_branch():
    circle = system("u'^2 = c - u^2", {"c": 1}, initial=[0, 1])
    result = fuchsian.sweep(circle, {"c": [1, 1.001, 100, -2.5]}, domain={"start": 1}, t=2)
    assert list(result["status"].values) == ["ok", "ok", "failed", "failed"]
    assert result["u"].values.ravel()[:2] == pytest.approx(np.sqrt([1, 1.001]) * np.sin(1), 1e-10)
    eras = system("u'^2 = c^2*if(t < 1, 1, 4)", {"c": 1}, initial=[0, "c"])
    result = fuchsian.sweep(eras, {"c": [1, 2, -1, -3]}, t=2)
    assert result["u"].values.ravel() == pytest.approx([3, 6, -3, -9], 1e-10)


def test_an_implicit_equation_stays_on_the_lanes(singles):
    # u' = 2 c t, since the left side is monotone.
    implicit = system("u' + u'^3 = 2*c*t + 8*c^3*t^3", {"c": 1}, initial=["c", "2*c"])
    c = np.linspace(0.5, 3, 20)
    result = fuchsian.sweep(implicit, {"c": c}, domain={"start": 1}, t=2)
    assert result["final_u"].values == pytest.approx(4 * c, rel=1e-10)
    assert singles == []


@pytest.mark.parametrize("tolerance", [1e-20, 1e-30])
def test_a_family_in_quad_stays_on_the_lanes(singles, tolerance):
    # A run in double would miss the last digits, since its errors grow like exp(k t).
    decay = system("u'' = k^2*u", {"k": 1}, initial=[1, "-k"])
    k = np.linspace(1, 2, 9) * 4
    result = fuchsian.sweep(decay, {"k": k}, t=0.5, precision="quad", tolerance=tolerance)
    assert result["final_u"].values == pytest.approx(np.exp(-k / 2), rel=1e-15, abs=0)
    assert result["error_estimate"].max() <= tolerance
    assert singles == []


def test_members_go_both_ways_from_a_regular_start(singles):
    wave = system("u'' + k^2*u = 0", {"k": 1}, initial=[0, "k"])
    vary = {"k": np.linspace(0.5, 6, 12)}
    result = fuchsian.sweep(wave, vary, domain={"start": 2}, t=[0.5, 1, 2.5, 4], tolerance=1e-12)
    assert abs(result["u"] - np.sin(result["k"] * (result["t"] - 2))).max() < 1e-12
    assert singles == []


@pytest.mark.parametrize(
    ("rate", "rates"),
    [("abs(a)", [1, 2, 0.5]), ("sign(a)", [1, 1, -1]), ("if(a > 1.5, 3, a)", [1, 3, -0.5])],
)
@pytest.mark.parametrize("start", [0, 1])
def test_an_equation_may_switch_on_the_varied_parameter(rate, rates, start):
    growth = system(f"u' = {rate}*u", {"a": 1}, initial=1)
    result = fuchsian.sweep(growth, {"a": [1, 2, -0.5]}, domain={"start": start}, t=start + 1)
    assert result["u"].values.ravel() == pytest.approx(np.exp(rates), 1e-10)


def test_an_equality_at_the_start_holds_for_no_time():
    ramp = system("u' = if(a*u == 2, 1, 3)", {"a": 1}, initial=1)
    result = fuchsian.sweep(ramp, {"a": [1, 2]}, domain={"start": 1}, t=2)
    assert result["u"].values.ravel() == pytest.approx([4, 4], 1e-10)


def test_a_member_with_an_infinite_coefficient_fails():
    result = fuchsian.sweep(system("u''/a + u = 0", {"a": 1}, initial=[1, 0]), {"a": [1, 0]}, t=1)
    assert list(result["status"].values) == ["ok", "failed"]


def test_spare_data_are_checked_for_each_member():
    decay = system("u' = -u", {"a": 1}, initial=[1, "-a"])
    result = fuchsian.sweep(decay, {"a": [1, 2]}, domain={"start": 1}, t=2)
    assert list(result["status"].values) == ["ok", "failed"]


def test_each_member_has_its_own_stop(singles):
    k = np.linspace(0.2, 9, 100)
    sphere = system("u'' + 2*u'/t + k^2*u = 0", {"k": 1}, initial=1)
    result = fuchsian.sweep(sphere, {"k": k}, t=[1, 10], stop_at_zero="u", tolerance=1e-12)
    stops = np.where(k > np.pi / 10, np.pi / k, np.nan)
    assert result["stopped_at"].values == pytest.approx(stops, rel=1e-12, nan_ok=True)
    at_one = np.where(k < np.pi, np.sin(k) / k, np.nan)
    assert result["u"].values[:, 0, 0] == pytest.approx(at_one, abs=1e-12, nan_ok=True)
    assert "no zero" in result["warnings"][0].item().lower()
    assert singles == []


def test_stars_on_the_lanes_are_those_of_single_runs_in_quad(singles):
    for name, key, values in (
        ("lane_emden", "n", [0.5, 1.5, 3, 4.2]),
        ("neutron_star", "rho_c", [1e-4, 1.28e-3, 6e-3]),
    ):
        problem = fuchsian.example(name)
        family = fuchsian.sweep(problem, {key: values}, tolerance=1e-11)
        for value, radius in zip(values, family["stopped_at"].values, strict=True):
            one = fuchsian.solve(problem, precision="quad", tolerance=1e-16, **{key: value})
            assert radius == pytest.approx(float(one.attrs["stopped_at"]), rel=1e-11)
    assert singles == []


@pytest.mark.parametrize("estimate", [True, False])
def test_a_member_does_not_depend_on_its_neighbours(estimate):
    cubic = system("u'' + 2*u'/t + u^3 + c*exp(u)*u = 0", {"c": 1}, initial=1)
    values = np.random.default_rng(0).permutation(np.geomspace(1e-3, 1e3, 500))
    options = {"t": [0.1, 2], "stop_at_zero": "u", "estimate_error": estimate}
    crowd = fuchsian.sweep(cubic, {"c": values}, **options)
    for chosen in (values[:1], values[200:203], np.sort(values)[::7]):
        few = fuchsian.sweep(cubic, {"c": chosen}, **options)
        assert few.equals(crowd[list(few)].sel(c=chosen, t=few["t"]))


def test_a_member_of_another_form_falls_back_by_itself(singles):
    # u = 1 + t^p / (p (p − 2)), but p = 2 needs a logarithm, and a negative p is no remainder.
    forced = system("D(D(u)) - 2*D(u) = t^p", {"p": 3}, data=[1, 0])
    with pytest.warns(fuchsian.SolverWarning, match="2 of 6"):
        result = fuchsian.sweep(forced, {"p": [-1, 0.5, 1, 2, 3, 4]}, t=3)
    p = np.array([0.5, 1, 3, 4])
    assert result["final_u"].sel(p=p).values == pytest.approx(1 + 3**p / (p * (p - 2)), rel=1e-10)
    assert list(result["status"].sel(p=[-1, 2]).values) == ["failed", "failed"]
    assert {0, 3} <= set(singles)
    assert not {4, 5} & set(singles)


@pytest.mark.parametrize(
    ("pulse", "shape"),
    [
        ("exp(-100*(t/a - 1)^2)", lambda s: np.exp(-100 * (s - 1) ** 2)),
        ("exp(-100*(a/t - 1)^2)", lambda s: np.exp(-100 * (1 / s - 1) ** 2)),
        ("if(abs(t/a - 1) < 0.1, 1, 0)", lambda s: float(abs(s - 1) < 0.1)),
    ],
)
def test_a_pulse_is_seen_however_early_it_comes(pulse, shape):
    kicked = system(f"u'' = {pulse}/a", {"a": 0.1}, leading="1")
    places = np.geomspace(1e-9, 0.1, 9)
    result = fuchsian.sweep(kicked, {"a": places}, t=1, tolerance=1e-4)
    area, moment = (
        integrate.quad(lambda s, n=n: s**n * shape(s), 0.1, 9, points=[0.9, 1.1])[0] for n in (0, 1)
    )
    assert result["final_u"].values == pytest.approx(1 + area - places * moment, abs=2e-4)


def test_a_zero_is_seen_however_early_it_comes():
    line = system("u'' = 0", {"a": 1}, leading="1 - t/a")
    places = np.geomspace(1e-9, 1, 10)
    result = fuchsian.sweep(line, {"a": places}, t=2, stop_at_zero="u", tolerance=1e-6)
    assert result["stopped_at"].values == pytest.approx(places, rel=1e-6)


def test_executors_get_batches_and_a_saved_family_grows_in_few_files():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    sphere = system("u'' + 2*u'/t + k^2*u = 0", {"k": 1}, initial=1)
    k = np.linspace(1, 2, 20_001)
    with Counting(2) as executor:
        fuchsian.sweep(sphere, {"k": k[::2]}, t=1, executor=executor, save="s.h5")
    assert executor.tasks < 200
    assert 0 < len(list(Path("s.h5.members").glob("*.npz"))) < 10
    grown = fuchsian.sweep(sphere, {"k": k}, t=1, save="s.h5")
    assert grown.attrs["skipped"] == 10_001
    assert grown["final_u"].values == pytest.approx(np.sin(k) / k, abs=1e-10)
    assert fuchsian.open("s.h5").equals(grown)
