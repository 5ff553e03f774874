"""Nothing is lost, whatever ends the run."""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest
import xarray as xr
from scipy import special

from support import EXAMPLES, command, run, sets

KILLS = int(os.environ.get("FUCHSIAN_KILLS", "8"))
SOLVE = ("solve", EXAMPLES / "gowdy.toml", "-o", "r.h5", "--quiet")
ENDLESS = sets("output.t={from=0.1, to=5000, count=5000}", "output.points=8")


def started(*arguments):
    return subprocess.Popen(command(*arguments), stderr=subprocess.DEVNULL)


def await_checkpoint(process):
    while not list(Path().glob("r.h5.resume/*-0.state")):
        assert process.poll() is None
        time.sleep(0.01)


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_finished_times(signal_number):
    with started(*SOLVE, *ENDLESS) as process:
        await_checkpoint(process)
        process.send_signal(signal_number)
    assert process.returncode == 130
    kept = xr.load_dataset("r.h5")
    assert (kept.attrs["status"], kept.attrs["complete"]) == ("interrupted", 0)
    assert "incomplete" in run("info", "r.h5").stdout
    run(*SOLVE, "--force", *sets("output.t=0.1", "output.points=8"))
    assert abs(kept["P"][0] - xr.load_dataset("r.h5")["P"][0]).max() < 1e-9


def test_a_kill_leaves_the_earlier_result_and_a_changed_problem_is_not_resumed():
    run(*SOLVE)
    before = Path("r.h5").read_bytes()
    with started(*SOLVE, *ENDLESS, "--force") as process:
        await_checkpoint(process)
        process.kill()
    assert "changed" in run(*SOLVE, *ENDLESS, *sets("A=0.21"), "--resume", code=2).stderr
    assert Path("r.h5").read_bytes() == before


@pytest.mark.parametrize("output", [("-o", "r.h5"), ("--csv", "r.h5")])
@pytest.mark.parametrize("room", [1000, 100_000])
def test_a_full_disk_leaves_the_earlier_result(output, room):
    Path("r.h5").write_text("earlier")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = run(*SOLVE[:2], *output, "--force", code=1, preexec_fn=limit_files)
    assert "Cannot write" in done.stderr
    assert Path("r.h5").read_text() == "earlier"
    assert not list(Path().glob("*.partial*"))


@pytest.mark.parametrize(
    ("example", "times"),
    [
        ("gowdy", "t={from=0.01, to=12, count=300}"),
        ("fluid_on_kasner", "tau={from=-4, to=0.5, count=300}"),
    ],
    ids=["gowdy", "fluid"],
)
def test_kills_at_random_moments_resume_to_the_same_bits(example, times):
    settings = sets(f"output.{times}", "solver.tolerance=1e-11")
    problem = ("solve", EXAMPLES / f"{example}.toml", "-o", "r.h5", "--quiet", *settings)
    began = time.monotonic()
    run(*problem)
    duration = time.monotonic() - began
    unbroken = xr.load_dataset("r.h5")
    moments = random.Random(1)
    for _ in range(KILLS):
        Path("r.h5").unlink()
        with started(*problem) as process:
            time.sleep(moments.uniform(0, duration))
            process.kill()
        run(*problem, "--resume")
        resumed = xr.load_dataset("r.h5")
        assert resumed.equals(unbroken)
        assert resumed.attrs["error_estimate"] == unbroken.attrs["error_estimate"]
        assert os.listdir() == ["r.h5"]


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGKILL])
def test_a_run_on_patches_resumes_to_the_same_bits(signal_number):
    settings = sets("output.tau=-8,-12,-20,-30", "output.points=2000", "solver.tolerance=1e-9")
    problem = ("solve", EXAMPLES / "gowdy_spikes.toml", "-o", "r.h5", "--quiet", *settings)
    run(*problem)
    unbroken = xr.load_dataset("r.h5")
    assert unbroken.attrs["patches"] > 100
    Path("r.h5").unlink()
    with started(*problem) as process:
        # The output at tau = -8 is on patches, and the rest take longer than it does.
        while not any(path.stat().st_size for path in Path().glob("r.h5.resume/*.records")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal_number)
    assert process.returncode in (130, -signal.SIGKILL)
    run(*problem, "--resume")
    assert xr.load_dataset("r.h5").equals(unbroken)


def test_an_ode_resumes_to_the_same_bits():
    Path("bessel.toml").write_text("[fields.u]\nequation = \"u'' + u'/t + u = 0\"\ninitial = 1\n")
    settings = sets("output.t={from=1, to=500000, count=50}", "solver.precision=quad")
    problem = ("solve", "bessel.toml", "-o", "r.h5", "--quiet", *settings)
    run(*problem)
    unbroken = xr.load_dataset("r.h5")
    assert abs(unbroken["u"] - special.j0(unbroken["t"])).max() < 1e-9
    Path("r.h5").unlink()
    with started(*problem) as process:
        await_checkpoint(process)
        process.send_signal(signal.SIGINT)
    assert process.returncode == 130
    run(*problem, "--resume")
    assert xr.load_dataset("r.h5").equals(unbroken)


def test_a_damaged_checkpoint_is_not_trusted():
    problem = (*SOLVE, *sets("output.t={from=0.01, to=20, count=3000}", "output.points=8"))
    run(*problem)
    unbroken = xr.load_dataset("r.h5")
    with started(*problem, "--force") as process:
        await_checkpoint(process)
        process.kill()
    for path in Path("r.h5.resume").glob("*.records"):
        with path.open("r+b") as file:
            file.seek(200)
            file.write(b"damage")
    run(*problem, "--resume")
    assert xr.load_dataset("r.h5").equals(unbroken)


def test_foreign_and_newer_files_are_named_as_such():
    with h5py.File("other.h5", "w") as file:
        file["t"] = [1.0]
    assert "not a whole result" in run("info", "other.h5", code=2).stderr
    assert "not a whole result" in run("plot", "other.h5", code=2).stderr
    run(*SOLVE)
    with h5py.File("r.h5", "r+") as file:
        file.attrs["format_version"] = 3
    assert "newer format" in run("info", "r.h5", code=2).stderr
