"""Exports are read, and their constraints computed, by packages that are not ours."""

import sys
import types

import aurel
import h5py
import numpy as np
import pytest
import xarray as xr

import fuchsian
from support import EXAMPLES, run, sets

CLOSED = EXAMPLES / "gowdy_closed.toml"


def relativity(points, axis="x", order=4):
    size = [points if name == axis else 8 for name in "xyz"]
    fuchsian.export(CLOSED, "s.h5", size=size, t=0.7, axis=axis, force=True, tolerance=1e-12)
    data = xr.load_dataset("s.h5")
    grid = {}
    for name in "xyz":
        step = float(data[name][1] - data[name][0])
        grid |= {f"N{name}": data.sizes[name], f"{name}min": 0.0, f"d{name}": step}
    differences = aurel.FiniteDifference(grid, boundary="periodic", fd_order=order, verbose=False)
    core = aurel.AurelCore(differences, verbose=False, vacuum=True)
    core.data.update({name: data[name].values for name in data if name[0] in "gk"})
    core.data["alpha"] = data["alp"].values
    core.freeze_data()
    return core


@pytest.mark.parametrize("axis", ["x", "y", "z"])
def test_the_constraints_converge_at_the_stencils_order(axis):
    coarse, fine = relativity(128, axis), relativity(256, axis)
    for name in ("Hamiltonian", "Momentumup3"):
        order = np.log2(np.abs(coarse[name]).max() / np.abs(fine[name]).max())
        assert order == pytest.approx(4, abs=0.1)


def test_the_geometry_matches_that_of_the_exported_slice():
    core = relativity(256, order=6)
    names = [f"{part}_{kind}" for part in "EB" for kind in ("11", "plus", "cross")]
    names += ["P", "Q", "Lambda", "pontryagin", "mean_curvature", "expansion_plus", "velocity"]
    names += ["kasner_1", "kasner_2", "kasner_3"]
    ours = fuchsian.solve(CLOSED, t=0.7, points=256, fields=names).isel(t=0)
    lapse, size = core["alpha"][:, 0, 0], np.exp(ours["P"].values / 2)
    frame = np.zeros((3, 3, 256))
    frame[0, 0], frame[1, 1] = 1 / lapse, 1 / (size * np.sqrt(0.7))
    frame[2, 2] = size / np.sqrt(0.7)
    frame[2, 1] = -ours["Q"].values * frame[2, 2]

    def in_frame(name):
        return np.einsum("aix,bjx,ijx->abx", frame, frame, core[name][..., 0, 0])

    def close(found, right):
        return np.abs(found - right).max() < 1e-6

    electric, magnetic, curvature = map(in_frame, ("eweyl_n_down3", "bweyl_n_down3", "Kdown3"))
    for part, tensor in (("E", electric), ("B", magnetic)):
        assert close(ours[f"{part}_11"], tensor[0, 0])
        assert close(ours[f"{part}_plus"], (tensor[1, 1] - tensor[2, 2]) / 2)
        assert close(ours[f"{part}_cross"], tensor[1, 2])
    assert close(ours["pontryagin"], 16 * np.einsum("abx,abx->x", electric, magnetic))
    trace = np.einsum("aax->x", curvature)
    assert close(ours["mean_curvature"], trace)
    assert close(ours["expansion_plus"], curvature[0, 0] - trace)
    orbit = np.linalg.eigvalsh(np.moveaxis(curvature[1:, 1:] / trace, 2, 0))
    assert close(ours["kasner_1"], curvature[0, 0] / trace)
    assert close(np.stack([ours["kasner_2"], ours["kasner_3"]], 1), orbit)
    assert close(ours["velocity"], np.diff(orbit)[:, 0] / orbit.sum(1))


def test_kuibit_opens_the_carpet_layout(monkeypatch):
    # kuibit imports this at once, but needs it only for another file format.
    monkeypatch.setitem(sys.modules, "openpmd_api", types.ModuleType("openpmd_api"))
    from kuibit.simdir import SimDir

    flags = ("--size", "4,16,6", "--axis", "y", "--centering", "cell", "--ghosts", 2, "--t", 0.5)
    run("export", CLOSED, *flags, "--layout", "carpet", "-o", "admbase-metric.xyz.h5")
    with h5py.File("admbase-metric.xyz.h5") as file:
        state = file["Parameters and Global Attributes"].attrs
        counts = [state[name] for name in ("carpet_reflevels", "GH$iteration", "main loop index")]
        assert (counts, {count.dtype.kind for count in counts}) == ([1, 0, 0], {"i"})
        assert (state["carpet_global_time"], state["carpet_delta_time"].dtype) == (0.5, float)
    reader = SimDir(".").gf.xyz["gzz"]
    assert reader.time_at_iteration(0) == 0.5
    component = reader[0][0][0]
    # kuibit takes the ghost zones off.
    assert tuple(component.shape) == (4, 16, 6)
    y = component.coordinates_from_grid()[1]
    assert y[0] == pytest.approx(np.pi / 16)
    p = fuchsian.solve(CLOSED, t=0.5, x=y)["P"][0]
    assert np.abs(component.data[3, :, 1] - 0.5 * np.exp(p)).max() < 1e-9


def test_data_that_do_not_close_up_are_refused():
    flags = ("--size", 4, "-o", "s.h5")
    assert "defect" in run("export", EXAMPLES / "gowdy.toml", *flags, code=3).stderr
    assert (
        "gains" in run("export", CLOSED, *sets("gowdy.q=x", "gowdy.psi=0"), *flags, code=3).stderr
    )
