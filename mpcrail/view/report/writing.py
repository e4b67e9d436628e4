"""From a folder to its report."""

import os
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert

from mpcrail.errors import InputError
from mpcrail.formats.output import write_atomic
from mpcrail.runs.report_file import OPENING, report_path
from mpcrail.runs.stored import open_result
from mpcrail.study.exports import add_differences
from mpcrail.study.manifest import MANIFEST
from mpcrail.study.study import open_study
from mpcrail.view import sentences, text
from mpcrail.view.report.run_page import run_page
from mpcrail.view.report.study_page import study_page
from mpcrail.view.templates import templates_of

_GLOBALS = "window.vegaEmbed = vegaEmbed;"


def write_report(folder: str | os.PathLike[str], *, against: str | Iterable[str] | None = None) -> Path:
    """Write report.html into the folder of a run, a comparison or a sweep, and return its path.

    `against` names controllers of a study to pair the others with.
    """
    folder = Path(folder)
    is_study = os.path.isfile(folder / MANIFEST)  # noqa: PTH113 (never raises)
    if not is_study and not os.path.isfile(folder / "summary.json"):  # noqa: PTH113
        raise InputError(
            f"{folder} holds no results. Name a folder that run, compare or sweep wrote with --out."
        )
    if against and not is_study:
        raise InputError(f"{folder} holds one run. To set it against another controller, use compare.")
    path = report_path(folder)
    if is_study:
        study = open_study(folder, against=against)
        html = render("study.html", study_page(study))
        add_differences(folder, study._figures)
    else:
        html = render("run.html", run_page(open_result(folder)))
    write_atomic(path, OPENING + html)
    return path


def render(template: str, page: dict[str, Any]) -> str:
    environment = templates_of(__package__)
    environment.filters.update(minutes=text.minutes, clock=sentences.clock, counted=sentences.counted)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    # Only the charts' tables differ from one report to the next, and checking those takes seconds.
    specs = {name: chart.to_dict(validate=False) for name, chart in page["charts"].items()}
    assets = {name: files(__package__).joinpath(f"page.{name}").read_text("utf-8") for name in ("css", "js")}
    return environment.get_template(template).render(
        page, specs=specs, vega=_vega(), version=version("mpcrail"), **assets
    )


@cache
def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed, as vl-convert carries them."""
    return vl_convert.javascript_bundle(_GLOBALS, alt.VEGALITE_VERSION.rpartition(".")[0])
