"""Controllers, plants and scenarios by name. Ours are found as a stranger's are: through entry points."""

import inspect
import os
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal

from mpcrail.errors import InputError, suggest
from mpcrail.model.railway import Scenario

Kind = Literal["controllers", "estimators", "plants", "scenarios"]
ScenarioSource = Scenario | str | os.PathLike[str]


@cache
def installed(kind: Kind) -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=f"mpcrail.{kind}")}


def find(kind: Kind, name: str) -> Any:
    known = installed(kind)
    if name not in known:
        raise InputError(f"There is no {kind[:-1]} named {name!r}. {suggest(name, known)}")
    return known[name].load()


def summary_of(thing: object) -> str:
    return (inspect.getdoc(thing) or "").partition("\n")[0]


def scenario_path(source: str | os.PathLike[str]) -> Path:
    """A file or folder that holds a scenario wins over a built-in one of its name."""
    path, built_in = Path(source), installed("scenarios")
    if isinstance(source, str) and source in built_in and not (path / "scenario.toml").exists():
        return Path(find("scenarios", source).__file__).parent
    if not os.path.exists(path):  # noqa: PTH110 (never raises)
        name = os.fspath(source)
        raise InputError(f"{name!r} is no file, folder or built-in scenario. {suggest(name, built_in)}")
    return path


def load_scenario(source: ScenarioSource, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A built-in name, a scenario.toml, its folder or a Scenario. `overrides` set values by dotted key.

    The key `close` adds closures, as `{"close": "Herent:Louvain 07:00-09:00"}`.
    """
    from mpcrail.formats.named_stations import CLOSE, with_closures
    from mpcrail.formats.scenario import read_scenario

    if overrides and CLOSE in overrides:
        others = {key: value for key, value in overrides.items() if key != CLOSE}
        return with_closures(load_scenario(source, others), overrides[CLOSE])
    if not isinstance(source, Scenario):
        return read_scenario(scenario_path(source), overrides)
    if overrides:
        from mpcrail.formats.parts import with_values

        return with_values(source, overrides)
    return source
