"""The rows of a record, in the ways that railways publish them."""

import datetime as dt
import re
from collections.abc import Collection
from typing import Annotated, NamedTuple

from pydantic import PlainValidator

from mpcrail.errors import InputError
from mpcrail.formats.tables.cells import (
    InContext,
    Label,
    Name,
    Text,
    Whole,
    YesNo,
    parse_time,
    parse_yes_no,
    respell_day_fractions,
)
from mpcrail.importing.options import parse_date

TIMES = "planned_departure", "planned_arrival", "actual_departure", "actual_arrival"
# What records commonly call our columns; the first that a file has is taken.
ALIASES = {
    **dict.fromkeys(("train_num", "train_number", "train_no", "train_id", "trip_id", "rid"), "train"),
    **dict.fromkeys(("stop_id", "station_id", "stop", "location"), "station"),
    **dict.fromkeys(("start_date", "service_date", "date_of_service", "day"), "date"),
    **dict.fromkeys(("index", "stop_sequence"), "sequence"),
    **dict.fromkeys(("stop_name", "station_name"), "name"),
    **dict.fromkeys(("scheduled_arrival", "exp_arrival", "arrival"), "planned_arrival"),
    **dict.fromkeys(("scheduled_departure", "exp_departure", "departure"), "planned_departure"),
    **{f"{time}_time": time for time in TIMES},
    **dict.fromkeys(("line_id", "route_id"), "line"),
    **dict.fromkeys(("canceled", "is_cancelled", "is_canceled"), "cancelled"),
    "late_canc_reason": "reason",
    "is_real_stop": "stops",
}
_STAMP = re.compile(
    r"((?!1899|1900)\d{4}[-/]\d\d[-/]\d\d|\d\d\.\d\d\.\d{4})"  # the date
    r"[ T](.+?)(?:\.\d{3,})? ?(Z|[+-]\d\d(?::?\d\d)?)?"
)
_YEAR_LAST = re.compile(r"(\d\d?)[/-](\d\d?)[/-](\d{4})(?!\d)(.*)", re.ASCII)


class Stamp(NamedTuple):
    date: dt.date | None
    seconds: int
    offset_s: int | None = None  # from UTC, where it is written


def _parse_day(text: str) -> dt.date:
    if _YEAR_LAST.fullmatch(text):
        raise _unclear(text)
    dotted = re.fullmatch(r"(\d\d)\.(\d\d)\.(\d{4})", text)  # always day first
    return parse_date("-".join(dotted.groups()[::-1]) if dotted else text)


def _parse_stamp(text: str) -> Stamp:
    """A clock time, or a date and time."""
    if match := _STAMP.fullmatch(text):
        zone = (match[3] or "").replace("Z", "+00").replace(":", "")
        offset = int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0)) if zone else None
        return Stamp(_parse_day(match[1]), parse_time(match[2]), offset)
    if "/" in text or _YEAR_LAST.fullmatch(text):
        raise _unclear(text)
    return Stamp(None, parse_time(text))


def _unclear(text: str) -> InputError:
    return InputError(
        f"{text!r} is ambiguous: day or month may be first, and the file's other dates do not settle it. "
        "Write the year first, as 2019-06-04."
    )


def _respell_dates(texts: Collection[str]) -> dict[str, str]:
    """A date that ends in its year is read day first, or month first, if only that fits all the dates."""
    found = {text: match for text in texts if (match := _YEAR_LAST.fullmatch(text))}
    orders = [(d, m) for d, m in ((1, 2), (2, 1)) if all(int(match[m]) <= 12 for match in found.values())]
    readings = [
        {text: f"{match[3]}-{int(match[m]):02}-{int(match[d]):02}{match[4]}" for text, match in found.items()}
        for d, m in orders
    ]
    return respell_day_fractions(texts) | (readings[0] if readings and readings[0] == readings[-1] else {})


def _parse_cancelled(text: str) -> bool:
    return text.casefold() in ("cancelled", "canceled") or parse_yes_no(text)


Moment = Annotated[Stamp | None, PlainValidator(_parse_stamp), InContext(_respell_dates)]


class RecordRow(NamedTuple):
    train: Name
    station: Name
    planned_arrival: Moment = None
    planned_departure: Moment = None
    actual_arrival: Moment = None
    actual_departure: Moment = None
    date: Annotated[dt.date | None, PlainValidator(_parse_day), InContext(_respell_dates)] = None
    sequence: Whole | None = None
    name: Text = ""
    stops: YesNo = True
    valid: YesNo = True
    line: Label = ""
    cancelled: Annotated[bool, PlainValidator(_parse_cancelled)] = False
    reason: Text = ""  # for being late or cancelled


Rows = list[tuple[int, RecordRow]]
Trains = dict[str, Rows]
