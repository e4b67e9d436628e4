"""A file as sheets, whether it is text, a workbook or Parquet, and packed with gzip or not."""

import io
import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path

from mpcrail.errors import InputError
from mpcrail.formats import limits
from mpcrail.formats.files import decode, read_bytes, unpacked
from mpcrail.formats.tables.sheets import HEADER_WITHIN, Sheet, find_delimiter, split_records, tidy


def read_sheets(path: Path, columns: Collection[str] = (), encoding: str | None = None) -> list[Sheet]:
    """A text file's one sheet or a workbook's visible ones; `book.xlsx#Name` picks one.

    The expected `columns` help to find the delimiter.
    """
    title = None
    if named := re.fullmatch(r"(.+\.xls[xm])#(.+)", path.name, re.IGNORECASE):
        path, title = path.with_name(named[1]), named[2]
    data = unpacked(read_bytes(path, limits.MAX_FILE_BYTES), str(path), limits.MAX_FILE_BYTES)
    if data.startswith(b"PAR1") and b"\0" in data:
        from mpcrail.formats.tables.frames import read_parquet

        return [read_parquet(data, str(path))]
    if data.startswith(b"PK\x03\x04"):
        from mpcrail.formats.tables.workbook import read_workbook

        return read_workbook(data, str(path), title)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text = re.sub(r"\r+\n|\r", "\n", decode(data, str(path), encoding))
    limits.check_limit(str(path), text.count("\n"), limits.MAX_ROWS, "rows")
    delimiter = find_delimiter(list(islice(io.StringIO(text), HEADER_WITHIN)), columns)
    return [Sheet(str(path), tidy(split_records(io.StringIO(text), delimiter, str(path))))]
