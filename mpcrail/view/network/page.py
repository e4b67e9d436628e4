"""Render the page. It is one file, and fetches nothing."""

from importlib.resources import files
from pathlib import Path

from mpcrail.errors import InputError
from mpcrail.formats.output import is_output, write_atomic
from mpcrail.importing.account import Account, Entry
from mpcrail.model.railway import Scenario
from mpcrail.runs.report_file import OPENING, check_replaceable
from mpcrail.view.network.contents import Contents
from mpcrail.view.templates import templates_of

NAME = "network.html"


def write_page(scenario: Scenario, conflicts: list[str], path: Path) -> None:
    """Of a scenario as its tables state it."""
    check_replaceable(path)
    if is_output(path):
        raise InputError(f"{path} is an import's own page, which shows what it inferred. Name another file.")
    account = Account()
    account.cases("Warnings", conflicts, "conflicts delay trains even undisturbed")
    if not any(train.next_train for train in scenario.trains):
        account.note("Warnings", "no turnarounds: a late train's delay vanishes at its terminus")
    write_atomic(path, network_page(scenario, account, is_import=False))


def network_page(scenario: Scenario, account: Account, *, is_import: bool = True) -> str:
    environment = templates_of(__package__)
    own = files(__package__)
    styles = files("mpcrail.view.report").joinpath("page.css"), own.joinpath("network.css")
    return OPENING + environment.get_template(NAME).render(
        scenario=scenario,
        contents=Contents(scenario, account, "stated" if is_import else "in the tables"),
        is_import=is_import,
        of_whole_day=_of_whole_day(account),
        topics=account.by_topic(),
        css="".join(style.read_text("utf-8") for style in styles),
        js=own.joinpath("network.js").read_text("utf-8"),
    )


def _of_whole_day(account: Account) -> list[Entry]:
    """An import infers from the whole day, and then keeps a part. These entries come before that."""
    cuts = [place for place, entry in enumerate(account.entries) if "outside --from and --to" in entry.text]
    return account.entries[: cuts[0] + 1] if cuts else []
