import json
import os
import pty
import shlex
import shutil
import subprocess
from decimal import Decimal
from pathlib import Path

import h5py
import mpmath
import numpy as np
import pytest
import xarray as xr

from support import EXAMPLES, PROGRAM, ROOT, code_blocks, columns, command, run, sets

GOWDY = EXAMPLES / "gowdy.toml"


def run_typed(line):
    """A line of the docs, as a user's shell would run it."""
    path = f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"
    return run("-ec", line, program="bash", env={**os.environ, "PATH": path})


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_runs_as_its_header_says(example):
    assert example.stem in run("example").stdout
    text = run("example", example.stem).stdout
    assert text == example.read_text()
    Path(example.name).write_text(text)
    lines = [line[line.index("fuchsian ") :] for line in text.splitlines() if "fuchsian " in line]
    assert lines
    for line in lines:
        run_typed(line)
    summary = json.loads(run("solve", example, "--csv", os.devnull, "--json").stdout)
    assert summary["error_estimate"] <= summary["tolerance"]


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_the_docs_run_as_typed(page):
    """Blocks marked `console` and `python` are run; those marked `sh` install or submit things."""
    shutil.copytree(EXAMPLES, "examples")
    for block in code_blocks(page, "console"):
        for line in block.replace("\\\n", " ").splitlines():
            if line.startswith("$ "):
                run_typed(line[2:])
    scope = {}
    for block in code_blocks(page, "python"):
        exec(block, scope)
    for block in code_blocks(page, "toml"):
        Path("block.toml").write_text(block)
        run("check", "block.toml")
    for target in page.read_text().split("](")[1:]:
        link = target.split(")")[0].split("#")[0]
        assert link.startswith("http") or (page.parent / link).exists(), link


def test_help_and_version():
    assert run("--version").stdout.startswith("fuchsian 0.")
    for name in shlex.split("solve check expand converge asymptotics geodesics export plot sweep"):
        assert name in run("--help").stdout
        assert f"fuchsian {name}" in run(name, "--help").stdout
    assert "'solve'" in run("solv", GOWDY, code=2).stderr
    assert "--force" in run("solve", GOWDY, "--froce", code=2).stderr
    assert "required" in run("solve", code=2).stderr


def test_the_three_outputs_agree_and_open_with_no_plug_in():
    done = run(
        "solve", GOWDY, *sets("A=0.1", "output.points=10"), "-o", "r.h5", "--csv", "r.csv", "--json"
    )
    summary = json.loads(done.stdout)
    assert {"error_estimate", "start_tau", "points", "steps", "solve_seconds"} <= set(summary)
    assert summary["status"] == "ok"
    assert "momentum defect" in summary["warnings"][0]
    table = columns(Path("r.csv").read_text())
    assert list(table) == ["t", "x", "P", "Q", "Lambda", "kretschmann"]
    with h5py.File("r.h5") as file:
        assert np.array_equal(file["Q"][...].ravel(), table["Q"])
        assert file["P"].dims[1][0] == file["x"]
        assert file.attrs["problem"] == GOWDY.read_text()
        assert json.loads(file.attrs["overrides"])[0] == "A=0.1"
    with xr.open_dataset("r.h5") as data:
        assert data["P"].dims == ("t", "x")
        assert np.array_equal(data["t"], table["t"][::10])
    assert "141 times" in run("info", "r.h5").stdout
    assert json.loads(run("info", "r.h5", "--json").stdout)["steps"] == summary["steps"]


def test_the_default_output_is_not_replaced_unasked():
    assert run("solve", EXAMPLES / "bessel.toml", "--quiet").stderr == ""
    before = Path("bessel.h5").read_bytes()
    assert "--force" in run("solve", EXAMPLES / "bessel.toml", code=1).stderr
    assert Path("bessel.h5").read_bytes() == before
    run("solve", EXAMPLES / "bessel.toml", "--force")
    assert os.listdir() == ["bessel.h5"]
    assert "no/r.h5" in run("solve", GOWDY, "-o", "no/r.h5", code=1).stderr


def test_quad_digits_survive_every_output():
    settings = sets("n=1", "solver.precision=quad", "solver.tolerance=1e-27", "output.t=[0.1, 5]")
    done = run(
        "solve", EXAMPLES / "lane_emden.toml", *settings, "-o", "r.h5", "--csv", "r.csv", "--json"
    )
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(json.loads(done.stdout)["stopped_at"]) - mpmath.pi) < 1e-27
        right = Decimal(str(10 * mpmath.sin(mpmath.mpf("0.1"))))
    with h5py.File("r.h5") as file:
        assert abs(Decimal(file["quad/y"].asstr()[0, 0]) - right) < 1e-27
    assert abs(Decimal(Path("r.csv").read_text().splitlines()[1].split(",")[2]) - right) < 1e-27
    assert xr.load_dataset("r.h5")["y"][0, 0] == float(right)


def test_a_failure_is_marked_and_keeps_its_output():
    done = run("solve", GOWDY, *sets("solver.max_points=96"), "-o", "r.h5", "--json", code=3)
    assert json.loads(done.stdout)["status"] == "failed"
    data = xr.load_dataset("r.h5")
    assert data.attrs["complete"] == 0
    assert 0 < data.sizes["t"] < 141
    assert json.loads(run("solve", GOWDY, *sets("A=0.6"), "--json", code=3).stdout)["message"]
    assert (
        json.loads(run("check", GOWDY, *sets("A=0.6"), "--json", code=3).stdout)["well_posed"]
        == "no"
    )


def test_names_stay_text():
    Path("p.toml").write_text('[fields."θ_1"]\nequation = "dt(dt(θ_1)) = -θ_1"\nleading = 1\n')
    run("solve", "p.toml", "-o", "r.h5", "--csv", "r.csv")
    assert Path("r.csv").read_text().startswith("t,x,θ_1,Dθ_1\n")
    assert "θ_1" in xr.load_dataset("r.h5")
    assert "θ_1" in json.loads(run("check", "p.toml", "--json").stdout)["fields"]
    assert run("expand", "p.toml", "--order", 2, "--latex").stdout.startswith(
        r"\theta \textit{\_1} ="
    )
    Path("p.toml").write_text("[domain]\nvariable = 'ξ'\n[fields.Psi]\ninitial = 1\n")
    equation = sets("fields.Psi.equation=Psi'' + Psi'/ξ + Psi = 0")
    printed = run("expand", "p.toml", *equation, "--order", 2, "--latex").stdout
    assert printed.isascii()
    assert printed.startswith(r"\Psi =")
    assert r"\xi^{2}" in printed
    run("plot", "r.h5", "-o", "r.svg")
    assert "<!-- θ_1 -->" in Path("r.svg").read_text()


def test_the_locale_changes_nothing():
    run("-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8", program="localedef")
    german = {**os.environ, "LOCPATH": ".", "LC_ALL": "de_DE.UTF-8"}
    arguments = (
        "solve",
        EXAMPLES / "bessel.toml",
        *sets("solver.precision=quad", "nu=0.5"),
        "--csv",
        "-",
    )
    assert run(*arguments, env=german).stdout == run(*arguments).stdout
    script = (
        "import locale, fuchsian; locale.setlocale(locale.LC_ALL, '');"
        "assert locale.localeconv()['decimal_point'] == ',';"
        "print(fuchsian.solve(fuchsian.Gowdy(k=0, phi=0.25), precision='quad').P_digits.item(0))"
    )
    assert run("-c", script, program=ROOT / "build/venv/bin/python", env=german).stdout == "0.25\n"


def test_a_terminal_gets_one_status_line():
    ours, theirs = pty.openpty()
    arguments = ("solve", GOWDY, *sets("output.t=5000"))
    with subprocess.Popen(command(*arguments), stderr=theirs) as process:
        shown = b""
        while shown.count(b"\r\x1b[K") < 2:
            shown += os.read(ours, 1000)
        process.kill()
    assert b"solving: tau = " in shown
    assert b"\n" not in shown


def test_asymptotics_feeds_solve():
    Path("c.toml").write_text(
        "[gowdy.cauchy]\nt = 1\nQ = '0.3*cos(x)'\nDP = '-0.5 - 0.1*cos(x)'\nDQ = 0.1\n"
    )
    run("asymptotics", "c.toml", "--csv", "data.csv")
    assert list(columns(Path("data.csv").read_text())) == ["x", "k", "phi", "q", "psi"]
    lines = [
        f"{name} = {{ file = 'data.csv', column = '{name}' }}" for name in ("k", "phi", "q", "psi")
    ]
    Path("s.toml").write_text("[gowdy]\n" + "\n".join(lines) + "\n[output]\nt = 1\npoints = 9\n")
    back = columns(run("solve", "s.toml", "--csv", "-").stdout)
    assert np.abs(back["P"]).max() < 1e-9
    assert np.abs(back["Q"] - 0.3 * np.cos(back["x"])).max() < 1e-9


def test_without_python_the_program_says_how_to_get_it():
    done = run("plot", "r.h5", code=1, env={**os.environ, "FUCHSIAN_PYTHON": "./none"})
    assert "make python" in done.stderr
