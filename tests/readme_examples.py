"""Runs the README's examples in the current folder, with whichever fuchsian is installed.

It needs no test tools, so that it can try a wheel on a machine that has nothing else.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

# The first zero of the Lane-Emden function of index 3, by mpmath.
POLYTROPE_RADIUS = 6.89684861937696


def blocks(text, language):
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    assert found, f"The README has no block of {language}."
    return found


def main(readme):
    text = Path(readme).read_text()
    for line in "".join(blocks(text, "console")).splitlines():
        if line.startswith("$ "):
            subprocess.run(line[2:], shell=True, check=True)
    exec("".join(blocks(text, "python")), {})
    assert Path("gowdy.png").read_bytes().startswith(b"\x89PNG")
    assert Path("spacetime.pdf").read_bytes().startswith(b"%PDF")

    Path("star.toml").write_text(blocks(text, "toml")[0])
    command = ["fuchsian", "solve", "star.toml", "--json"]
    summary = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    assert abs(float(summary["stopped_at"]) - POLYTROPE_RADIUS) < 1e-11
    print("The README's examples ran.")


if __name__ == "__main__":
    main(sys.argv[1])
