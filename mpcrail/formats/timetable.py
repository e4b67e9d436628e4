"""The timetable table: rows to trains, with blanks filled in and every link checked."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from math import ceil
from pathlib import Path
from typing import Any

from mpcrail.errors import InputError, suggest
from mpcrail.formats.printed import is_printed, is_timed, read_printed
from mpcrail.formats.schema import CallRow, TimetableSection
from mpcrail.formats.tables import Sheet, Table, parse_sheet, read_sheets
from mpcrail.formats.tables.cells import DAY_S, split_keys
from mpcrail.formats.tables.columns import choose_sheet, column_names
from mpcrail.formats.tables.sheets import HEADER_WITHIN, column_name
from mpcrail.model.periodic import matching_run
from mpcrail.model.railway import Call, Train
from mpcrail.model.units import format_clock

# Other usual names of the four main columns.
ALIASES = {
    **dict.fromkeys(("train_no", "train_number", "train_id"), "train"),
    **dict.fromkeys(("stop", "station_name"), "station"),
    **dict.fromkeys(("arr", "arrival_time"), "arrival"),
    **dict.fromkeys(("dep", "departure_time"), "departure"),
}

Rows = list[tuple[int, CallRow]]  # one train's rows, with their numbers in the file


def read_calls(path: Path, encoding: str | None = None) -> Table[CallRow]:
    return calls_in(read_sheets(path, {*column_names(CallRow), *ALIASES}, encoding), str(path), ALIASES)


def calls_in(sheets: list[Sheet], where: str, renamed: Mapping[str, str]) -> Table[CallRow]:
    """A row for each call where a header says so, and otherwise the printed layout."""
    main = {"train", "station", "arrival", "departure"}
    main |= {theirs for theirs, ours in renamed.items() if ours in main}
    heads = (cells for sheet in sheets for _, cells in sheet.records[:HEADER_WITHIN])
    by_call = any(
        len(main.intersection(map(column_name, cells))) > 1 and not is_timed(cells) for cells in heads
    )
    if not by_call and (printed := [sheet for sheet in sheets if is_printed(sheet)]):
        return read_printed(printed)
    return parse_sheet(choose_sheet(sheets, CallRow, "timetable", where, renamed), CallRow, renamed=renamed)


def by_train(table: Table[CallRow]) -> dict[str, Rows]:
    rows_of: dict[str, Rows] = defaultdict(list)
    for number, row in table:
        rows_of[row.train].append((number, row))
    return rows_of


def build_trains(table: Table[CallRow], section: TimetableSection) -> tuple[Train, ...]:
    rows_of = by_train(table)
    if not rows_of:
        raise InputError(f"{table.where} has no trains. Add a row for each call.")
    trains = {name: _build_train(table, rows, section) for name, rows in rows_of.items()}
    formed_by: dict[str, str] = {}
    for name, rows in rows_of.items():
        _check_couplings(table, rows, trains, section.period)
        _check_ahead_of(table, rows, trains, section.period)
        if following := trains[name].next_train:
            if formed_by.setdefault(following, name) != name:
                both = f"{formed_by[following]!r} and {name!r}"
                raise table.error(rows[-1][0], f"{following!r} is next_train of both {both}. Keep one.")
            trains[name] = _with_turnaround(table, rows, trains, section)
    return tuple(trains.values())


def _build_train(table: Table[CallRow], rows: Rows, section: TimetableSection) -> Train:
    _check_journey(table, rows)
    times = _times(table, rows)
    calls = []
    for index, (_, row) in enumerate(rows[:-1]):
        arrival, departure = times[index]
        dwell, running = departure - arrival, times[index + 1][0] - departure
        usual_dwell = dwell if section.min_dwell is None else min(dwell, section.min_dwell)
        call = Call(
            station=row.station,
            arrival=arrival if index else None,
            departure=departure,
            min_dwell_s=_given(row.min_dwell_s, usual_dwell) if index else 0,
            min_run_s=_given(row.min_run_s, least_running_time(running, section.supplement)),
            track=row.track or "1",
            coupled_with=None if row.coupled_with == row.train else row.coupled_with,
            passengers=row.passengers or 0,
            platform=row.platform,
            stops=row.stops is not False,
        )
        calls.append(call)
    last = rows[-1][1]
    calls.append(
        Call(
            last.station,
            times[-1][0],
            None,
            passengers=last.passengers or 0,
            platform=last.platform,
            stops=last.stops is not False,
        )
    )
    weight, line, kind = (_per_train(table, rows, column) for column in ("weight", "line", "type"))
    weight, behind = 1.0 if weight is None else weight, split_keys(rows[0][1].ahead_of)
    return Train(last.train, tuple(calls), last.next_train, weight, line or "", kind or "", behind)


def least_running_time(scheduled_s: int, supplement: float) -> int:
    return ceil(round(scheduled_s / (1 + supplement), 6))


def _given(value: int | None, default: int) -> int:
    return default if value is None else value


def _check_journey(table: Table[CallRow], rows: Rows) -> None:
    number, last = rows[-1]
    name = last.train
    if len(rows) < 2:
        others = {row.train: None for row in table.rows if row.train != name}
        hint = f" If the name is misspelt: {suggest(name, others)}" if others else ""
        raise table.error(number, f"train {name!r} has only one call. Give it two or more.{hint}")
    if last.coupled_with:
        raise table.error(number, "coupled_with is on a last call. Put it on the call that the run leaves.")
    for (before, here), (number, there) in pairwise(rows):
        if here.station == there.station:
            raise table.error(
                number,
                f"train {name!r} calls at {here.station!r} twice running (also row {before}). "
                "Give a call one row, and each journey a name of its own.",
            )
        if here.next_train:
            raise table.error(before, f"next_train {here.next_train!r} is not on a last call. Move it there.")
        if here.departure is None and there.arrival is None and before != rows[0][0]:
            raise table.error(
                number, f"train {name!r} ends in row {before} and starts again. Rename the second journey."
            )


def _times(table: Table[CallRow], rows: Rows) -> list[tuple[int, int]]:
    """Each call's arrival and departure. A lone time is both; a clock that wraps at midnight runs on."""
    flat: list[int] = []
    for index, (number, row) in enumerate(rows):
        written = [time for time in (row.arrival, row.departure) if time is not None]
        if not written:
            raise table.error(number, f"train {row.train!r} has no time at {row.station!r}. Give it one.")
        arrival = written[0] if index else written[-1]
        departure = written[-1] if index < len(rows) - 1 else arrival
        for time in (arrival, departure):
            latest = flat[-1] if flat else 0
            days = (latest - time + DAY_S // 2 - 1) // DAY_S if time < min(latest, DAY_S) else 0
            if time + days * DAY_S < latest:
                raise table.error(
                    number,
                    f"train {row.train!r} goes back in time at {row.station!r}: {format_clock(time)} follows "
                    f"{format_clock(latest)}. Correct the time, or put the calls in order.",
                )
            flat.append(time + days * DAY_S)
    return list(zip(flat[::2], flat[1::2], strict=True))


def _per_train(table: Table[CallRow], rows: Rows, column: str) -> Any:
    """A value that belongs to the whole train and may stand on any of its rows."""
    found = None
    for number, row in rows:
        value = getattr(row, column)
        if found is not None and value not in (None, found):
            raise table.error(number, f"train {row.train!r} has {column} {found!r} and {value!r}. Keep one.")
        found = found if value is None else value
    return found


def _with_turnaround(
    table: Table[CallRow], rows: Rows, trains: Mapping[str, Train], section: TimetableSection
) -> Train:
    number, row = rows[-1]
    train, name = trains[row.train], row.next_train or ""
    if name not in trains:
        raise table.error(number, f"next_train {name!r} is not in the timetable. {suggest(name, trains)}")
    end, start = train.calls[-1], trains[name].calls[0]
    if start.station != end.station:
        raise table.error(
            number,
            f"next_train {name!r} starts at {start.station!r}, but {train.name!r} ends at {end.station!r}. "
            "Add the empty run between them as a train, or remove the link.",
        )
    gap = (start.departure or 0) - (end.arrival or 0)
    if section.period:
        gap %= section.period
    elif gap < 0 or name == train.name:
        raise table.error(
            number,
            f"next_train {name!r} leaves at {format_clock(start.departure or 0)}, before {train.name!r} "
            "arrives. Name a later train; after midnight, write times such as 24:10.",
        )
    turnaround = _given(row.min_dwell_s, min(gap, section.turnaround))
    return train._replace(calls=(*train.calls[:-1], end._replace(min_dwell_s=turnaround)))


def _check_ahead_of(
    table: Table[CallRow], rows: Rows, trains: Mapping[str, Train], period: int | None
) -> None:
    for number, row in (one for one in rows if one[1].ahead_of):
        if period or number != rows[0][0]:
            raise table.error(number, "ahead_of goes on a first call, in a timetable with no period.")
        for name in split_keys(row.ahead_of):
            if name not in trains:
                raise table.error(
                    number, f"ahead_of {name!r} is not in the timetable. {suggest(name, trains)}"
                )
            if all(call.station != row.station for call in trains[name].calls):
                raise table.error(number, f"ahead_of {name!r} does not come to {row.station!r}. Remove it.")


def _check_couplings(
    table: Table[CallRow], rows: Rows, trains: Mapping[str, Train], period: int | None
) -> None:
    train = trains[rows[0][1].train]
    for index, call in enumerate(train.calls):
        if not (name := call.coupled_with):
            continue
        number = rows[index][0]
        if name not in trains:
            raise table.error(
                number, f"coupled_with {name!r} is not in the timetable. {suggest(name, trains)}"
            )
        match = matching_run(train, index, trains[name], period)
        if match is None:
            raise table.error(
                number,
                f"coupled_with {name!r} has no run from {call.station!r} to the same next station "
                f"on track {call.track!r} at the same times. Give both portions the same times and track.",
            )
        if leader := trains[name].calls[match].coupled_with:
            raise table.error(
                number,
                f"coupled_with {name!r} is itself coupled with {leader!r}. "
                "Name the one leading portion, and leave its own cell blank.",
            )
