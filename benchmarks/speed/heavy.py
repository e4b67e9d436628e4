"""Under heavy disturbance: the default step against CP-SAT given 100 times its time, on the same windows.

python -m benchmarks.speed.heavy [--seeds 2]

Of each run it takes the windows with the median and with the largest gap.
"""

import argparse
import math

from benchmarks.common.networks import FIRST_SEED
from benchmarks.speed.step import again, busy_steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    for name in ("dutch-all-runs", "dutch-closed"):
        for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
            steps = busy_steps(name, 60, seed)
            gaps = [1 - step.report.bound_s / max(step.report.cost_s, 1) for step in steps]
            mean_ms = 1000 * sum(step.seconds for step in steps) / len(steps)
            print(f"{name}, seed {seed}: {gaps.count(0)} of {len(gaps)} proven, mean step {mean_ms:.0f} ms")
            print(f"  gap: mean {sum(gaps) / len(gaps):.2%}, largest {max(gaps):.2%}")
            ranked = sorted(zip(gaps, steps, strict=True), key=lambda pair: (pair[0], pair[1].seconds))
            for _, step in ranked[len(ranked) // 2], ranked[-1]:
                limit = math.ceil(100 * step.seconds)
                ours, theirs = (
                    step.report,
                    again(step, f"mpc,solver=cpsat,lazy=false,time_limit={limit}s").report,
                )
                print(f"  auto {ours.cost_s:,} (bound {ours.bound_s:,}) in {step.seconds:.3f} s;", end=" ")
                print(f"CP-SAT {theirs.cost_s:,} (bound {theirs.bound_s:,}) given {limit} s", flush=True)


if __name__ == "__main__":
    main()
