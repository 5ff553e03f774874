import os
import signal
import sys
import threading
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from scipy.special import j0

import fuchsian
from support import EXAMPLES, ROOT, code_blocks, run

WAVE = fuchsian.Gowdy(k=0.5, phi="A*cos(3*x)", parameters={"A": 1})


def wave_error(result, amplitude=1):
    right = -0.5 * np.log(result.t) + amplitude * j0(3 * result.t) * np.cos(3 * result.x)
    return float(abs(result["P"] - right).max())


def test_solve_takes_overrides_and_open_gives_the_same():
    result = fuchsian.solve(WAVE, A=0.3, t=np.array([0.1, 2]), tolerance=1e-12, save="r.h5")
    assert wave_error(result, 0.3) < 1e-12
    assert result.attrs["error_estimate"] < 1e-12
    assert fuchsian.open("r.h5").identical(result)
    assert fuchsian.solve(WAVE, solver={"points": 48}).sizes["x"] == 48


def test_values_at_any_x_need_no_file_of_the_problem():
    Path("phi.csv").write_text(
        "phi\n" + "\n".join(map(str, np.cos(np.arange(32) * 3 * np.pi / 16)))
    )
    Path("p.toml").write_text("[gowdy]\nk = 0.5\nphi = { file = 'phi.csv' }\n[output]\npoints = 2")
    run("solve", "p.toml")
    os.remove("phi.csv")
    assert wave_error(fuchsian.evaluate(fuchsian.open("p.h5"), x=[-1, 0.123, 9])) < 1e-10


def test_arrays_serve_as_data():
    x = np.arange(32) * np.pi / 16
    assert wave_error(fuchsian.solve(fuchsian.Gowdy(k=0.5, phi=np.cos(3 * x)))) < 1e-10
    system = fuchsian.System({"v": {"equation": "dt(dt(v)) = dx(dx(v))", "data": [np.cos(x), 0]}})
    assert float(fuchsian.solve(system, t=1, x=0)["v"].item()) == pytest.approx(
        np.cos(1), abs=1e-10
    )


def test_the_fixture_of_format_one_opens_whole():
    fixture = fuchsian.open(ROOT / "tests/fixtures/format1.h5")
    assert fixture["P"].sel(t=1, x=0) == pytest.approx(j0(1), abs=1e-15)
    # J0(1)
    right = Decimal("0.76519768655796655144971752610266")
    assert abs(Decimal(fixture["P_digits"].sel(t=1, x=0).item()) - right) < 1e-25
    assert fuchsian.solve(ROOT / "tests/fixtures/format1.toml").attrs["status"] == "ok"


def test_errors_name_arguments_and_not_flags():
    gowdy = fuchsian.example("gowdy")
    fuchsian.solve(gowdy, t=0.1, save="a--force.h5")
    with pytest.raises(fuchsian.FileError, match=r"^a--force\.h5 exists.* with force=True\.$"):
        fuchsian.solve(gowdy, t=0.1, save="a--force.h5")
    with pytest.raises(fuchsian.InputError, match=r"^velocity=2,0,0: .* add null=True\.$"):
        fuchsian.geodesics(gowdy, velocity=[2, 0, 0])
    with pytest.raises(fuchsian.InputError, match=r"future=True, or an earlier `until`\.$"):
        fuchsian.geodesics(gowdy, until=2)
    with pytest.raises(fuchsian.InputError, match=r"^the override B: "):
        fuchsian.solve(gowdy, B=1)


def test_errors_are_exceptions_with_the_programs_messages():
    with pytest.raises(fuchsian.InputError, match=r"2\*x"):
        fuchsian.solve(fuchsian.Gowdy(k="2x"))
    with pytest.raises(fuchsian.FileError, match=r"missing\.toml"):
        fuchsian.solve("missing.toml")
    with pytest.raises(fuchsian.SolveError, match="not admissible"):
        fuchsian.solve(fuchsian.Gowdy(k=2, q="sin(x)"))
    with pytest.raises(fuchsian.SolveError, match="max_points") as caught:
        fuchsian.solve(fuchsian.example("gowdy"), max_points=96)
    assert caught.value.result.sizes["t"] > 0
    with pytest.warns(fuchsian.SolverWarning, match="momentum defect"):
        fuchsian.solve(fuchsian.example("gowdy"), t=0.1)


def test_a_long_run_frees_the_gil_shows_progress_and_obeys_ctrl_c(capfd, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    # The timer could not fire if the solver held the GIL.
    timer = threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        fuchsian.solve(fuchsian.example("gowdy"), t=[1, 5000], save="r.h5")
    assert "solving: tau = " in capfd.readouterr().err
    with pytest.warns(fuchsian.SolverWarning, match="incomplete"):
        assert list(fuchsian.open("r.h5")["t"]) == [1]


def test_each_command_has_its_function():
    emden = fuchsian.example("lane_emden")
    assert fuchsian.check(fuchsian.example("gowdy"), A=0.4)["order_needed"] == 15
    assert fuchsian.expand(emden, 2)["y"]["terms"][0]["coefficient"] == "-1/6"
    assert fuchsian.expansion_values(emden, 2, t=0.6)["y"].item() == pytest.approx(0.94)
    study = fuchsian.converge(WAVE, {"solver.start_tau": [-6, -8, -10]})
    assert study.attrs["fitted_rate"] == pytest.approx(2, abs=0.2)
    data = fuchsian.asymptotics(fuchsian.GowdyCauchy(t=1, DP="-cos(x)"))
    assert abs(data["k"] - j0(1) * np.cos(data["x"])).max() < 1e-10
    paths = fuchsian.geodesics(fuchsian.Gowdy(k=1), x=[0, 1], null=True, future=True, until=3)
    assert paths["x"].isel(t=-1).values == pytest.approx([2, 3])
    for index, result in enumerate((study, data, paths)):
        assert fuchsian.plot(result, f"{index}.png").axes[-1].get_xlabel()


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_plots_come_in_three_formats(kind, start):
    run("solve", EXAMPLES / "gowdy_closed.toml", "-o", "r.h5")
    run("plot", "r.h5", "-o", f"r.{kind}", "--fields", "P", "--t", "0.1,1")
    assert Path(f"r.{kind}").read_bytes().startswith(start)
    assert "--force" in run("plot", "r.h5", "-o", f"r.{kind}", code=1).stderr


def test_the_overview_has_labels_and_a_signed_logarithm():
    result = fuchsian.solve(fuchsian.example("gowdy"))
    panels = fuchsian.plot(result).axes
    assert [axes.get_yscale() for axes in panels if "Kretschmann" in axes.get_ylabel()] == [
        "symlog"
    ] * 2
    assert all(axes.get_ylabel() for axes in panels)
    with pytest.raises(fuchsian.InputError, match="'Lambda'"):
        fuchsian.plot(result, fields=["lambda"])


def test_the_readmes_example_is_short():
    assert len(code_blocks(ROOT / "README.md", "python")[0].splitlines()) <= 6
