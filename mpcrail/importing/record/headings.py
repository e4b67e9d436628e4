"""Open a table whose columns may go by other names than mpcrail's."""

from collections.abc import Mapping
from pathlib import Path

from mpcrail.errors import InputError, suggest
from mpcrail.formats.schema import CallRow
from mpcrail.formats.tables import Sheet, read_sheets
from mpcrail.formats.tables.columns import column_names
from mpcrail.formats.tables.sheets import HEADER_WITHIN, column_name
from mpcrail.importing.options import ImportOptions
from mpcrail.importing.record.rows import ALIASES


def open_table(path: Path, options: ImportOptions) -> tuple[list[Sheet], bool]:
    """Its sheets, and whether they are a record of what happened rather than a timetable."""
    theirs = {column_name(name): name for name in options.columns.values()}
    sheets = read_sheets(path, {*column_names(CallRow), *ALIASES, *theirs}, options.encoding)
    headings = {column_name(cell) for s in sheets for _, cells in s.records[:HEADER_WITHIN] for cell in cells}
    for folded, name in theirs.items():
        if folded not in headings:
            raise InputError(f"--columns: {path} has no column {name!r}. {suggest(name, sorted(headings))}")
    ours = {*(ALIASES.get(heading, heading) for heading in headings), *options.columns}
    marks = {"actual_arrival", "actual_departure"}
    # A plan may come in a record's layout, without its columns of actual times.
    is_plan = options.calibration and {"planned_arrival", "planned_departure"} & {*headings, *options.columns}
    return sheets, bool(marks & ours or is_plan)


def renamed_columns(
    columns: Mapping[str, str], known: list[str], aliases: Mapping[str, str]
) -> dict[str, str]:
    """The file's names to ours. A column that has our name gives way to the one that the user names."""
    for ours in columns:
        if ours not in known:
            raise InputError(f"--columns: {ours!r} is not one of mpcrail's columns. {suggest(ours, known)}")
    chosen = {column_name(theirs): ours for ours, theirs in columns.items()}
    displaced = {ours: f"other {ours}" for ours in columns if ours not in chosen}
    return displaced | chosen | {alias: ours for alias, ours in aliases.items() if alias not in chosen}
