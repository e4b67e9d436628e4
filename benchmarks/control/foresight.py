"""What the solver and the window's edge lose: `mpc` told of every delay from the start, against `hindsight`.

python -m benchmarks.control.foresight [--seeds 60] [--horizon 60]
"""

import argparse

import numpy as np

import mpcrail
from mpcrail.study.paired import reduction

FIRST_SEED = 300


class Told:
    clairvoyant = True

    def __init__(self) -> None:
        self.decide = mpcrail.make_controller("mpc").decide


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=60)
    parser.add_argument("--horizon", type=int, default=60)
    options, scenario, rows = parser.parse_args(), mpcrail.load_scenario("dutch"), []
    for seed in range(FIRST_SEED, FIRST_SEED + options.seeds):
        told = mpcrail.run(scenario, Told(), seed=seed, horizon=options.horizon, strict=True).summary
        hindsight = mpcrail.run(scenario, "hindsight", seed=seed, sample=60, strict=True).summary
        rows.append((told["cost_s"], hindsight["cost_s"], hindsight["bound_s"]))
        print(seed, *rows[-1], flush=True)
    told, *references = np.array(rows, float).T
    for name, reference in zip(("cost", "bound"), references, strict=True):
        below, low, high = reduction(told, reference)
        print(f"Above hindsight's {name}: {-below:.2%} [{-high:.2%}, {-low:.2%}]")


if __name__ == "__main__":
    main()
