"""How a sweep scales: `workers` times one worker against two, `memory` takes ten times the seeds.

Each sweep is a whole `mpcrail sweep` command, start-up included. Prints one JSON line. Needs psutil,
which comes with the `dask` extra, and an idle machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import mpcrail

MB = 2**20
DUTCH = ["dutch", "--horizon", "30"]
# Runs so short that thousands fit in a minute, and the cost of each row shows.
SHORT = ["corridor", "--sample", "15", "--set", "random_delays.share=0.3"]


class Measured(NamedTuple):
    seconds: float
    main_mb: float
    worker_mb: float
    study: mpcrail.Study


def measure(arguments: list[str], seeds: int, workers: int) -> Measured:
    with tempfile.TemporaryDirectory() as out:
        options = ["--seeds", str(seeds), "--workers", str(workers), "--out", out]
        started, peaks = time.perf_counter(), {}
        command = psutil.Popen(
            [sys.executable, "-m", "mpcrail", "sweep", *arguments, *options], stdout=subprocess.DEVNULL
        )
        while command.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for process in (command, *command.children()):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), peak_bytes(process))
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        if command.returncode:
            sys.exit(f"The sweep failed with status {command.returncode}.")
        main = peaks.pop(command.pid)
        return Measured(seconds, main / MB, max(peaks.values(), default=0) / MB, mpcrail.open_study(out))


def peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the peak, which sampling could miss."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return process.memory_info().rss


def workers(seeds: int = 25) -> dict[str, object]:
    measure(["corridor"], 1, 1)  # compile first
    one, two = measure(DUTCH, seeds, 1), measure(DUTCH, seeds, 2)
    untimed = [name for name in one.study.runs if not name.startswith("step_time")]
    return {
        "seeds": seeds,
        "one_worker_s": round(one.seconds, 1),
        "two_workers_s": round(two.seconds, 1),
        "speed_up": round(one.seconds / two.seconds, 2),
        "same_rows": one.study.runs[untimed].equals(two.study.runs[untimed]),
    }


def memory(seeds: int = 100) -> dict[str, object]:
    measure(["corridor"], 1, 1)
    few, many = measure(SHORT, seeds, 2), measure(SHORT, 10 * seeds, 2)
    rows = [len(few.study.runs), len(many.study.runs)]
    return {
        "rows": rows,
        "main_mb": [round(few.main_mb, 1), round(many.main_mb, 1)],
        "worker_mb": [round(few.worker_mb, 1), round(many.worker_mb, 1)],
        "growth_kb_a_row": round((many.main_mb - few.main_mb) * 1024 / (rows[1] - rows[0]), 2),
        "row_as_dict_kb": round(dict_bytes(many.study.runs.iloc[-1:].to_dict("records")[0]) / 1024, 2),
    }


def dict_bytes(row: dict[str, object]) -> int:
    return sys.getsizeof(row) + sum(map(sys.getsizeof, row.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=["workers", "memory"])
    parser.add_argument("--seeds", type=int, default=argparse.SUPPRESS)
    given = vars(parser.parse_args())
    print(json.dumps({"workers": workers, "memory": memory}[given.pop("benchmark")](**given)))
