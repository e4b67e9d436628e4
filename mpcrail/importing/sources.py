"""Import a timetable from any source that mpcrail knows."""

import codecs
import datetime as dt
import os
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mpcrail.collecting import collector_paused
from mpcrail.errors import InputError
from mpcrail.formats.network import stations_used
from mpcrail.formats.scenario import read_scenario, unroll
from mpcrail.importing.account import Account
from mpcrail.importing.calibrated import calibrated
from mpcrail.importing.cutting import cut_to_area, cut_to_window
from mpcrail.importing.demand import from_flows, with_demand, with_demand_cut
from mpcrail.importing.gtfs.feed import feed_members
from mpcrail.importing.gtfs.reader import FeedDay, read_gtfs
from mpcrail.importing.infer.build import add_measures, infer_scenario
from mpcrail.importing.infer.draft import Draft
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.planning.ean import read_network
from mpcrail.importing.planning.ean_files import is_network
from mpcrail.importing.planning.netzgrafik import read_netzgrafik
from mpcrail.importing.platforms.assigning import mend_platforms
from mpcrail.importing.realtime.importer import import_snapshot
from mpcrail.importing.record.files import SUFFIXES, tables_in
from mpcrail.importing.record.importer import import_folder
from mpcrail.importing.spreadsheet import import_table
from mpcrail.model.demand import Passengers
from mpcrail.model.periodic import starts_at
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import Objective, RandomDelays, validate
from mpcrail.model.units import format_clock

MORNING = 6 * 3600  # where a periodic source starts, unless told
THREE_HOURS = 3 * 3600

_OR_JOURNEYS = ', on fixed routes; kind = "journeys" lets the groups reroute'
_FLAGS = {"agencies": "agency", "routes": "route", "route_types": "type"}
_FOR_FEEDS = ("agencies", "routes", "route_types", "realtime")
_FOR_SCENARIOS = {
    "calibration",
    "date",
    "start",
    "end",
    "area",
    "platforms",
    "reversible",
    "platform_list",
    "platform_plan",
}
_FOR_SCENARIOS |= {"demand", "demand_every", "demand_scale"}


class Imported(NamedTuple):
    scenario: Scenario
    account: Account  # print it


Importer = Callable[[Path, ImportOptions, Account], Scenario]


def import_timetable(
    source: str | os.PathLike[str] | Scenario,
    *,
    date: dt.date | str | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    **choices: object,
) -> Imported:
    """The whole trains of `source` that first leave in [start, end), as a scenario, and the import's account.

    Times are text such as "06:00", or seconds. `choices` are the other options of `mpcrail import`.
    """
    given = {
        name: value
        for name, value in {"date": date, "start": start, "end": end, **choices}.items()
        if value is not None
    }
    options, account = validate(ImportOptions, given, "import"), Account()
    _check_encoding(options.encoding)
    if isinstance(source, Scenario):
        scenario = _cut_scenario(source, options, account)
    else:
        importer, path = _recognise(Path(source))
        with collector_paused():
            scenario = importer(path, options, account)
    if options.calibration:
        scenario = calibrated(scenario, options.calibration, account)
    elif scenario.random_delays == RandomDelays() and not isinstance(source, Scenario):
        account.note(
            "Delays",
            "the random delays are those of a paper (Kersbergen et al., 2016), not this railway's. "
            "mpcrail calibrate fits them to its records",
        )
    if options.platforms:
        scenario = mend_platforms(scenario, account)
    scenario = with_demand(scenario, options, account)
    events = sum(2 * len(train.calls) - 2 for train in scenario.trains)
    account.count("Result", len(scenario.trains), f"trains kept, with {events:,} arrivals and departures")
    account.count("Result", len(stations_used(scenario.trains)), "stations kept")
    return Imported(scenario, account)


def _check_encoding(encoding: str | None) -> None:
    try:
        b"\xe9".decode(codecs.lookup(encoding or "utf-8").name, "replace")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding!r} is unknown. Name a code page such as cp1250.") from None


def _recognise(path: Path) -> tuple[Importer, Path]:
    """The importer for a file or folder, by what it holds."""
    try:
        if path.is_dir():
            return _recognise_folder(path)
        head = b""
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(4)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    suffix = path.suffix.lower()
    if suffix == ".pb":
        raise InputError(f"{path} is a snapshot, not a timetable. Import its feed, with --realtime {path}.")
    if suffix in (".pbf", ".osm", ".geojson"):
        raise InputError(f"{path} is a map, not a timetable. Import a feed, with --infrastructure {path}.")
    if head and suffix not in (".xlsx", ".xlsm", ".ods") and (suffix == ".zip" or head == b"PK\x03\x04"):
        return _from_feed, path
    return {".toml": _from_scenario, ".json": _from_netzgrafik}.get(suffix, _from_table), path


def _recognise_folder(folder: Path) -> tuple[Importer, Path]:
    if (folder / "scenario.toml").exists():
        return _from_scenario, folder
    if feed_members(folder):
        return _from_feed, folder
    if is_network(folder):
        return _from_network, folder
    files = sorted(f for f in folder.glob("[!.]*") if f.suffix.lower() in (".zip", ".json", *SUFFIXES))
    if len(files) == 1 and files[0].is_file():
        return _recognise(files[0])
    if files and files == tables_in(folder):
        return _from_records, folder
    hint = (
        f"Name one of its files: {', '.join(file.name for file in files[:8])}." if files else "Name another."
    )
    raise InputError(f"{folder} is not a GTFS feed, a scenario, or a TimPassLib or LinTim network. {hint}")


def _refuse(options: ImportOptions, names: Collection[str], source: str) -> None:
    """An option that would do nothing must not look as if it had."""
    for name in sorted(options.model_fields_set.intersection(names)):
        raise InputError(
            f"--{_FLAGS.get(name, name).replace('_', '-')} does not apply to {source}. Leave it out."
        )


def _cut(scenario: Scenario, options: ImportOptions, account: Account) -> Scenario:
    if options.area:
        scenario = cut_to_area(scenario, options.area, account)
    return cut_to_window(scenario, options.start, options.end, account)


def _from_feed(path: Path, options: ImportOptions, account: Account) -> Scenario:
    _refuse(options, ["columns"], "a GTFS feed")
    if options.realtime:
        return import_snapshot(path, options.realtime, options, account, _feed_day)
    scenario, day = _feed_day(path, options, account)
    under_way = {journey.name for journey in day.draft.journeys if journey.under_way}
    return cut_to_window(scenario, options.start, options.end, account, under_way)


def _feed_day(path: Path, options: ImportOptions, account: Account) -> tuple[Scenario, FeedDay]:
    day = read_gtfs(path, options, account)
    scenario = infer_scenario(day.draft, options, account)
    return cut_to_area(scenario, options.area, account) if options.area else scenario, day


def _from_table(path: Path, options: ImportOptions, account: Account) -> Scenario:
    _refuse(options, _FOR_FEEDS, "a table")
    return _cut(import_table(path, options, account), options, account)


def _from_records(path: Path, options: ImportOptions, account: Account) -> Scenario:
    _refuse(options, _FOR_FEEDS, "a record")
    return _cut(import_folder(path, options, account), options, account)


def _from_netzgrafik(path: Path, options: ImportOptions, account: Account) -> Scenario:
    window = _periodic_window(options, account)
    return _cut_periodic(read_netzgrafik(path, options, window, account), window, options, account)


def _from_network(path: Path, options: ImportOptions, account: Account) -> Scenario:
    window = _periodic_window(options, account)
    if options.date:
        account.note("Warnings", "--date is ignored: a periodic timetable has no calendar")
    draft = read_network(path, options.encoding, window, account)
    scenario = _cut_periodic(draft, window, options, account)
    if draft.flows and options.demand is None:
        account.note("Demand", "groups are from the network's own origin-destination matrix, for one period")
        scenario = replace(
            scenario, demand=from_flows(scenario, draft.flows, Passengers(), options, account) or None
        )
    if not any(call.passengers for train in scenario.trains for call in train.calls):
        return scenario
    account.note("Demand", "the objective is passenger delay" + _OR_JOURNEYS * bool(scenario.demand))
    return replace(scenario, objective=Objective(kind="passenger"))


def _periodic_window(options: ImportOptions, account: Account) -> tuple[int, int]:
    _refuse(options, (*_FOR_FEEDS, "columns"), "a periodic timetable")
    start = options.start
    if start is None:
        start = MORNING if options.end is None else max(options.end - THREE_HOURS, 0)
    end = options.end or start + THREE_HOURS
    account.note(
        "Source", f"repeated from {format_clock(start)} to {format_clock(end)}; --from and --to choose"
    )
    return start, end


def _cut_periodic(
    draft: Draft, window: tuple[int, int], options: ImportOptions, account: Account
) -> Scenario:
    scenario = infer_scenario(draft, options, account)
    if options.area:
        scenario = cut_to_area(scenario, options.area, account)
    account.note("Inferred", "these counts include whole periods before and after the window")
    return cut_to_window(scenario, *window, Account())  # the trains around the window were never the user's


def _from_scenario(path: Path, options: ImportOptions, account: Account) -> Scenario:
    return _cut_scenario(read_scenario(path), options, account)


def _cut_scenario(scenario: Scenario, options: ImportOptions, account: Account) -> Scenario:
    """A periodic scenario is repeated anew over the window; without one, it stays as it is."""
    _refuse(options, ImportOptions.model_fields.keys() - _FOR_SCENARIOS, "a scenario")
    account.note(
        "Source", f"scenario {scenario.name}; nothing {'but platforms ' * options.platforms}is inferred"
    )
    if options.date:
        account.note("Warnings", "--date is ignored: a scenario has no calendar")
    trains_before = scenario.trains
    if scenario.pattern and (options.start is not None or options.end is not None):
        leaves = [starts_at(train) for train in scenario.trains]
        start, end = min(leaves) if options.start is None else options.start, options.end or max(leaves) + 1
        trains, connections = unroll(scenario.pattern, start, end, False, scenario.name)
        scenario = replace(scenario, trains=trains, connections=connections)
    account.count("Trains", len(scenario.trains), "in the scenario")
    cut = _cut(add_measures(scenario, options, account), options, account)
    is_whole = [(one.name, len(one.calls)) for one in cut.trains] == [
        (one.name, len(one.calls)) for one in trains_before
    ]
    return cut if is_whole or options.demand else with_demand_cut(cut, account)
