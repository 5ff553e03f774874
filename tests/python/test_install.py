"""The package and the library, as someone outside the checkout installs them."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.special import j0

from support import ROOT, run


def test_a_separate_cmake_project_uses_the_installed_library():
    prefix = Path("prefix").absolute()
    shutil.copytree(ROOT / "examples/cpp", "project")
    run("--install", ROOT / "build", "--prefix", prefix, program="cmake")
    run(
        "-S",
        "project",
        "-B",
        "built",
        "-G",
        "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        program="cmake",
    )
    run("--build", "built", program="cmake")
    value = float(run(program="built/evaluate").stdout.split("=")[1])
    assert value == pytest.approx(-0.5 * np.log(0.3) + j0(0.3) * np.cos(1.234), abs=1e-12)


def test_a_wheel_from_a_git_url_gives_every_command(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns("build*", ".git", ".*_cache"))
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init",), ("add", "."), (*identity, "commit", "-m", "Snapshot")):
        run(*step, program="git", cwd=source)
    run("-m", "venv", environment, program=sys.executable)
    python, program = environment / "bin/python", environment / "bin/fuchsian"
    # Unoptimised code serves this test, and builds in a third of the time.
    options = {"env": os.environ | {"SKBUILD_CMAKE_BUILD_TYPE": "None"}}
    run("-m", "pip", "wheel", "--no-deps", f"git+file://{source}", program=python, **options)
    shutil.rmtree(source)
    run("-m", "pip", "install", "--no-compile", *Path().glob("*.whl"), program=python)

    Path("g.toml").write_text(run("example", "gowdy_closed", program=program).stdout)
    run("solve", "g.toml", program=program)
    run("plot", "g.h5", program=program)
    script = "import fuchsian as f; f.plot(f.solve('g.toml'), 'p.png'); print(f.__file__)"
    assert run("-c", script, program=python).stdout.startswith(str(environment))
    assert Path("p.png").read_bytes() == Path("g.png").read_bytes()
