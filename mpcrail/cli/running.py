"""`mpcrail run`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from mpcrail.cli.compiling import helped_to_compile
from mpcrail.cli.options import Close, Json, ScenarioName, Settings, parse_settings, with_close
from mpcrail.cli.reporting import Open, make_report, report_hint
from mpcrail.errors import InputError


def run_command(
    scenario: ScenarioName,
    /,
    *,
    controller: Annotated[str, Parameter(alias="-c")] = "mpc",
    seed: int = 0,
    no_delays: bool = False,
    horizon: str = "60",
    control_horizon: str | None = None,
    sample: str = "1",
    settings: Settings = None,
    close: Close = None,
    plant: str = "simpy",
    strict: bool = False,
    out: Path | None = None,
    opens: Open = False,
    json: Json = False,
) -> None:
    """Run one closed loop.

    Parameters
    ----------
    controller
        A name and options, as mpc,solver=scip or mine.py:Mine,gain=2. `mpcrail list` shows them.
    seed
        Fixes the random delays.
    no_delays
        Leave out all delays, scripted and random.
    horizon
        How far the controller predicts: minutes, or as 90s or 1h.
    control_horizon
        How far ahead it may change the plan. Default: the horizon.
    sample
        The time between decisions.
    plant
        What plays the railway: simpy, maxplus, sumo, or your own as mine.py:Mine.
    strict
        Stop if the controller raises or its plan is refused.
    out
        A folder for the results: new, empty, or an earlier run's.
    """
    from json import dumps

    from mpcrail.formats.output import check_folder
    from mpcrail.plugins.registry import load_scenario
    from mpcrail.runs.running import run
    from mpcrail.view.progress import run_progress
    from mpcrail.view.terminal import say, show_run, warn_of_run

    if opens and not out:
        raise InputError("--open needs a folder for the report. Add --out FOLDER.")
    if out:
        check_folder(out, "run")
    loaded = load_scenario(scenario, with_close(parse_settings(settings), close))
    with helped_to_compile(), run_progress() as on_step:
        result = run(
            loaded,
            controller,
            seed=seed,
            delays=not no_delays,
            horizon=horizon,
            control_horizon=control_horizon,
            sample=sample,
            plant=plant,
            strict=strict,
            on_step=on_step,
        )
    saved = None
    try:
        saved = out and result.save(out)
    finally:  # the figures of a long run outlive a full disk
        if json:
            print(dumps(result.summary, indent=2))
        else:
            show_run(result, saved)
    warn_of_run(result)
    if out and opens:
        make_report(out, opens=True, stderr=json)
    elif out and not json:
        say(report_hint(out))
