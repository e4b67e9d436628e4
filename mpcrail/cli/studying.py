"""`mpcrail compare` and `mpcrail sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from mpcrail.cli.compiling import helped_to_compile
from mpcrail.cli.options import Close, Json, ScenarioName, Settings, parse_settings, parse_value, with_close
from mpcrail.cli.reporting import AllTables, Open, make_report, report_hint
from mpcrail.errors import InputError

if TYPE_CHECKING:
    from mpcrail.study.figures import Figures

Specs = Annotated[
    list[str] | None,
    Parameter(
        alias="-c",
        help="A name and options, as mpc,solver=scip; mpc,nodes=100,1000 is two controllers. "
        "May be repeated. Default: timetable, fcfs, dispatcher and mpc.",
    ),
]
Against = Annotated[
    list[str] | None,
    Parameter(help="Pair every controller with this one too, and run it if -c does not. May be repeated."),
]
PlantName = Annotated[
    str | None,
    Parameter(help="What plays the railway: simpy (the default), maxplus, sumo, or mine.py:Mine."),
]
Variants = Annotated[
    str, Parameter(help="Other timetables of the same railway, to run on the first one's delays.")
]
Seeds = Annotated[str | None, Parameter(help="N for seeds 0 to N-1, or a range as 100-199. Default: 1.")]
Workers = Annotated[int | None, Parameter(help="The number of processes. Default: one for each core.")]
Style = Annotated[Literal["terminal", "markdown", "latex"], Parameter(help="How to print the summary.")]


def compare_command(
    scenario: ScenarioName,
    /,
    *variants: Variants,
    controller: Specs = None,
    against: Against = None,
    seeds: Seeds = None,
    horizon: str | None = None,
    control_horizon: str | None = None,
    sample: str | None = None,
    settings: Settings = None,
    close: Close = None,
    plant: PlantName = None,
    workers: Workers = None,
    out: Path | None = None,
    table: Style = "terminal",
    all_tables: AllTables = False,
    json: Json = False,
    opens: Open = False,
) -> int:
    """Run controllers, or variants of a timetable, on the same delays, and say which is better.

    Parameters
    ----------
    horizon
        How far the controllers predict: minutes, or as 90s or 1h. Default: 60.
    control_horizon
        How far ahead they may change the plan. Default: the horizon.
    sample
        The time between decisions. Default: 1.
    out
        A folder for the results: new, empty, or this comparison's own, to resume.
    """
    if opens and not out:
        raise InputError("--open needs a folder for the report. Add --out FOLDER.")
    grid = {"seeds": seeds, "horizon": horizon, "control_horizon": control_horizon, "sample": sample}
    others = {
        "controllers": controller,
        "against": against,
        "plant": plant,
        "settings": with_close(parse_settings(settings), close),
    }
    figures = _conduct([scenario, *variants], grid | others, out, workers, None)
    return _finish(figures, out, "json" if json else table, opens, all_tables)


def sweep_command(
    scenario: Annotated[
        str, Parameter(help="A built-in name, a scenario.toml, its folder, or a study file.")
    ],
    /,
    *variants: Variants,
    out: Path,
    controller: Specs = None,
    against: Against = None,
    seeds: Seeds = None,
    horizon: str | None = None,
    control_horizon: str | None = None,
    sample: str | None = None,
    settings: Annotated[list[str] | None, Parameter(name="--set")] = None,
    close: Close = None,
    plant: PlantName = None,
    workers: Workers = None,
    scheduler: str | None = None,
    table: Style = "terminal",
    all_tables: AllTables = False,
    json: Json = False,
    opens: Open = False,
) -> int:
    """Run every combination of controllers, horizons, scenario values and seeds.

    Parameters
    ----------
    out
        A folder for the results: new, empty, or this sweep's own, to resume.
    horizon
        Horizons, as 30,45,60,75. Default: 60.
    control_horizon
        Control horizons. Each goes with every horizon that it fits in. Default: the horizon.
    sample
        Times between decisions, as 30s,1,5. Default: 1.
    settings
        Values of scenario.toml, as random_delays.share=0.05,0.1. May be repeated.
    scheduler
        The address of a Dask scheduler whose workers make the runs.
    """
    grid = {"seeds": seeds, "horizon": horizon, "control_horizon": control_horizon, "sample": sample}
    others = {
        "controllers": controller,
        "against": against,
        "plant": plant,
        "settings": with_close(_swept(settings or []), close),
    }
    figures = _conduct([scenario, *variants], grid | others, out, workers, scheduler)
    return _finish(figures, out, "json" if json else table, opens, all_tables)


def _swept(settings: list[str]) -> dict[str, list[object]]:
    swept: dict[str, list[object]] = {}
    for setting in settings:
        (key,) = parse_settings([setting])
        texts = setting.partition("=")[2].split(",")
        swept.setdefault(key, []).extend(parse_value(text.strip()) for text in texts)
    return swept


def _conduct(
    scenarios: list[str], grid: dict[str, Any], out: Path | None, workers: int | None, scheduler: str | None
) -> "Figures":
    from mpcrail.study.sweeping import Execution, conduct, prepare
    from mpcrail.view.study_terminal import study_progress
    from mpcrail.view.terminal import say

    how = Execution(workers, scheduler)
    with helped_to_compile():
        design = prepare(scenarios if scenarios[1:] else scenarios[0], grid, out, how)
        try:
            with study_progress() as on_progress:
                return conduct(design, out, how._replace(on_progress=on_progress))
        except KeyboardInterrupt:
            if out:
                say(f"The finished runs are saved in {out}. The same command resumes.", stderr=True)
            raise


def _finish(figures: "Figures", out: Path | None, style: str, opens: bool, all_tables: bool) -> int:
    from mpcrail.study.notes import warnings_of
    from mpcrail.view.terminal import say

    _print(figures, style, all_tables)
    for warning in warnings_of(figures):
        say(f"Warning: {warning}", "yellow", stderr=True)
    errors = figures.ledger.errors.values()
    if errors and out:
        say(
            f"Tracebacks are in {out / 'journal.jsonl'}. The same command tries those runs again.",
            stderr=True,
        )
    if out and opens:
        make_report(out, opens=True, stderr=style != "terminal")
    elif out:
        say(f"Wrote {out}. {report_hint(out)}", stderr=style != "terminal")
    if not errors:
        return 0
    return 2 if all(error.startswith(InputError.__name__) for error in errors) else 1


def _print(figures: "Figures", style: str, all_tables: bool) -> None:
    from json import dumps

    from mpcrail.study.answers import answers
    from mpcrail.study.differences import difference_rows
    from mpcrail.study.exports import summary_text
    from mpcrail.study.notes import explanations, warnings_of
    from mpcrail.view.study_terminal import show_study

    if style == "terminal":
        show_study(figures, all_tables=all_tables)
    elif style == "json":
        document = {
            "format": figures.manifest.format,
            "answers": answers(figures),
            "differences": list(difference_rows(figures)),
            "summary": figures.summary,
            "runs": list(figures.runs()),
            "notes": explanations(figures),
            "warnings": warnings_of(figures),
        }
        print(dumps(document, indent=2))
    else:
        print(summary_text(figures, style), end="")
