import json

import numpy as np
import pytest

import fuchsian

SMOOTH = {"k": "0.5 + 0.2*sin(x)", "phi": "0.3*cos(2*x)", "q": "0.5*cos(x)", "psi": 0.4}


@pytest.mark.parametrize(
    ("transform", "kind", "velocities"),
    [(["inversion"], "false", [-0.7, -0.3]), (["inversion", "ernst"], "true", [1.7, 1.3])],
)
def test_the_spikes_of_a_transform_are_found_again_from_its_slice(transform, kind, velocities):
    fields = ["P", "Q", "DP", "DQ"]
    built = fuchsian.Gowdy(**SMOOTH, transform=transform)
    cut = fuchsian.solve(built, t=1, points=256, fields=fields, tolerance=1e-13)
    data = fuchsian.GowdyCauchy(1, **{name: cut[name].values[0] for name in fields})
    found = fuchsian.asymptotics(data, x=[0.5, 3], tolerance=1e-9)
    for spikes in (json.loads(cut.attrs["spikes"]), found.attrs["spikes"]):
        assert [spike["kind"] for spike in spikes] == [kind, kind]
        assert [spike["x"] for spike in spikes] == pytest.approx([np.pi / 2, 1.5 * np.pi], abs=1e-9)
        assert [spike["k"] for spike in spikes] == pytest.approx(velocities, abs=1e-9)
    k = 0.5 + 0.2 * np.sin(found["x"].values)
    np.testing.assert_allclose(found["k"], k if kind == "false" else 1 - k, atol=1e-9)
    marks = fuchsian.plot(found, "k.png").axes[0].lines[-1]
    assert marks.get_ydata() == pytest.approx(velocities)


def test_the_close_view_narrows_with_the_spike():
    built = fuchsian.Gowdy(**SMOOTH, transform=["inversion", "ernst"])
    panels = fuchsian.plot_spike(built, np.pi / 2, [-10, -20], "spike.png").axes
    early, late = (axes.lines[0] for axes in panels)
    assert late.get_ydata().max() == pytest.approx(1.7, abs=1e-4)
    # The width goes like t^(k − 1).
    assert np.log(late.get_xdata()[-1] / early.get_xdata()[-1]) == pytest.approx(-7, abs=0.3)


def test_a_slow_spike_on_an_interval_settles_where_the_squared_speed_underflows():
    # Lim's solution for w = 0.9, whose true spike has k = 2 − w.
    hump = "(1 + (0.9*x)^2)"
    data = fuchsian.GowdyCauchy(
        t=1, P=f"-ln(2*{hump})", Q="1.8*x^2 - 0.9", DP=f"-2/{hump}", DQ="1.458*x^2 - 1.8"
    )
    found = fuchsian.asymptotics(data, domain={"interval": [-1, 1]}, x=[-0.5, 0.7], tolerance=1e-8)
    assert found["k"].values == pytest.approx(0.9, abs=1e-8)
    assert [spike["k"] for spike in found.attrs["spikes"]] == pytest.approx([1.1], abs=1e-8)
