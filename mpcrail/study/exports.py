"""The tables in a study's folder. All are made from its manifest and its journal."""

import io
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from mpcrail.errors import InputError
from mpcrail.formats.output import csv_text, write_atomic, write_folder
from mpcrail.runs.report_file import discard_report
from mpcrail.study.answers import answers
from mpcrail.study.differences import difference_rows
from mpcrail.study.figures import Figures
from mpcrail.study.folder import KIND
from mpcrail.study.ledger import Row
from mpcrail.study.markup import as_latex, as_markdown
from mpcrail.study.notes import explanations, title_of, warnings_of
from mpcrail.study.tables import leading_table, summary_tables

_ROWS_AT_ONCE = 250  # as dicts, rows take several times the memory of columns
DIFFERENCES = "differences.csv"
_STYLES = {"markdown": as_markdown, "latex": as_latex}


def summary_text(figures: Figures, style: str) -> str:
    if style not in _STYLES:
        raise InputError(f"There is no table style {style!r}. Choose from: {', '.join(_STYLES)}.")
    notes = answers(figures) + explanations(figures) + [f"Warning: {text}" for text in warnings_of(figures)]
    return _STYLES[style](
        title_of(figures.manifest), [*summary_tables(figures), leading_table(figures)], notes
    )


def write_tables(folder: Path, figures: Figures) -> None:
    files: dict[str, bytes | str] = {
        "summary.csv": _csv(figures.summary),
        "summary.md": summary_text(figures, "markdown"),
        "summary.tex": summary_text(figures, "latex"),
        DIFFERENCES: _csv(difference_rows(figures)),
        "baselines.csv": _csv(figures.runs(asked=False)),
        "runs.parquet": _parquet(figures.runs()),
        "runs.csv": _csv(figures.runs()),
    }
    write_folder(folder, KIND, {name: data for name, data in files.items() if data}, discard_report)


def add_differences(folder: Path, figures: Figures) -> None:
    """To a finished study of a release that did not write them."""
    if (folder / "runs.csv").exists() and not (folder / DIFFERENCES).exists():
        write_atomic(folder / DIFFERENCES, _csv(difference_rows(figures)))


def _batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    rest = iter(rows)
    while batch := list(islice(rest, _ROWS_AT_ONCE)):
        yield batch


def _csv(rows: Iterable[Row]) -> bytes:
    data = io.BytesIO()
    for batch in _batches(rows):
        header = list(batch[0])
        text = csv_text(header, (list(row.values()) for row in batch))
        data.write((text.removeprefix(csv_text(header, ())) if data.tell() else text).encode())
    return data.getvalue()


def _parquet(rows: Iterable[Row]) -> bytes:
    import pyarrow as pa
    from pyarrow import parquet

    parts, data = list(map(pa.Table.from_pylist, _batches(rows))), io.BytesIO()
    parquet.write_table(pa.concat_tables(parts, promote_options="permissive"), data)
    return data.getvalue()
