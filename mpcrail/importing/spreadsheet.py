"""Import a lone table: a timetable in either layout, or a record of planned and actual times."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from mpcrail.errors import InputError, suggest
from mpcrail.formats import network, timetable
from mpcrail.formats.schema import CallRow, StationRow, TimetableSection, TrackRow
from mpcrail.formats.tables import Sheet, Table, read_sheets, read_table
from mpcrail.formats.tables.columns import choose_sheet, column_names
from mpcrail.formats.tables.sheets import HEADER_WITHIN, column_name
from mpcrail.importing.account import Account
from mpcrail.importing.infer.build import add_measures, infer_scenario
from mpcrail.importing.infer.draft import Draft, Journey, Stop
from mpcrail.importing.infer.suspects import warn_of_names
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record import reader as record
from mpcrail.importing.record.primary import sections_with_meets, with_primary_delays
from mpcrail.model.railway import Scenario, Station, Track, Train
from mpcrail.model.settings import RandomDelays


def import_table(path: Path, options: ImportOptions, account: Account) -> Scenario:
    theirs = {column_name(name): name for name in options.columns.values()}
    sheets = read_sheets(path, {*column_names(CallRow), *record.ALIASES, *theirs}, options.encoding)
    headings = {column_name(cell) for s in sheets for _, cells in s.records[:HEADER_WITHIN] for cell in cells}
    for folded, name in theirs.items():
        if folded not in headings:
            raise InputError(f"--columns: {path} has no column {name!r}. {suggest(name, sorted(headings))}")
    if {"actual_arrival", "actual_departure"} & {*headings, *options.columns}:
        return _import_record(path, sheets, options, account)
    if options.date:
        account.note("Warnings", "--date is ignored: a timetable table has no calendar")
    renamed = _renamed(options.columns, column_names(CallRow), timetable.ALIASES)
    return _import_timetable(path, timetable.calls_in(sheets, str(path), renamed), options, account)


def _renamed(columns: Mapping[str, str], known: list[str], aliases: Mapping[str, str]) -> dict[str, str]:
    """The file's names to ours. A column that has our name gives way to the one that the user names."""
    for ours in columns:
        if ours not in known:
            raise InputError(f"--columns: {ours!r} is not one of mpcrail's columns. {suggest(ours, known)}")
    chosen = {column_name(theirs): ours for ours, theirs in columns.items()}
    displaced = {ours: f"other {ours}" for ours in columns if ours not in chosen}
    return displaced | chosen | {alias: ours for alias, ours in aliases.items() if alias not in chosen}


def _import_record(path: Path, sheets: list[Sheet], options: ImportOptions, account: Account) -> Scenario:
    renamed = _renamed(options.columns, column_names(record.RecordRow), record.ALIASES)
    sheet = choose_sheet(sheets, record.RecordRow, "record", str(path), renamed)
    draft, actuals = record.read_record(sheet, renamed, options.date, path.stem, account)
    warn_of_names({one.name: [stop.station for stop in one.stops] for one in draft.journeys}, account)
    draft.double = sections_with_meets(draft.journeys, actuals)
    return with_primary_delays(infer_scenario(draft, options, account), actuals, account)


def _import_timetable(
    path: Path, calls: Table[CallRow], options: ImportOptions, account: Account
) -> Scenario:
    usual = {
        "supplement": options.supplement,
        "min_dwell": options.min_dwell,
        "turnaround": options.turnaround,
    }
    trains = timetable.build_trains(calls, TimetableSection().model_copy(update=usual))
    account.note("Source", f"timetable table {path.name}")
    account.count("Trains", len(trains), "in the table")
    warn_of_names({train.name: [call.station for call in train.calls] for train in trains}, account)
    if not any(row.track or row.coupled_with or row.min_run_s is not None for row in calls.rows):
        return infer_scenario(Draft(path.stem, list(map(_journey, trains))), options, account)
    if options.infrastructure:
        raise InputError(
            "--infrastructure does not apply to a table that states its own tracks. Leave it out."
        )
    if not any(train.next_train for train in trains):
        account.note("Warnings", "no turnarounds: a late train's delay vanishes at its terminus")
    account.note(
        "Inferred", "only blank least times: the table states tracks, couplings or running times itself"
    )
    stations: dict[str, Station] = {}
    tracks: tuple[Track, ...] = ()
    turning = {}
    if options.stations:
        listed = read_table(options.stations, StationRow, title="stations", encoding=options.encoding)
        stations = network.build_stations(listed, network.stations_used(trains))
        turning = {row.station: row.turning for row in listed.rows if row.turning is not None}
    if options.tracks:
        rows = read_table(options.tracks, TrackRow, title="tracks", encoding=options.encoding)
        tracks = network.build_tracks(rows, network.tracks_used(trains), options.platforms, stations)
    scenario = Scenario(
        path.stem, trains, options.headway, options.separation, tracks, stations, random_delays=RandomDelays()
    )
    return add_measures(replace(scenario, turnaround_s=options.turnaround), options, account, turning)


def _journey(train: Train) -> Journey:
    stops = []
    for call in train.calls:
        times = [time for time in (call.arrival, call.departure) if time is not None]
        stops.append(
            Stop(
                call.station,
                times[0],
                times[-1],
                not call.stops,
                call.min_dwell_s,
                None,
                call.passengers,
                call.platform,
            )
        )
    return Journey(
        train.name, stops, train.line, train.type, next_train=train.next_train, weight=train.weight
    )
