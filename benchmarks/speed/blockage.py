"""At a blockage: the default step against CP-SAT given 100 times as long as the run's slowest, up to 200 s.

python -m benchmarks.speed.blockage dutch-blockage [--horizon 60] [--sample 1]

CP-SAT gets the slowest step's window. If that step gained little, it has an easy task, so
`--window gain` gives it the one where the default step gained most.
"""

import argparse
import math

import mpcrail
from benchmarks.common.networks import FIRST_SEED, network
from benchmarks.speed.step import Checked, again
from mpcrail.control.loop import Step

LONGEST_S = 200


def gain(step: Step) -> float:
    return step.report.cost_in_force_s - step.report.cost_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network")
    parser.add_argument("--horizon", type=int, default=60)
    parser.add_argument("--sample", type=int, default=1)
    parser.add_argument("--window", choices=["slowest", "gain"], default="slowest")
    parser.add_argument("--limit", type=int, help="seconds, in place of 100 times the slowest step")
    options = parser.parse_args()
    steps: list[Step] = []
    timing = {"horizon": options.horizon, "sample": options.sample, "seed": FIRST_SEED}
    result = mpcrail.run(
        network(options.network), Checked("mpc"), strict=True, on_step=steps.append, **timing
    )
    slowest, summary = max(steps, key=lambda step: step.seconds), result.summary
    print(f"{options.network}: cost {summary['cost_s']:,}")
    print(f"  {summary['steps_proven_optimal']} of {len(steps)} steps proven")
    print(f"  steps: mean {summary['step_time_mean_s']:.3f} s, slowest {slowest.seconds:.2f} s", flush=True)
    step = slowest if options.window == "slowest" else max(steps, key=gain)
    limit = options.limit or min(math.ceil(100 * slowest.seconds), LONGEST_S)
    print(f"  in force {step.report.cost_in_force_s:,}")
    for name, one in (
        ("auto", step),
        ("CP-SAT", again(step, f"mpc,solver=cpsat,lazy=false,effort=1e6,time_limit={limit}s")),
    ):
        print(f"  {name} {one.report.cost_s:,} (bound {one.report.bound_s:,}) in {one.seconds:.2f} s")


if __name__ == "__main__":
    main()
