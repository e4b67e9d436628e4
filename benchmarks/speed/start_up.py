"""Starting the command line, and compiling, by the clock. It needs two idle cores.

python -m benchmarks.speed.start_up [PYTHON]    the same for the mpcrail of another interpreter
"""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.common.runs import kept, markdown

FIRST, BLOCKAGE = "run corridor", "run dutch-blockage --sample 30"


def measure(python: str = sys.executable) -> str:
    with tempfile.TemporaryDirectory() as cache:

        def seconds(command: str) -> float:
            started, environment = time.perf_counter(), os.environ | {"MPCRAIL_CACHE": cache}
            arguments = [python, "-m", "mpcrail", *command.split()]
            subprocess.run(arguments, check=True, capture_output=True, env=environment, cwd=cache)
            return time.perf_counter() - started

        rows = [
            [f"`mpcrail {one}`", f"{seconds(one):.1f}", f"{seconds(one):.1f}"] for one in (FIRST, BLOCKAGE)
        ]
    return markdown(["Command", "The first time, s", "Once compiled, s"], rows)


PARTS = {"starting": lambda: kept("starting", measure)}

if __name__ == "__main__":
    print(measure(*sys.argv[1:]))
