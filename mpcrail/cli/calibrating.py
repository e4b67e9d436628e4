"""`mpcrail calibrate` and `mpcrail validate`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from mpcrail.cli.importing import show_account


def calibrate_command(
    *records: str,
    out: Path,
    days: str | None = None,
    controller: Annotated[str, Parameter(name=["--controller", "-c"])] = "fcfs",
    sample: str = "5",
    columns: str | None = None,
    encoding: str | None = None,
    workers: int | None = None,
) -> None:
    """Fit least times and random delays to a railway's records of planned and actual times.

    Parameters
    ----------
    records
        Files or folders: CSV, gzip, Parquet or xlsx.
    out
        The folder to write: new, empty, or an earlier calibration that has not been edited.
    days
        The days to fit, as 2024-12-13,2024-12-17 or 2023-01-01..2023-06-30. Default: all.
    controller
        The one that stands for the railway's own dispatching.
    sample
        Minutes between its decisions.
    columns
        What the records call our columns, as train=train_num,station=stop_id.
    encoding
        The code page of files that are not UTF-8, as cp1250.
    workers
        Processes to use. Default: one for each core.
    """
    from mpcrail.calibration.calibrating import calibrate
    from mpcrail.view.progress import stage_progress

    with stage_progress() as on_progress:
        calibration = calibrate(
            records,
            days=days,
            controller=controller,
            sample=sample,
            columns=columns,
            encoding=encoding,
            out=out,
            workers=workers,
            on_progress=on_progress,
        )
    advice = "Test it on other days with mpcrail validate, and use it with mpcrail import --calibration."
    show_account(calibration.account, out, advice)


def validate_command(
    calibration: Path,
    *records: str,
    days: str | None = None,
    from_: Annotated[str | None, Parameter(name="--from")] = None,
    to: str | None = None,
    seeds: int = 5,
    fitted_days: bool = False,
    page: Path | None = None,
    columns: str | None = None,
    encoding: str | None = None,
    workers: int | None = None,
    json: bool = False,
) -> None:
    """Simulate the plans of recorded days under a calibration, and score the delays against the record.

    Parameters
    ----------
    calibration
        A folder that calibrate wrote.
    records
        Files or folders: CSV, gzip, Parquet or xlsx.
    days
        The days to score, as 2024-12-19,2024-12-20 or 2023-07-01..2023-12-31. Default: all not fitted.
    from_
        Score the trains that first leave at or after this time, as 05:00.
    to
        Score the trains that first leave before this time.
    seeds
        Runs of each day.
    fitted_days
        Score days that the calibration was fitted on too, although that flatters it.
    page
        Where to write the page of charts. Default: validation.html in the calibration's folder.
    columns
        What the records call our columns, as train=train_num,station=stop_id.
    encoding
        The code page of files that are not UTF-8, as cp1250.
    workers
        Processes to use. Default: one for each core.
    json
        Print the scores as JSON.
    """
    import logging
    from json import dumps

    from mpcrail.calibration.validating import validate
    from mpcrail.errors import InputError
    from mpcrail.runs.report_file import check_replaceable
    from mpcrail.view.progress import stage_progress
    from mpcrail.view.report.validation_page import write_page
    from mpcrail.view.validation_terminal import show_validation

    if page:
        check_replaceable(page)
    with stage_progress() as on_progress:
        validation = validate(
            calibration,
            records,
            days=days,
            start=from_,
            end=to,
            seeds=seeds,
            fitted_days=fitted_days,
            columns=columns,
            encoding=encoding,
            workers=workers,
            on_progress=on_progress,
        )
    if json:
        print(dumps(validation.summary, indent=2))
        for warning in validation.summary["warnings"]:
            logging.getLogger("mpcrail").warning("Warning: %s.", warning)
    else:
        show_validation(validation)
    path = page or calibration / "validation.html"
    try:
        write_page(validation, path, calibration.resolve().name)
    except InputError as error:
        if page:
            raise
        logging.getLogger("mpcrail").warning("Warning: there is no page. %s --page names another.", error)
    else:
        if not json:
            print(f"Wrote {path}.")
