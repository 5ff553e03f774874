"""Problem files in tests/cases, whose comments give their right answers and where those are from.

# command: NAME OPTIONS      default: solve
# expect: KEY = VALUES       a CSV column, or summary.a.b, where * goes through a list
# within: NUMBER             default 1e-9, times max(1, |value|)
# may refuse                 exit code 3 is right too
"""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, columns, command

CASES = sorted((ROOT / "tests" / "cases").rglob("*.toml"))


def picked(tree, keys):
    found = [tree]
    for key in keys:
        found = [item for node in found for item in (node if key == "*" else [node[key]])]
    return found


@pytest.mark.parametrize("case", CASES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_case_gives_its_stated_answer(case):
    notes = re.findall(r"^# (\w+): (.*)", case.read_text(), re.MULTILINE)
    name, *options = dict(notes).get("command", "solve").split()
    line = command(name, case, *options, "--csv", "out.csv", "--json")
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode == 3 and "# may refuse" in case.read_text():
        assert "tolerance was not reached" in done.stderr
        return
    assert done.returncode == 0, done.stderr
    results = {**columns(Path("out.csv").read_text()), "summary": json.loads(done.stdout)}
    expectations = [text.split(" = ") for kind, text in notes if kind == "expect"]
    assert expectations
    for key, values in expectations:
        if values[0].isalpha():
            assert picked(results, key.split(".")) == values.split(), key
            continue
        right = np.array(values.split(), dtype=float)
        found = np.array(picked(results, key.split(".")), dtype=float).ravel()
        allowed = float(dict(notes).get("within", 1e-9)) * max(1, np.abs(right).max())
        np.testing.assert_allclose(found, right, rtol=0, atol=allowed, strict=True, err_msg=key)
