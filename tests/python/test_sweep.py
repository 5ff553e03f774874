import os
import signal
import subprocess
import time
from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.special import j0

import fuchsian
from support import EXAMPLES, PROGRAM, command, run

VARY = {"A": [0.1, 0.2, 0.6], "Lambda0": [0, 1]}
FLAGS = ("--vary", "A=0.1,0.2,0.6", "--vary", "Lambda0=0,1")
ON_LOOPBACK = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


@pytest.fixture
def problem():
    """Its table lies in this test's folder, where no worker looks."""
    Path("phi.csv").write_text("phi\n" + "\n".join(map(str, np.cos(np.arange(16) * np.pi / 8))))
    text = (EXAMPLES / "gowdy.toml").read_text()
    Path("p.toml").write_text(text.replace('"1 - ln(2) + cos(x)"', "{ file = 'phi.csv' }"))
    return "p.toml"


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **ON_LOOPBACK) as cluster, Client(cluster) as connected:
        yield connected


def test_members_lie_along_their_dimensions():
    wave = fuchsian.Gowdy(k=0, phi="B*cos(n*x)", parameters={"B": 1, "n": 1})
    result = fuchsian.sweep(wave, {"n": [1, 2, 3], "B": [0.5, 2]}, t=[0.5, 1])
    assert result["P"].dims == ("n", "B", "t", "x")
    assert (
        abs(result.P - result.B * j0(result.n * result.t) * np.cos(result.n * result.x)).max()
        < 1e-9
    )
    zeros = fuchsian.sweep(fuchsian.example("lane_emden"), {"n": [0, 1]})
    assert zeros["stopped_at"].values == pytest.approx([np.sqrt(6), np.pi], abs=1e-11)
    assert zeros.sizes["x"] == 1


def test_a_failure_is_recorded_and_finished_members_are_skipped(problem):
    assert "2 failed" in run("sweep", problem, *FLAGS, code=3).stderr
    first = fuchsian.open("p_sweep.h5")
    assert list(first["status"].sel(Lambda0=1).values) == ["ok", "ok", "failed"]
    assert "not admissible" in first["message"].sel(A=0.6, Lambda0=0).item()
    assert "4 skipped" in run("sweep", problem, *FLAGS, code=3).stderr
    assert fuchsian.open("p_sweep.h5").equals(first)
    assert "--force" in run("sweep", problem, *FLAGS, "--set", "gowdy.psi=0", code=1).stderr
    assert "'A'" in run("sweep", problem, "--vary", "a=1,2", "-o", "other.h5", code=2).stderr


def test_dask_and_mpi_give_the_local_values(problem, client):
    local = fuchsian.sweep(problem, VARY)
    run("sweep", problem, *FLAGS, "--dask", client.scheduler.address, "-o", "dask.h5", code=3)
    assert fuchsian.open("dask.h5").equals(local)
    consent = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    ranks = ("--oversubscribe", "--mca", "btl", "self,vader", "-n", 3)
    flags = (PROGRAM, "sweep", problem, *FLAGS, "--mpi", "-o", "mpi.h5")
    run(*ranks, *flags, program="mpirun", code=3, env=os.environ | consent, timeout=300)
    assert fuchsian.open("mpi.h5").equals(local)


def test_a_killed_worker_loses_no_member(problem, client):
    vary = {"A": np.linspace(0.1, 0.35, 30)}
    victim = next(iter(client.run(os.getpid).values()))
    executor, finished = client.get_executor(), []

    class Killing(Executor):
        def submit(self, *arguments):
            future = executor.submit(*arguments)
            future.add_done_callback(kill_midway)
            return future

    def kill_midway(future):
        finished.append(future)
        if len(finished) == 4:
            os.kill(victim, signal.SIGKILL)

    result = fuchsian.sweep(problem, vary, executor=Killing(), save="s.h5")
    assert len(finished) > 8
    assert result.attrs["failed"] == 0
    assert result.equals(fuchsian.sweep(problem, vary))


def refuse_one_result(scheduler):
    gather = scheduler.handlers["gather"]

    def refuse(**_):
        scheduler.handlers["gather"] = gather
        raise RuntimeError("no result")

    scheduler.handlers["gather"] = refuse


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_result_that_cannot_be_fetched_costs_only_its_batch(problem, client, as_executor):
    executor = client.get_executor(pure=False) if as_executor else client
    refuse_one_result(client.cluster.scheduler)
    with pytest.warns(fuchsian.SolverWarning, match="1 of 3 members failed.*no result"):
        fuchsian.sweep(problem, {"A": [0.1, 0.2, 0.3]}, executor=executor)


def test_an_executor_of_dask_that_hides_its_client_is_refused(problem, client):
    executor = client.get_executor()
    del executor._client
    with pytest.raises(fuchsian.InputError, match="executor=client"):
        fuchsian.sweep(problem, {"A": [0.1]}, executor=executor)


def test_a_scheduler_that_goes_away_costs_only_its_members(problem):
    values = ",".join(map(str, np.linspace(0.1, 0.4, 2000)))
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
    with LocalCluster(n_workers=1, **ON_LOOPBACK) as cluster:
        words = ("sweep", problem, "--vary", f"A={values}", "--dask", cluster.scheduler_address)
        process = subprocess.Popen(
            command(*words), stderr=subprocess.PIPE, text=True, env=impatient
        )
        while not list(Path().glob("*.members/*.npz")):
            assert process.poll() is None
            time.sleep(0.05)
    try:
        assert "Cannot write" not in process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert process.returncode == 3
    assert 0 < fuchsian.open("p_sweep.h5").attrs["failed"] < 2000


def test_a_missing_mpi_library_is_named(problem):
    absent = os.environ | {"MPI4PY_LIBMPI": str(Path("libmpi.so").absolute())}
    assert "no MPI library" in run("sweep", problem, *FLAGS, "--mpi", code=1, env=absent).stderr
