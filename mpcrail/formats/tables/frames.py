"""A DataFrame or a list of dicts as the same rows of text that a CSV file gives."""

import datetime as dt
import io
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mpcrail.errors import InputError
from mpcrail.formats import limits
from mpcrail.formats.tables.sheets import Sheet, tidy
from mpcrail.model.units import format_clock


def sheet_of(table: Any, title: str) -> Sheet:
    """Its rows count from 1, below the header."""
    header, rows = _header_and_rows(table, title)
    limits.check_limit(title, len(rows), limits.MAX_ROWS, "rows")
    return Sheet(title, tidy(enumerate([list(map(_text, row)) for row in (header, *rows)])))


def read_parquet(data: bytes, where: str) -> Sheet:
    try:
        frame = pd.read_parquet(io.BytesIO(data))
    except ImportError:
        raise InputError(f"{where} is a Parquet file, which needs: pip install pyarrow") from None
    except (OSError, ValueError, TypeError, KeyError, NotImplementedError) as error:
        raise InputError(f"{where} cannot be read as Parquet: {error}") from None
    return sheet_of(frame, where)


def _header_and_rows(table: Any, title: str) -> tuple[list[Any], list[Any]]:
    if isinstance(table, pd.DataFrame):
        named = [name for name in table.index.names if name is not None and name not in table.columns]
        table = table.reset_index(named) if named else table
        return list(table.columns), list(table.itertuples(index=False, name=None))
    rows = list(table) if isinstance(table, Iterable) and not isinstance(table, str | Mapping) else [None]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            f"{title} is no table. Give a DataFrame, or a list with a dict for each row. "
            "For files, use load_scenario."
        )
    header = list(dict.fromkeys(name for row in rows for name in row or ()))
    return header, [[row.get(name) for name in header] for row in rows if row is not None]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, dt.timedelta) and value >= dt.timedelta() and not value % dt.timedelta(seconds=1):
        return format_clock(int(value.total_seconds()))
    if isinstance(value, Real) and float(value).is_integer():
        return str(int(value))  # type: ignore[call-overload]  # pandas makes floats of a column with gaps
    return str(value)
