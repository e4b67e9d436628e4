"""Ctrl-C at random moments: python -m benchmarks.speed.interrupts [TRIES [AT_ONCE]]. Needs POSIX."""

import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpcrail

WITHIN_S = 2
MOMENTS_S = 0.3, 6  # before the first, Python itself is starting
HARD = str(Path(__file__).parents[2] / "tests" / "runs" / "inputs" / "highs-at-its-limit")
CONTROLLERS = ("mpc", "mpc,nodes=100000000", "mpc,solver=highs", "mpc,solver=scip", "mpc,solver=cpsat")


def attempt(seed: int) -> bool:
    draw = random.Random(seed)
    way, is_cold = ("run", "compare", "python")[seed % 3], seed % 4 == 3
    scenario, controller = draw.choice(("dutch", HARD)), draw.choice(CONTROLLERS)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        given = ["-m", "mpcrail", way, scenario, "-c", controller, "--horizon", "180", "--out", str(out)]
        script = f"import mpcrail\nwhile True: mpcrail.run({scenario!r}, {controller!r}, horizon=180)"
        arguments = {
            "run": given,
            "compare": [*given, "--seeds", "50", "--workers", "2"],
            "python": ["-c", script],
        }
        process = subprocess.Popen(
            [sys.executable, *arguments[way]],
            env=os.environ | ({"MPCRAIL_CACHE": f"{folder}/cache"} if is_cold else {}),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        time.sleep(draw.uniform(*MOMENTS_S))
        if process.poll() == 0:
            return attempt(seed + 1200)  # it ended first
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        sent = time.perf_counter()
        try:
            said = process.communicate(timeout=10)[1]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            said = process.communicate()[1]
        took = time.perf_counter() - sent
        if (out / "manifest.json").exists():
            mpcrail.open_study(out)  # raises if it is damaged
        elif (out / "summary.json").exists():
            mpcrail.open_result(out)
    status, word = (-signal.SIGINT, "KeyboardInterrupt") if way == "python" else (130, "Interrupted.")
    is_right = process.returncode == status and word in said and took <= WITHIN_S
    fault = "" if is_right else f"WRONG {said[-300:]!r}"
    print(
        seed,
        way,
        controller,
        "cold" if is_cold else "warm",
        process.returncode,
        f"{took:.2f} s",
        fault,
        flush=True,
    )
    return is_right


def main(tries: int = 100, at_once: int = 1) -> int:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # if it were ignored, children would ignore it
    with ThreadPoolExecutor(at_once) as pool:
        right = sum(pool.map(attempt, range(tries)))
    print(f"{right} of {tries} ended rightly within {WITHIN_S} s")
    return int(right < tries)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
