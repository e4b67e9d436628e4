"""The user's own platforms, and planned platforms, as given to an import."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mpcrail.errors import suggest
from mpcrail.formats.network import tracks_used
from mpcrail.formats.platforms import build_platforms
from mpcrail.formats.schema import PlatformRow
from mpcrail.formats.tables import read_table
from mpcrail.formats.tables.cells import Name
from mpcrail.importing.account import Account
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.platforms.stays import CallKey
from mpcrail.model.railway import Scenario


class PlanRow(NamedTuple):
    train: Name
    station: Name
    platform: Name


@dataclass
class Sources:
    """The file and row of what the user stated, for an error to name."""

    stations: dict[str, str] = field(default_factory=dict)
    calls: dict[CallKey, str] = field(default_factory=dict)


def with_own_platforms(
    scenario: Scenario, options: ImportOptions, account: Account
) -> tuple[Scenario, Sources]:
    sources = Sources()
    if path := options.platform_list:
        table = read_table(path, PlatformRow, title="platforms", encoding=options.encoding)
        listed = build_platforms(table, tracks_used(scenario.trains))
        sources.stations = {row.station: f"{table.where}, row {number}" for number, row in table}
        others = tuple(one for one in scenario.platforms if one.station not in sources.stations)
        scenario = replace(scenario, platforms=others + listed)
        account.count("Your tables", len(listed), f"platforms taken from {path.name}")
    if path := options.platform_plan:
        plan = read_table(path, PlanRow, title="platform plan", encoding=options.encoding)
        trains, numbers = list(scenario.trains), {t.name: n for n, t in enumerate(scenario.trains)}
        for row_number, (name, station, platform) in plan:
            if name not in numbers:
                raise plan.error(row_number, f"there is no train {name!r}. {suggest(name, numbers)}")
            number, calls = numbers[name], list(trains[numbers[name]].calls)
            visits = [index for index, call in enumerate(calls) if call.station == station]
            if not visits:
                known = suggest(station, (call.station for call in calls))
                raise plan.error(row_number, f"train {name!r} does not call at {station!r}. {known}")
            for index in visits:
                if (number, index) in sources.calls:
                    raise plan.error(row_number, f"{name!r} at {station!r} is listed twice. Remove one row.")
                calls[index] = calls[index]._replace(platform=platform)
                sources.calls[number, index] = f"{plan.where}, row {row_number}"
            trains[number] = trains[number]._replace(calls=tuple(calls))
        scenario = replace(scenario, trains=tuple(trains))
        account.count("Your tables", len(plan.rows), f"planned platforms taken from {path.name}")
    return scenario, sources
