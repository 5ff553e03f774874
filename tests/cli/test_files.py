"""No command harms a file, and other programs can read what is written."""

import json
import os
import shutil
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import h5py
import mpmath
import numpy as np
import pytest
import xarray as xr
from scipy.special import j0

import fuchsian
from support import EXAMPLES, ROOT, command, run, sets

FIXTURES = ROOT / "tests/fixtures"
SOLVE = ("solve", "p.toml", "-q")
SWEEP = ("sweep", "p.toml", "--vary", "nu=0,1", "-q")
#: Each ends in the flag for its output, with a name for that and the bytes that it begins with.
WRITERS = {
    "solve": ((*SOLVE, "-o"), "out.h5", b"\x89HDF"),
    "csv": ((*SOLVE, "--csv"), "out.csv", b"t,x"),
    "sweep": ((*SWEEP, "-o"), "out.h5", b"\x89HDF"),
    "plot": (("plot", "p.h5", "-o"), "out.png", b"\x89PNG"),
}
each_writer = pytest.mark.parametrize(("words", "name", "start"), WRITERS.values(), ids=WRITERS)


@pytest.fixture(autouse=True)
def _problem(_in_own_folder):
    shutil.copy(EXAMPLES / "bessel.toml", "p.toml")
    run(*SOLVE)


def drafts():
    return list(Path().rglob("*.partial*"))


@pytest.mark.parametrize("words", [SOLVE, SWEEP])
def test_the_problem_is_never_replaced(words):
    os.symlink("p.toml", "link.h5")
    for output in ("p.toml", "link.h5"):
        assert "an input" in run(*words, "-o", output, "--force", code=2).stderr
    assert Path("p.toml").read_bytes() == (EXAMPLES / "bessel.toml").read_bytes()


@each_writer
def test_a_link_is_followed_and_permissions_are_kept(words, name, start):
    target = Path("target")
    os.symlink(target, name)
    run(*words, name)
    target.write_text("earlier")
    target.chmod(0o600)
    assert "--force" in run(*words, name, code=1).stderr
    run(*words, name, "--force")
    assert Path(name).is_symlink()
    assert target.read_bytes().startswith(start)
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert not drafts()


@each_writer
def test_a_pipe_is_written_to(words, name, start):
    os.mkfifo(name)
    received = []
    reader = threading.Thread(target=lambda: received.append(Path(name).read_bytes()), daemon=True)
    reader.start()
    run(*words, name, "--force", timeout=60)
    reader.join(60)
    assert received[0].startswith(start)
    assert Path(name).is_fifo()
    assert sorted(os.listdir()) == [name, "p.h5", "p.toml"]


def test_a_device_is_written_to():
    leader, follower = os.openpty()
    device = Path(os.ttyname(follower))
    run(*SOLVE, *sets("output.t=1"), "--csv", device, "--force")
    assert os.read(leader, 3) == b"t,x"
    assert device.is_char_device()


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_a_log_behind_standard_output_is_added_to(name):
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        subprocess.run(command(*SOLVE, "--csv", name, "--force"), stdout=log, check=True)
    assert Path("log").read_text().startswith("earlier\nt,x")


def test_a_reader_that_leaves_costs_no_result():
    many = sets("output.t={from=0.1, to=1, count=20000}")
    words = command(*SOLVE, *many, "-o", "r.h5", "--csv", "-")
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"t,x")
        process.stdout.close()
    assert process.returncode == 0
    assert fuchsian.open("r.h5").sizes["t"] == 20000
    assert not drafts()


def test_threads_save_side_by_side():
    def save(n):
        name = f"r{n % 2}.h5"
        fuchsian.solve("p.toml", nu=0, t=[1 + n / 64] * 20, save=name, force=True)
        result = fuchsian.open(name)
        return abs(result["y"] - j0(result["t"])).max()

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(save, range(64))) < 1e-9
    assert not drafts()


def test_the_draft_of_another_host_is_left_alone():
    foreign = Path("p.h5.partial-00000000-4194303-0")
    foreign.touch()
    run(*SOLVE, "--force")
    assert drafts() == [foreign]


def test_a_name_need_not_be_utf8():
    name = os.fsdecode(b"caf\xe9")
    shutil.copy("p.toml", f"{name}.toml")
    run("sweep", f"{name}.toml", "--vary", "nu=0,1", errors="replace")
    assert fuchsian.open(f"{name}_sweep.h5").attrs["failed"] == 0
    run("sweep", "p.toml", "--vary", f"{name}=0,1", code=2, errors="replace")


def test_a_result_that_is_held_open_is_read():
    script = "import fuchsian; fuchsian.open('p.h5')"
    with h5py.File("p.h5", "r+"):
        assert "ok" in run("info", "p.h5").stdout
        assert fuchsian.open("p.h5").attrs["status"] == "ok"
        run("-c", script, program=sys.executable)


def test_info_describes_a_sweep():
    run(*SWEEP, *sets("output.t=[1, 2, 3]"))
    assert "2 members, 0 failed" in run("info", "p_sweep.h5").stdout
    info = json.loads(run("info", "p_sweep.h5", "--json").stdout)
    assert info["axes"] == {"nu": 2, "t": 3, "x": 1}
    assert "y" in info["variables"]


def test_other_readers_see_the_digits_of_a_quad_result():
    run(*SOLVE, "--force", *sets("nu=0", "solver.precision=quad", "output.t=[1, 2]"))
    with xr.open_datatree("p.h5", engine="h5netcdf") as tree:
        digits = tree["quad/y"].values[1, 0]
    assert abs(Decimal(str(digits)) - Decimal(j0(2))) < 1e-9
    assert digits in run("p.h5", program="ncdump").stdout
    whole = Path("p.h5").read_bytes()
    wrong = digits[:-1] + str((int(digits[-1]) + 1) % 10)
    Path("p.h5").write_bytes(whole.replace(digits.encode(), wrong.encode()))
    assert "damaged" in run("info", "p.h5", code=1).stderr


def test_tables_go_to_netcdf_and_back():
    paths = fuchsian.geodesics(fuchsian.Gowdy(k=0.5), x=0)
    data = fuchsian.asymptotics(fuchsian.GowdyCauchy(1, DP=-0.5))
    for table in (paths, data.isel(x=slice(None))):
        table.to_netcdf("table.nc")
        back = xr.load_dataset("table.nc")
        assert back.equals(table)
        assert back.attrs["complete"] == 1
        fuchsian.plot(back, "table.png", force=True)
    assert paths.attrs["geodesics"][0]["end"]["t"] == 0


def test_the_name_of_a_plot_may_begin_with_a_dash():
    run("geodesics", EXAMPLES / "gowdy_closed.toml", "--until", "0.5", "--plot=-a.png")
    assert Path("-a.png").read_bytes().startswith(b"\x89PNG")


def test_no_progress_is_shown_off_a_terminal():
    script = (
        "import fuchsian, fuchsian._progress as p; p._QUIET_SECONDS = 0\n"
        "fuchsian.sweep('p.toml', {'nu': [0, 1]})\n"
        "fuchsian.solve(fuchsian.Gowdy(k=0, phi='cos(x)'), t=3000)"
    )
    assert run("-c", script, program=sys.executable).stderr == ""


def test_the_digits_of_format_one_are_read():
    result = fuchsian.open(FIXTURES / "format1.h5")
    assert np.array_equal(result["P_digits"].astype(float), result["P"])


def test_a_stored_result_of_format_two_opens_whole():
    path = FIXTURES / "format2.h5"
    result = fuchsian.open(path)
    assert dict(result.sizes) == {"x": 4}
    assert result.attrs["problem"] == path.with_suffix(".toml").read_text()
    assert result["x"].values == pytest.approx([0, 1, 2, np.pi], abs=1e-15)
    assert np.exp(result["tau"].values) == pytest.approx(result["x"].values, abs=1e-15)
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(result.attrs["stopped_at"]) - mpmath.pi) < 1e-25
        for order, name in enumerate(["y", "y'"]):
            right = [mpmath.diff(mpmath.sinc, x, order) for x in (0, 1, 2, mpmath.pi)]
            digits = np.array([mpmath.mpf(text) for text in result[f"{name}_digits"].values])
            assert abs(digits - right).max() < 1e-25
            assert abs(result[name].values - right).max() < 1e-16
    again = fuchsian.evaluate(result, x=0.5)
    assert again["y"].item() == pytest.approx(np.sin(0.5) / 0.5, abs=1e-15)

    assert "4 times from x = 0 to 3.14159" in run("info", path).stdout
    info = json.loads(run("info", path, "--json").stdout)
    assert (info["format_version"], info["status"], info["variable"]) == (2, "ok", "x")
    assert info["fields"] == ["y", "y'"]
    assert float(info["final"]["y'"]) == pytest.approx(-1 / np.pi, abs=1e-16)


@pytest.mark.parametrize(
    ("version", "variable", "axes"),
    [(1, "t", {"k": 3, "t": 4, "x": 1}), (2, "x", {"k": 3, "x": 4})],
)
def test_a_stored_sweep_opens_whole(version, variable, axes):
    path = FIXTURES / f"format{version}_sweep.h5"
    result = fuchsian.open(path)
    assert dict(result.sizes) == axes
    assert result.attrs["problem"] == path.with_suffix(".toml").read_text()
    assert list(result["status"].values) == ["ok"] * 3
    assert list(result["k"].values) == [0.5, 1, 2]
    assert list(result[variable].values) == [0, 1, 2, 4]
    phase = np.outer(result["k"], result[variable])
    right = np.where(phase < np.pi, np.sinc(phase / np.pi), np.nan)
    close = {"atol": 1e-12, "rtol": 0}
    np.testing.assert_allclose(result["y"].squeeze(), right, **close)
    np.testing.assert_allclose(result["stopped_at"], [np.nan, np.pi, np.pi / 2], **close)
    np.testing.assert_allclose(result["final_y"], [np.sin(2) / 2, 0, 0], **close)
    assert "no zero" in result["warnings"].values[0]

    assert "3 members, 0 failed" in run("info", path).stdout
    info = json.loads(run("info", path, "--json").stdout)
    assert (info["sweep_format_version"], info["axes"]) == (version, axes)
