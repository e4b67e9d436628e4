"""Starting the command line: against importing CP-SAT, and with an empty cache. The least of three."""

import os
import subprocess
import sys
import tempfile
import time

RUN = ["-m", "mpcrail", "run", "corridor"]
COMMANDS = {
    "import of CP-SAT": ["-c", "import ortools.sat.python.cp_model"],
    "mpcrail --help": ["-m", "mpcrail", "--help"],
    "mpcrail run corridor": RUN,
}


def seconds(arguments: list[str], **environment: str) -> float:
    started = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment
    )
    return time.perf_counter() - started


def first_run() -> float:
    with tempfile.TemporaryDirectory() as cache:
        return seconds(RUN, MPCRAIL_CACHE=cache)


if __name__ == "__main__":
    rounds = [[*map(seconds, COMMANDS.values()), first_run()] for _ in range(3)]
    *least, cold = (min(column) for column in zip(*rounds, strict=True))
    for name, best in zip(COMMANDS, least, strict=True):
        print(f"{name}: {best:.2f} s, {best / least[0]:.2f} times the import")
    print(f"The same with an empty cache: {cold:.1f} s, {cold / least[-1]:.1f} times as long")
