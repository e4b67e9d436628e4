"""The kinds of cell. Each is a pydantic type that reads the ways in which people write it."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from mpcrail.errors import InputError
from mpcrail.model.units import LONGEST_S, format_clock

DAY_S = 86_400
BLANKS = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}"})  # in any column but one of names

_TIME = re.compile(
    r"(?:(?P<date>1899-12-3[01]|1900-01-0\d)[ t])?"  # how programs print an Excel time
    r"(?P<h>\d{1,3})(?P<mark>[:.h])(?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.ASCII,
)
_DAY_FRACTION = re.compile(r"[0-2]([.,]\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_WHOLE_FLOAT = re.compile(r"\d+[.,]0", re.ASCII)
_EXPONENT = re.compile(r"[1-9](\.\d+)?[Ee]\+0\d", re.ASCII)
_ROUNDED = re.compile(r"[1-9]([.,]\d{1,5})?E\+[1-9]\d", re.ASCII)  # how Excel saves 12 digits or more
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z]+(/0)?!)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_YES_NO = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "ja", "oui", "wahr", "waar", "vrai"), True)
_YES_NO |= dict.fromkeys(
    ("no", "n", "false", "f", "0", "nee", "nein", "non", "falsch", "onwaar", "faux"), False
)


@dataclass(frozen=True)
class InContext:
    """Marks a kind of cell that is respelt in the light of all such cells in its table."""

    respell: Callable[[Collection[str]], dict[str, str]]


def parse_time(text: str) -> int:
    """Seconds in `8:05`, `08.05`, `8h05`, `08:05:30`, `8:05 PM` or `25:10`."""
    match = _TIME.fullmatch(text.lower())
    if not match or (match["half"] and not 1 <= int(match["h"]) <= 12):
        raise InputError(f"{text!r} {_why_not_a_time(text)}. Write it as 08:05 or 08:05:30.")
    hours = int(match["h"])
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "p")
    if match["date"] and match["date"].startswith("1900"):
        hours += 24 * int(match["date"][-1])
    seconds = hours * 3600 + int(match["m"]) * 60 + int(match["s"] or 0)
    if seconds > LONGEST_S:
        raise InputError(f"{text!r} is more than 30 days after midnight. Write it as 08:05.")
    return seconds


def _why_not_a_time(text: str) -> str:
    if re.fullmatch(r"\d+[.,]\d{1,2}", text):
        return "is ambiguous: it may be hours and minutes, or a decimal number of hours"
    if re.fullmatch(r"\d{1,6}", text):
        return "is ambiguous: it may be hours and minutes, or a count of minutes or seconds"
    return "is not a clock time"


def respell_day_fractions(texts: Collection[str]) -> dict[str, str]:
    """Excel keeps a time as a part of a day. 0.25 is 06:00 among such numbers, and 00:25 elsewhere."""
    fractions = [text for text in texts if _DAY_FRACTION.fullmatch(text)]
    if not any(len(text) > 6 for text in fractions):
        return {}
    return {text: format_clock(round(float(text.replace(",", ".")) * DAY_S)) for text in fractions}


def plain_key(text: str) -> str:
    """A data frame writes a column of numbers that has blanks as 1.0, 2.0. They are the keys 1 and 2.

    So are a spreadsheet's 1E+00, and digits typed at full width.
    """
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    if text.isdecimal():
        return unicodedata.normalize("NFKC", text)
    return text[:-2] if _WHOLE_FLOAT.fullmatch(text) else text


def split_keys(cell: str | None) -> tuple[str, ...]:
    """The keys in a cell that joins them by `|`."""
    return tuple(plain_key(key.strip()) for key in (cell or "").split("|") if key.strip())


def folded(key: str) -> str:
    """What is left of a key without case, accents, punctuation and leading zeros."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", key.casefold())))
    return letters.lstrip("0") or key


def parse_decimal(text: str) -> float:
    plain = text.replace("\N{MINUS SIGN}", "-")
    if not _DECIMAL.fullmatch(plain):
        raise InputError(f"{text!r} is not a number. Write digits only, as 90 or 1.5.")
    return float(plain.replace(",", "."))


def _parse_whole(text: str) -> int:
    if _THOUSANDS.fullmatch(text):
        raise InputError(f"{text!r} is ambiguous: its mark may be for thousands or decimals. Leave it out.")
    number = parse_decimal(text.replace(" ", "") if re.fullmatch(r"\d{1,3}( \d{3})+", text) else text)
    if not number.is_integer():
        raise InputError(f"{text!r} is not a whole number. Round it; a column ending in _s is in seconds.")
    return int(number)


def _parse_weight(text: str) -> float:
    if "," in text and _THOUSANDS.fullmatch(text):
        raise InputError(f"{text!r} is ambiguous: its comma may be for thousands or decimals. Use a point.")
    return parse_decimal(text)


def parse_yes_no(text: str) -> bool:
    if (word := plain_key(text).casefold()) not in _YES_NO:
        raise InputError(f"{text!r} is neither yes nor no. Write one of those.")
    return _YES_NO[word]


def _check_name(text: str) -> str:
    if _CONTROL.search(text):
        raise InputError(f"{text[:60]!r} holds a line break or control character. Remove it.")
    if SPREADSHEET_ERROR.fullmatch(text):
        raise InputError(f"{text!r} is a spreadsheet's error. Write the value.")
    if _ROUNDED.fullmatch(text):
        raise InputError(
            f"{text!r} is a long number that a spreadsheet has rounded, so different names may have become "
            "one. Use the original file, or open it with that column as text."
        )
    return plain_key(text)


def printable(text: str) -> str:
    """Text from another program's file, fit to be a name."""
    return " ".join(_CONTROL.sub(" ", text).split())


Name = Annotated[str, AfterValidator(_check_name)]
Label = Annotated[str, AfterValidator(printable), AfterValidator(plain_key)]
Text = Annotated[str, AfterValidator(printable)]
Time = Annotated[int, BeforeValidator(parse_time), InContext(respell_day_fractions)]
Whole = Annotated[int, BeforeValidator(_parse_whole)]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_parse_whole)]
Seconds = Annotated[int, Field(ge=0, le=LONGEST_S), BeforeValidator(_parse_whole)]
Headway = Annotated[int, Field(ge=1, le=LONGEST_S), BeforeValidator(_parse_whole)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(parse_decimal)]
Weight = Annotated[float, Field(ge=0, le=10**6), BeforeValidator(_parse_weight)]
Latitude = Annotated[float, Field(ge=-90, le=90), BeforeValidator(parse_decimal)]
Longitude = Annotated[float, Field(ge=-180, le=180), BeforeValidator(parse_decimal)]
YesNo = Annotated[bool, BeforeValidator(parse_yes_no)]
