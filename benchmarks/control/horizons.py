"""Cost against the horizon, with mpcrail's window and with the papers', as in docs/studies.md.

python -m benchmarks.control.horizons FOLDER [WORKERS]

The sweep is kept in FOLDER, and resumes there.
"""

import sys

import mpcrail

CONTROLLERS = ["mpc", "mpc,edge=cut"]
HORIZONS = [5, 15, 30, 45, 60]

if __name__ == "__main__":
    workers = int(sys.argv[2]) if sys.argv[2:] else None
    study = mpcrail.sweep(
        "dutch", CONTROLLERS, seeds="100-129", horizon=HORIZONS, out=sys.argv[1], workers=workers
    )
    costs = study.summary.pivot(index="controller", columns="horizon_min", values="cost_s") / 60
    print(costs.round().to_string(), study.answer, sep="\n\n")
