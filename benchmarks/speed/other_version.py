"""Whole runs under `mpc` against those of another version, which take turns on each seed.

python -m benchmarks.speed.other_version PYTHON SCENARIO [--seeds 30] [--sample 1] [--set KEY=VALUE]

PYTHON is an interpreter in which the other version is installed.
"""

import argparse
import json
import subprocess
import sys
import tempfile

import numpy as np

from benchmarks.common.networks import FIRST_SEED

# It reads a seed from each line, and answers with the cost, the processor time and the slowest step's.
WORKER = """
import sys, time, warnings, mpcrail
warnings.simplefilter("ignore")
name, sample, *overrides = sys.argv[1:]
scenario = mpcrail.load_scenario(name, dict(one.split("=", 1) for one in overrides))
class Timed:
    def __init__(self):
        self.mpc, self.slowest = mpcrail.make_controller("mpc"), 0
    def decide(self, observation):
        started = time.thread_time()
        plan = self.mpc.decide(observation)
        self.slowest = max(self.slowest, time.thread_time() - started)
        return plan
for seed in sys.stdin:
    controller, started = Timed(), time.process_time()
    result = mpcrail.run(scenario, controller, seed=int(seed), sample=float(sample), strict=True)
    print([result.summary["cost_s"], time.process_time() - started, controller.slowest], flush=True)
"""
HARD_SEED = 1  # its run loads all the compiled code


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python")
    parser.add_argument("scenario")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--sample", default="1")
    parser.add_argument("--set", action="append", default=[])
    options = parser.parse_args()
    arguments = ["-c", WORKER, options.scenario, options.sample, *options.set]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": tempfile.gettempdir()}
    with (
        subprocess.Popen([options.python, *arguments], **pipes) as other,
        subprocess.Popen([sys.executable, *arguments], **pipes) as own,
    ):

        def run(worker: subprocess.Popen, seed: int) -> list[float]:
            print(seed, file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        seeds = [HARD_SEED, *range(FIRST_SEED, FIRST_SEED + options.seeds)]
        theirs, ours = np.array([[run(other, seed), run(own, seed)] for seed in seeds])[1:].swapaxes(0, 1)
    for column, (label, whole) in enumerate((("Cost", np.mean), ("Time", np.mean), ("Slowest step", np.max))):
        a, b, ratios = whole(ours[:, column]), whole(theirs[:, column]), ours[:, column] / theirs[:, column]
        print(f"{label}: {a:,.2f} against {b:,.2f} s, {a / b:.4f} times.", end=" ")
        print(f"By seed: median {np.median(ratios):.3f}, worst {ratios.max():.3f}.")


if __name__ == "__main__":
    main()
