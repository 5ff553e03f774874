"""What the Python tests share: running the program, and reading what it writes."""

import csv
import io
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("FUCHSIAN_PROGRAM", ROOT / "build" / "bin" / "fuchsian"))
EXAMPLES = ROOT / "examples"


def command(*arguments, program=PROGRAM):
    return [str(word) for word in (program, *arguments)]


def run(*arguments, code=0, program=PROGRAM, **options):
    done = subprocess.run(
        command(*arguments, program=program), capture_output=True, text=True, **options
    )
    assert done.returncode == code, done.stdout[-2000:] + done.stderr[-4000:]
    return done


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def columns(text):
    names, *rows = csv.reader(io.StringIO(text))
    return dict(zip(names, np.array(rows, dtype=float).T, strict=True))


def code_blocks(path, language):
    return [part.split("```")[0] for part in path.read_text().split(f"```{language}\n")[1:]]
