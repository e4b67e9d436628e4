"""`mpcrail explain`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from mpcrail.cli.options import Json
from mpcrail.errors import InputError


def explain_command(
    folder: Path,
    /,
    *,
    by: Literal["line", "station", "hour", "train", "cause"] = "cause",
    controller: Annotated[str | None, Parameter(alias="-c")] = None,
    top: int = 15,
    csv: bool = False,
    json: Json = False,
) -> None:
    """Say where a run or a study hurts: its punctuality by group, or who delays whom.

    Parameters
    ----------
    folder
        What --out named, in run, compare or sweep.
    by
        What to group by.
    controller
        One controller of the study, or a baseline. Default: all that the study was asked for.
    top
        How many of the worst rows a table shows. --csv and --json give all.
    csv
        Print all rows as CSV.
    """
    from json import dumps

    from mpcrail.formats.output import csv_text
    from mpcrail.study.explaining import explained_rows, opened
    from mpcrail.study.study import Study
    from mpcrail.view.explanation import NOTES, explanation_tables
    from mpcrail.view.study_terminal import show_table
    from mpcrail.view.terminal import say

    if top < 1:
        raise InputError(f"--top is {top}. Use a whole number from 1.")
    if csv and json:
        raise InputError("Give --csv or --json, not both.")
    source = opened(folder)
    rows = explained_rows(source, by, controller)
    if json:
        print(dumps(rows, indent=2))
    elif csv:
        print(csv_text(list(rows[0]), (list(row.values()) for row in rows)) if rows else "", end="")
    elif rows:
        for table in explanation_tables(rows, by, top):
            show_table(table)
        say("")
        say(NOTES.get(by, NOTES["punctuality"]), "dim")
    else:
        say("No train waited for another." if by == "cause" else "There is no arrival at a stop.")
    for warning in source.warnings if isinstance(source, Study) else ():
        say(f"Warning: {warning}", "yellow", stderr=True)
