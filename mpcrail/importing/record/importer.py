"""Import one day of a record: to replay it, or as a plan for a calibration."""

from pathlib import Path

from mpcrail.errors import InputError
from mpcrail.importing.account import Account
from mpcrail.importing.infer.build import infer_scenario
from mpcrail.importing.infer.suspects import warn_of_names
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.files import Record, empty_record, tables_in
from mpcrail.importing.record.headings import open_table
from mpcrail.importing.record.primary import sections_with_meets, with_primary_delays
from mpcrail.importing.record.reader import read_day
from mpcrail.model.railway import Scenario


def import_folder(folder: Path, options: ImportOptions, account: Account) -> Scenario:
    files = tables_in(folder)
    with empty_record(str(folder)) as record:
        for path in files:
            sheets, is_record = open_table(path, options)
            if not is_record:
                raise InputError(
                    f"{folder} is not a GTFS feed, a scenario, a TimPassLib or LinTim network, or a record: "
                    f"{path.name} has no actual times. "
                    f"Name one of its files: {', '.join(file.name for file in files[:8])}."
                )
            record.add(path, sheets, options.columns)
        return import_day(record, folder, options, account)


def import_day(record: Record, source: Path, options: ImportOptions, account: Account) -> Scenario:
    name = Path(source.resolve().name.removesuffix(".gz")).stem
    day, plan_only = record.day(options.date), options.calibration is not None
    account.note("Source", f"record of planned and actual times {name}")
    if day.date:
        fullest = "" if options.date else ", its fullest day; --date chooses another"
        account.note("Source", f"{day.date:%A} {day.date}{fullest}")
    account.count("Trains", record.trains.total(), "in the record")
    account.count("Trains", record.trains.total() - record.trains[day.date], "dropped: of other days")
    draft, actuals, cancelled = read_day(day, name, account, plan_only=plan_only)
    draft.journeys = [journey for journey in draft.journeys if journey.name not in cancelled]
    if not draft.journeys:
        raise InputError(f"{record.where} has no sound train on that day: {account.entries[-1].text}.")
    if not actuals and not plan_only:
        raise InputError(
            f"{record.where} has no actual times for that day. Fill them in, or remove their columns."
        )
    account.count("Trains", len(cancelled), "dropped: cancelled")
    account.count("Stations", len(record.stations), "in the record")
    account.count("Stations", len(draft.stations), "served that day")
    warn_of_names({one.name: [stop.station for stop in one.stops] for one in draft.journeys}, account)
    if plan_only:
        return infer_scenario(draft, options, account)
    draft.double = sections_with_meets(draft.journeys, actuals)
    return with_primary_delays(infer_scenario(draft, options, account), actuals, account)
