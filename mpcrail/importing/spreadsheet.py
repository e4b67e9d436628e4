"""Import a lone table: a timetable in either layout, or a record of planned and actual times."""

from dataclasses import replace
from pathlib import Path

from mpcrail.errors import InputError
from mpcrail.formats import network, timetable
from mpcrail.formats.schema import CallRow, StationRow, TimetableSection, TrackRow
from mpcrail.formats.tables import Table, read_table
from mpcrail.formats.tables.columns import column_names
from mpcrail.importing.account import Account
from mpcrail.importing.infer.build import add_measures, infer_scenario
from mpcrail.importing.infer.draft import Draft, Journey, Stop
from mpcrail.importing.infer.suspects import warn_of_names
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.files import empty_record
from mpcrail.importing.record.headings import open_table, renamed_columns
from mpcrail.importing.record.importer import import_day
from mpcrail.model.railway import Scenario, Station, Track, Train
from mpcrail.model.settings import RandomDelays


def import_table(path: Path, options: ImportOptions, account: Account) -> Scenario:
    sheets, is_record = open_table(path, options)
    if is_record:
        with empty_record(str(path)) as record:
            record.add(path, sheets, options.columns)
            return import_day(record, path, options, account)
    if options.date:
        account.note("Warnings", "--date is ignored: a timetable table has no calendar")
    renamed = renamed_columns(options.columns, column_names(CallRow), timetable.ALIASES)
    return _import_timetable(path, timetable.calls_in(sheets, str(path), renamed), options, account)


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
