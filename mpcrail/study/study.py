"""The outcome of a comparison or a sweep."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mpcrail.control.protocols import Controller
from mpcrail.model.railway import Scenario
from mpcrail.runs.result import Result
from mpcrail.runs.setup import PlantSource
from mpcrail.study import repeating
from mpcrail.study.answers import answers
from mpcrail.study.differences import difference_rows
from mpcrail.study.exports import summary_text
from mpcrail.study.figures import Figures
from mpcrail.study.folder import read_journal
from mpcrail.study.ledger import Ledger, Row
from mpcrail.study.manifest import read_manifest
from mpcrail.study.notes import title_of, warnings_of

if TYPE_CHECKING:
    import pandas as pd


class Study:
    """Made by `compare`, `sweep` and `open_study`."""

    def __init__(
        self, figures: Figures, scenarios: Path | Sequence[Scenario], folder: Path | None = None
    ) -> None:
        self._figures, self._scenarios, self._folder = figures, scenarios, folder

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each controller, horizon and seed asked for, as in runs.csv."""
        return _frame(self._figures.runs())

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each controller and horizon, baselines included, as in summary.csv."""
        return _frame(self._figures.summary)

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """A row for each two values of an axis, with all else equal, as in differences.csv."""
        return _frame(difference_rows(self._figures))

    @property
    def answer(self) -> str:
        """What the study found, in sentences: a line for each comparison."""
        return "\n".join(answers(self._figures))

    @cached_property
    def step_times(self) -> "pd.DataFrame":
        """For each row of the summary, how many `steps` took about `step_time_s`."""
        return _frame(self._figures.step_time_counts())

    @property
    def manifest(self) -> dict[str, Any]:
        return self._figures.manifest.model_dump()

    @property
    def warnings(self) -> list[str]:
        """Failed runs, unfinished runs and fallbacks, as sentences to show beside the figures."""
        return warnings_of(self._figures)

    def table(self, style: Literal["markdown", "latex"] = "markdown") -> str:
        """The summary as `markdown` or `latex`."""
        return summary_text(self._figures, style)

    def repeat(
        self,
        controller: str | Controller,
        seed: int | None = None,
        *,
        load: bool = False,
        plant: PlantSource | None = None,
        **where: object,
    ) -> Result:
        """Make one run again, with its events and steps. Raises if its figures are not the stored ones.

        `where` picks it by the columns of `runs`, as `horizon_min=45`. The seed defaults to the first.
        A controller that was given as an object must be given again. One from a file or a module is
        run only with `load`. The study's `plant` must be given again too, unless it is installed.
        """
        return repeating.repeat(self._figures, self._scenarios, controller, seed, where, load, plant)

    def __repr__(self) -> str:
        return f"<Study of {title_of(self._figures.manifest)}>"

    def _repr_markdown_(self) -> str:
        return self.table()


def open_study(folder: str | os.PathLike[str], *, against: str | Iterable[str] | None = None) -> Study:
    """Read the folder of a comparison or a sweep, finished or not.

    `against` names controllers of the study to pair the others with, in place of those it was made with.
    """
    path = Path(folder).absolute()
    manifest = read_manifest(path)
    manifest = manifest.paired_with(manifest.against if against is None else against)
    return Study(Figures(manifest, Ledger(read_journal(path))), path, path)


def _frame(rows: Iterable[Row]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(list(rows))
    empty = [name for name in frame if name != "error" and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(empty, float))
