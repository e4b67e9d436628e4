"""`mpcrail advise`."""

from typing import Annotated

from cyclopts import Parameter

from mpcrail.cli.compiling import helped_to_compile
from mpcrail.cli.options import Close, Json, ScenarioName, Settings, parse_settings


def advise_command(
    scenario: ScenarioName,
    /,
    *,
    controller: Annotated[str, Parameter(alias="-c")] = "mpc",
    horizon: str | None = None,
    close: Close = None,
    settings: Settings = None,
    whole: Annotated[bool, Parameter(name="--all")] = False,
    json: Json = False,
) -> None:
    """Plan once from a scenario's state, and say what to do in a dispatcher's words.

    Parameters
    ----------
    controller
        A name and options, as mpc,solver=scip. `mpcrail list` shows them.
    horizon
        How far to plan: minutes, or as 1h. Default: 60, or until 30 min after the last closure that is known.
    whole
        List every step of every action, not just a screen of those that save most.
    """
    from json import dumps

    from mpcrail.advice.advising import advise
    from mpcrail.plugins.registry import load_scenario

    loaded = load_scenario(scenario, parse_settings(settings))
    with helped_to_compile():
        advice = advise(loaded, controller, horizon=horizon, close=close or ())
    print(dumps(advice.to_dict(), indent=2) if json else advice.text(whole=whole))
