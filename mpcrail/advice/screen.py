"""Advice as plain text that fits a screen."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import wrap
from typing import NamedTuple

from mpcrail.advice.instructions import in_minutes, in_words
from mpcrail.advice.lines import LineRow
from mpcrail.control.observation import Observation
from mpcrail.view.sentences import Wording, clock, counted
from mpcrail.view.text import plain

WIDTH, HEIGHT = 120, 30
LEAST_ROOM = 6  # lines for actions, however long the table is
LEAST_WIDTH, LONGEST_NAME = 18, 14  # characters of a column that is narrowed, and of a station that is cut
MOST_STEPS = 3  # of one action on a screen

_COST = {
    "total": "the delay of every arrival and departure, added up",
    "arrival": "the delay of every arrival, added up",
    "departure": "the delay of every departure, added up",
    "passenger": "the passengers' delay, added up",
    "journeys": "the passengers' delay, added up",
}
_COLUMNS = "Line", "Turns at", "First", "Last", "Late", "Trains cancelled"


class Step(NamedTuple):
    kind: str  # order, connection, hold, cancellation, turn, platform or track
    text: str


class Action(NamedTuple):
    """Steps that only work together. The time and the station's key are those of the first."""

    time_s: int
    station: str
    trains: tuple[str, ...]
    text: str
    saves_s: float  # once the earlier actions are taken
    steps: tuple[Step, ...]


def full_text(steps: Sequence[Step], saves_s: float) -> str:
    return " ".join([*(step.text for step in steps), _saving(saves_s, len(steps))])


def _saving(seconds: float, steps: int) -> str:
    effect = "save" if seconds >= 0 else "cost"
    amount = in_minutes(abs(seconds)) if seconds else "nothing"
    return f"Together these {effect} {amount}." if steps > 1 else f"{effect.title()}s {amount}."


def heading(observation: Observation, before_s: float, after_s: float) -> tuple[str, ...]:
    scenario, wording = observation.graph.scenario, Wording(observation.graph.scenario)
    closures = [
        f"{wording.place_of(one)} is closed from {clock(one.start)} to "
        f"{'about ' * (one.estimated_end is not None)}{clock(one.end)}."
        for one in observation.closures
        if one.end > observation.time
    ]
    meaning = _COST.get(scenario.objective.kind, "the largest delay")
    meaning += ", plus the prices of changes" * bool(scenario.measures.any)
    return (
        " ".join([f"Advice for {scenario.name} at {clock(observation.time)}.", *closures]),
        f"Cost: {in_minutes(before_s)} if nothing is changed, and {in_minutes(after_s)} with all of this. "
        f"It is {meaning}.",
    )


def screen(head: Sequence[str], rows: Sequence[LineRow], actions: Sequence[Action], whole: bool) -> list[str]:
    lines = [line for text in head for line in _wrapped(text)]
    if rows:
        lines += ["", *_by_line(rows, HEIGHT - len(lines) - LEAST_ROOM - 3, whole)]
    if not actions:
        return [*lines, "", "There is nothing to change."]
    blocks = [list(_block(one, whole)) for one in actions]
    room, shown = max(HEIGHT - len(lines) - 2, LEAST_ROOM), set()
    for at in sorted(range(len(actions)), key=lambda one: -abs(actions[one].saves_s)):
        if not whole and (room := room - len(blocks[at])) < 0:
            break
        shown.add(at)
    lines += ["", *(line for at in sorted(shown) for line in blocks[at])]
    if rest := [one.saves_s for at, one in enumerate(actions) if at not in shown]:
        lines.append(
            f"And {counted(len(rest), 'smaller action')}, for {sum(rest) / 60:,.0f} min. --all lists them."
        )
    return lines


def _block(action: Action, whole: bool) -> Iterator[str]:
    """A line for each step. One that has no room is counted, and turns and cancellations have it first."""
    steps, texts = action.steps, [step.text for step in action.steps]
    if not whole and len(steps) > MOST_STEPS + 1:
        ranked = sorted(range(len(steps)), key=lambda at: steps[at].kind not in ("cancellation", "turn"))
        rest = Counter(steps[at].kind for at in ranked[MOST_STEPS:])
        nouns = {"cancellation": "cancellation", "turn": "turn", "hold": "hold"}
        counts = [counted(count, nouns.get(kind, f"{kind} change")) for kind, count in rest.most_common()]
        texts = [texts[at] for at in sorted(ranked[:MOST_STEPS])] + [f"Also {in_words(counts)}: see --all."]
    texts[-1] += " " + _saving(action.saves_s, len(steps))
    for number, text in enumerate(texts):
        yield from _wrapped(text, "  " if number else "- ", "        ")


def _wrapped(text: str, first: str = "", later: str = "") -> list[str]:
    return wrap(plain(text), WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _by_line(rows: Sequence[LineRow], room: int, whole: bool) -> Iterator[str]:
    """Every line that runs over the closure has its row. Others have one if all fit."""
    shown = rows if whole or len(rows) < room else [one for one in rows if one.meets_closure] or rows[:room]
    table = list(_table(shown, whole, cuts=False))
    yield from table if whole or len(table) <= room else _table(shown, whole, cuts=True)
    if rest := [one for one in rows if one not in shown]:
        trains = counted(sum(one.cancelled_trains for one in rest), "train")
        yield f"On {counted(len(rest), 'other line')}, parts of {trains} are cancelled too. --all lists them."


def _table(rows: Sequence[LineRow], whole: bool, *, cuts: bool) -> Iterator[str]:
    """Text that is too wide is wrapped within its column, or else cut. A train's name always stays whole."""
    cells = [_COLUMNS, *(tuple(map(plain, _cells(row, whole, cuts))) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for _ in range(0 if whole else sum(widths) + 2 * (len(widths) - 1) - WIDTH):
        column = 0 if widths[0] > LEAST_WIDTH else max((1, -1), key=widths.__getitem__)
        widths[column] -= widths[column] > LEAST_WIDTH
    for row in cells:
        for parts in [row] if cuts else zip_longest(*map(wrap, row, widths), fillvalue=""):
            yield "  ".join(map(_fitted, parts, widths)).rstrip()


def _fitted(text: str, width: int) -> str:
    return text.ljust(width) if len(text) <= width else text[: width - 1] + "~"


def _cells(row: LineRow, whole: bool, cuts: bool) -> tuple[str, ...]:
    def short(name: str) -> str:
        return _fitted(name, LONGEST_NAME).rstrip() if cuts else name

    stretches = [f"{short(one)} to {short(other)}" for one, other in row.cancelled_between]
    return (
        row.line,
        _first_of(list(map(short, row.turns_at)), None if whole else 2) or "-",
        f"{clock(row.first_time_s)} {row.first_train}",
        f"{clock(row.last_time_s)} {row.last_train}",
        in_minutes(row.max_delay_s) if row.max_delay_s else "-",
        f"{row.cancelled_trains} of {row.trains}: {_first_of(stretches, None if whole else 1)}"
        if stretches
        else "-",
    )


def _first_of(names: Sequence[str], most: int | None) -> str:
    more = len(names) - len(names[:most])
    return ", ".join(names[:most]) + f" +{more}" * bool(more)
