"""A table of boardings a day by station, as railways publish it."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from mpcrail.errors import InputError, suggest
from mpcrail.formats.tables import Sheet, Table, parse_sheet
from mpcrail.formats.tables.cells import Name, Number, Text, folded
from mpcrail.formats.tables.sheets import HEADER_WITHIN, column_name
from mpcrail.importing.account import Account
from mpcrail.model.railway import Scenario

HOURS_A_DAY = 12  # an hour of the timetable gets this part of a day's boardings, as a busy hour does
_KEYS = ("station", "stop_id", "uri", "id", "code", "name")
_COUNTS = re.compile("boarding|embark")
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+", re.ASCII)


class BoardingRow(NamedTuple):
    station: Name = ""
    boardings: Annotated[Number, Field(ge=0, le=10**8)] | None = None
    name: Text = ""


def read_boardings(
    sheet: Sheet, scenario: Scenario, date: dt.date | None, account: Account
) -> dict[str, float]:
    """People an hour, by station. A row is matched by its key, the digits that end its key, or its name."""
    table = _table(sheet, date, account)
    stops = dict.fromkeys(call.station for train in scenario.trains for call in train.calls if call.stops)
    by_digits = _unique([(_digits(key), key) for key in stops])
    by_name = _unique([(folded(one.name), key) for key, one in scenario.stations.items() if key in stops])
    boardings: dict[str, float] = {}
    unknown, doubled = list[str](), list[str]()

    def matches(row: BoardingRow) -> tuple[str | None, str | None]:
        keyed = row.station if row.station in stops else by_digits.get(_digits(row.station))
        return keyed, by_name.get(folded(row.name or row.station))

    # Rows whose key and name agree go first, so that a wrong key cannot take their station.
    for number, row in sorted(table, key=lambda pair: len(set(matches(pair[1])))):
        found = [key for key in matches(row) if key]
        if free := [key for key in found if key not in boardings]:
            boardings[free[0]] = (row.boardings or 0) / HOURS_A_DAY
        else:
            (doubled if found else unknown).append(f"row {number}: {row.name or row.station}")
    if len(boardings) < 2:
        key = next((row.station for row in table.rows if not any(matches(row))), "")
        raise InputError(f"{table.where} names under two stations of the timetable. {suggest(key, stops)}")
    account.count(
        "Demand", len(boardings), f"stations have boardings; an hour gets 1/{HOURS_A_DAY} of a day's"
    )
    account.cases("Warnings", unknown, "rows of boardings name no station at which a train stops")
    account.cases("Warnings", doubled, "rows of boardings are left out, since their station has another")
    blank = [f"row {number}: {row.name or row.station}" for number, row in table if row.boardings is None]
    account.cases("Warnings", blank, "rows of boardings have no count, which is read as 0")
    lacking = [
        scenario.stations[key].name or key if key in scenario.stations else key
        for key in stops
        if key not in boardings
    ]
    account.cases("Warnings", lacking, "stations have no row of boardings, and so no passengers")
    return {key: boardings[key] for key in stops if key in boardings}  # whatever the order of the rows


def _digits(key: str) -> str:
    found = re.search(r"\d{4,}$", key)
    return found[0].lstrip("0") if found else ""


def _unique(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    firsts, lasts = dict(reversed(pairs)), dict(pairs)
    return {text: key for text, key in firsts.items() if text and lasts[text] == key}


def _table(sheet: Sheet, date: dt.date | None, account: Account) -> Table[BoardingRow]:
    day = {5: "saturday", 6: "sunday"}.get(date.weekday() if date else 0, "weekday")
    for start, (number, header) in enumerate(sheet.records[:HEADER_WITHIN]):
        names = [column_name(cell) for cell in header]
        key = next((names.index(name) for name in _KEYS if name in names), None)
        counts = [place for place, name in enumerate(names) if _COUNTS.search(name)]
        if key is None or not counts:
            continue
        counts = [place for place in counts if day in names[place]] or counts
        if len(counts) > 1:
            raise InputError(f"{sheet.where}, row {number}: several columns hold boardings. Keep one.")
        places = key, counts[0], names.index("name") if "name" in names else key
        rows = [
            (at, [cells[place] if place < len(cells) else "" for place in places])
            for at, cells in sheet.records[start + 1 :]
            if cells != header
        ]
        account.note("Demand", f"boardings a day are from the column {header[counts[0]]}")
        _drop_thousands_marks([cells for _, cells in rows], account)
        return parse_sheet(Sheet(sheet.where, [(number, list(BoardingRow._fields)), *rows]), BoardingRow)
    raise InputError(
        f"{sheet.where} is no demand table. Its header needs origin, destination, time and count for groups; "
        "the same without time for a matrix; or station and boardings."
    )


def _drop_thousands_marks(rows: list[list[str]], account: Account) -> None:
    """5.827 is 5,827 if every number that has a point has three digits after it."""
    if marked := in_thousands([cells[1] for cells in rows]):
        account.count("Demand", len(marked), f"counts such as {rows[marked[0]][1]} are read as thousands")
        for place in marked:
            rows[place][1] = re.sub(r"[.,]", "", rows[place][1])


def in_thousands(counts: Sequence[str]) -> list[int]:
    """The places of the counts whose mark may be for thousands, as it may in all that have the same mark."""
    by_mark = ([place for place, count in enumerate(counts) if mark in count] for mark in ".,")
    return sorted(
        place
        for marked in by_mark
        if all(_IN_THOUSANDS.fullmatch(counts[place].strip()) for place in marked)
        for place in marked
    )
