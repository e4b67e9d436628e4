"""What a run's delays would have done without its controller."""

import numpy as np

from mpcrail.errors import InputError
from mpcrail.plugins.registry import installed
from mpcrail.plugins.specs import Spec, parse_spec
from mpcrail.runs.result import Result
from mpcrail.runs.running import run
from mpcrail.runs.setup import DEFAULT_PLANT

BASELINES = ("timetable", "fcfs", "dispatcher")  # the weakest first


def with_baselines(result: Result) -> list[Result]:
    """Runs of the baselines on the very same delays, then the result itself."""
    others = [name for name in BASELINES if name != result.summary["controller"]]
    return [*(run_baseline(result, name) for name in others), result]


def plant_of_baselines(result: Result) -> str:
    return installed_plant(result.summary.get("plant")) or DEFAULT_PLANT


def installed_plant(stored: object) -> str | None:
    """A folder may come from anyone, so it can name neither code to run nor a place to `save` to."""
    if not isinstance(stored, str) or stored.partition(",")[0].strip() not in installed("plants"):
        return None
    name, options = parse_spec(stored)
    return str(Spec(name, {key: value for key, value in options.items() if key != "save"}))


def run_baseline(result: Result, controller: str) -> Result:
    summary = result.summary
    baseline = run(
        result.scenario,
        controller,
        seed=summary["seed"],
        horizon=summary["horizon_min"],
        control_horizon=summary["control_horizon_min"],
        sample=summary["sample_min"],
        plant=plant_of_baselines(result),
    )
    drawn, stored = baseline.truth, result.truth
    if not (np.array_equal(drawn.late, stored.late) and np.array_equal(drawn.longer, stored.longer)):
        raise InputError(
            f"Seed {summary['seed']} of {summary['scenario']!r} no longer gives the delays of this run, "
            "so no baseline can be set against it. Repeat the run."
        )
    return baseline
