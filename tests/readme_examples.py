"""Runs the README's examples in the current folder, with whichever fuchsian is installed.

It needs no test tools, so that it can try a wheel on a machine that has nothing else.
"""

import json
import sys
from pathlib import Path

from support import code_blocks, run

# The first zero of the Lane-Emden function of index 3, by mpmath.
POLYTROPE_RADIUS = 6.89684861937696


def main(readme):
    for line in "".join(code_blocks(readme, "console")).splitlines():
        if line.startswith("$ "):
            run("-ec", line[2:], program="bash")
    exec("".join(code_blocks(readme, "python")), {})
    assert Path("gowdy.png").read_bytes().startswith(b"\x89PNG")
    assert Path("spacetime.pdf").read_bytes().startswith(b"%PDF")

    Path("star.toml").write_text(code_blocks(readme, "toml")[0])
    summary = json.loads(run("solve", "star.toml", "--json", program="fuchsian").stdout)
    assert abs(float(summary["stopped_at"]) - POLYTROPE_RADIUS) < 1e-11
    print("The README's examples ran.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
