"""`mpcrail report`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

AllTables = Annotated[bool, Parameter(help="Print the tables of service, dispatching and step time too.")]
Open = Annotated[bool, Parameter(name="--open", help="Make the report and open it in the browser.")]


def report_command(
    folder: Path, /, *, against: list[str] | None = None, all_tables: AllTables = False, opens: Open = False
) -> None:
    """Turn the folder of a run, a comparison or a sweep into one HTML file that works offline.

    Parameters
    ----------
    folder
        What --out named. The report is written there, as report.html.
    against
        A controller of the study to pair the others with. May be repeated.
    """
    from mpcrail.study.manifest import MANIFEST
    from mpcrail.study.study import open_study
    from mpcrail.view.study_terminal import show_study

    if os.path.isfile(folder / MANIFEST):  # noqa: PTH113 (never raises)
        show_study(open_study(folder, against=against)._figures, all_tables=all_tables)
    make_report(folder, opens=opens, against=against)


def make_report(folder: Path, *, opens: bool, stderr: bool = False, against: list[str] | None = None) -> None:
    import webbrowser

    from mpcrail.view.progress import working
    from mpcrail.view.report.writing import write_report
    from mpcrail.view.terminal import say

    with working("Running the baselines and drawing"):
        path = write_report(folder, against=against)
    say(f"Wrote {path}", stderr=stderr)
    if opens and not webbrowser.open(path.resolve().as_uri()):
        say("Warning: no browser was found. Open that file in one.", "yellow", stderr=True)


def report_hint(folder: Path) -> str:
    return f"To see it: mpcrail report {shlex.quote(str(folder))} --open"
