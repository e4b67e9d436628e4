"""The files of a record, sorted into days. One file, or one day, is in memory at a time."""

import datetime as dt
import os
import pickle
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from mpcrail.collecting import collector_paused
from mpcrail.errors import InputError
from mpcrail.formats.tables import Sheet, parse_sheet
from mpcrail.formats.tables.cells import DAY_S
from mpcrail.formats.tables.columns import choose_sheet, column_names
from mpcrail.importing.account import Account
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.headings import open_table, renamed_columns
from mpcrail.importing.record.rows import ALIASES, RecordRow, Rows, Trains

SUFFIXES = ".csv", ".tsv", ".xlsx", ".gz", ".parquet"

Day = dt.date | None  # None in a record without dates


class StoredDay(NamedTuple):
    """A day's rows, set aside in temporary files that any process can load."""

    date: Day
    parts: list[Path]

    def load(self, account: Account) -> Trains:
        trains: Trains = {}
        repeated = []
        for part in self.parts:
            with collector_paused():
                found: Trains = pickle.loads(part.read_bytes())  # written by this run, in its own folder
            repeated += [name for name in found if name in trains]
            trains |= {name: rows for name, rows in found.items() if name not in trains}
        account.cases("Trains", repeated, "dropped: an earlier file has the same train on the same day")
        return trains


class Record:
    def __init__(self, where: str, folder: Path) -> None:
        self.where, self._folder = where, folder
        self.days: dict[Day, StoredDay] = {}
        self.trains: Counter[Day] = Counter()
        self.stations: set[str] = set()

    def add(self, path: Path, sheets: list[Sheet], columns: Mapping[str, str]) -> None:
        renamed = renamed_columns(columns, column_names(RecordRow), ALIASES)
        sheet = choose_sheet(sheets, RecordRow, "record", str(path), renamed)
        table = parse_sheet(sheet, RecordRow, renamed=renamed, foreign=True)
        if not any(row.planned_departure or row.planned_arrival for row in table.rows):
            raise InputError(
                f"{sheet.where} has no planned times. Name them: --columns planned_departure=YOURS,..."
            )
        self.stations |= {row.station for row in table.rows}
        for date, trains in _by_day_and_train(list(table)).items():
            parts = self.days.setdefault(date, StoredDay(date, [])).parts
            parts.append(self._folder / f"{date}-{len(parts)}")
            parts[-1].write_bytes(pickle.dumps(trains))
            self.trains[date] += len(trains)
        if None in self.trains and len(self.trains) > 1:
            raise InputError(
                f"{self.where}: some trains have a date and {self.trains[None]} have none. "
                "Give every row one."
            )

    def day(self, wanted: Day) -> StoredDay:
        """The fullest, if none is wanted."""
        dates = sorted(date for date in self.days if date)
        if not dates:
            return self.days[None]
        if wanted and wanted not in self.days:
            raise InputError(
                f"{self.where} has no trains on {wanted}. It runs from {dates[0]} to {dates[-1]}."
            )
        return self.days[wanted or max(dates, key=lambda date: self.trains[date])]


def tables_in(folder: Path) -> list[Path]:
    return sorted(one for one in folder.glob("[!.]*") if one.suffix.lower() in SUFFIXES and one.is_file())


def record_files(sources: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """A folder stands for its tables."""
    files = []
    for path in map(Path, sources):
        found = tables_in(path) if os.path.isdir(path) else [path]  # noqa: PTH112 (never raises)
        if not found:
            raise InputError(f"{path} holds no record: no file ends in {', '.join(SUFFIXES)}.")
        files += found
    if not files:
        raise InputError("No record is named. Give one or more files, or a folder.")
    return list(dict.fromkeys(files))


@contextmanager
def empty_record(where: str) -> Iterator[Record]:
    with TemporaryDirectory(prefix="mpcrail-record-") as folder:
        yield Record(where, Path(folder))


def add_file(record: Record, path: Path, options: ImportOptions) -> None:
    with collector_paused():
        record.add(path, open_table(path, options)[0], options.columns)


def _by_day_and_train(rows: Rows) -> dict[Day, Trains]:
    """Without a date column, a train's day is that of its first call, and a long pause starts another."""
    days: dict[Day, Trains] = defaultdict(dict)
    latest: dict[str, tuple[dt.date, int]] = {}
    for number, row in rows:
        day, stamp = row.date, row.planned_arrival or row.planned_departure
        if day is None and stamp and stamp.date:
            time = stamp.date.toordinal() * DAY_S + stamp.seconds
            day, before = latest.get(row.train, (stamp.date, time))
            day = day if abs(time - before) < DAY_S // 2 else stamp.date
            latest[row.train] = day, time
        elif day is None and row.train in latest:
            day = latest[row.train][0]
        days[day].setdefault(row.train, []).append((number, row))
    for calls in (calls for trains in days.values() for calls in trains.values()):
        if all(row.sequence is not None for _, row in calls):
            calls.sort(key=lambda call: call[1].sequence or 0)
    return days
