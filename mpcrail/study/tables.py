"""The summary as a few narrow tables of text, the same for the terminal, Markdown and LaTeX."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from mpcrail.runs.measures import MEASURE_COUNTS
from mpcrail.study.answers import by_horizon, cheapest, finished
from mpcrail.study.differences import CONTROLLER, HORIZONS, series_along, varied_axes
from mpcrail.study.figures import Figures
from mpcrail.study.ledger import Row
from mpcrail.study.manifest import Case, Manifest, RunKey

BLANK = "-"
Cell = Callable[[Row], str]


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]  # the first cell names the controller


def _figure(name: str, scale: float = 1, digits: int = 1) -> Cell:
    return lambda row: BLANK if row.get(name) is None else f"{row[name] * scale:,.{digits}f}"


def _interval(name: str, scale: float, unit: str = "") -> Cell:
    value, low, high = (_figure(f"{name}{end}{unit}", scale) for end in ("", "_low", "_high"))

    def cell(row: Row) -> str:
        return value(row) + ("" if low(row) == BLANK else f" [{low(row)}, {high(row)}]")

    return cell


def _paired(manifest: Manifest, reference: str, cell: Cell) -> Cell:
    def is_shown(label: str | None) -> bool:
        return label is None or (label != reference and manifest.has_one_pairing(label, reference))

    return lambda row: cell(row) if is_shown(row.get("controller")) else BLANK


def _reductions(manifest: Manifest, name: str) -> dict[str, Cell]:
    return {
        f"Below {label} (%)": _paired(manifest, label, _interval(f"{name}_vs_{label}", 100))
        for label in manifest.references()
    }


def _differences(manifest: Manifest) -> dict[str, Cell]:
    return {
        f"Above {label} (min)": _paired(manifest, label, _interval(f"difference_vs_{label}", 1 / 60, "_s"))
        for label in manifest.against
    }


def _share(name: str) -> Cell:
    """Only all is 100%."""
    cell = _figure(name, 100)
    return lambda row: ">99.9" if cell(row) == "100.0" and row[name] < 1 else cell(row)


_REGRET = {
    "Against its cost (min)": _interval("regret", 1 / 60, "_s"),
    "Against its bound (min)": _interval("regret_bound", 1 / 60, "_s"),
}
_SERVICE = {
    "Secondary (min)": _figure("secondary_delay_s", 1 / 60),
    "<3 min late (%)": _share("punctuality_3min"),
    "<5 min late (%)": _share("punctuality_5min"),
    "Broken connections": _figure("broken_connections"),
}
_PASSENGERS = {
    "5 min late or more": _interval("passengers_late_5min", 1),
    "Stranded": _interval("passengers_stranded", 1),
}
_PASSENGER_DELAY = {"Passenger delay (min)": _interval("passenger_delay", 1 / 60, "_s")}
_PLANS = {
    "Reorderings": _figure("reorders"),
    "Plan changes": _figure("plan_changes"),
    "Changed again": _figure("plan_changes_again"),
    "Fallbacks (sum)": _figure("fallbacks", digits=0),
}
_STEPS = {
    "Mean (ms)": _figure("step_time_mean_s", 1000, 2),
    "p99 (ms)": _figure("step_time_p99_s", 1000, 2),
    "Max (ms)": _figure("step_time_max_s", 1000, 2),
    "Proven (%)": _share("share_proven"),
}


_EVIDENCE = {
    "Seeds better": _figure("better", digits=0),
    "Seeds worse": _figure("worse", digits=0),
    "Seeds to settle": _figure("seeds_to_settle", digits=0),
}


def leading_table(figures: Figures) -> Table:
    """Each case's cost, and its paired difference along the axis that the study is about."""
    manifest = figures.manifest
    axis, reference = varied_axes(manifest)[0], manifest.references()[0]
    against = _yardsticks(figures, axis)
    rows = []
    for case in manifest.distinct_cases():
        row = dict(figures.summary_of(case))
        if (other := against.get(case.key(0))) and other.key(0) != case.key(0):
            found = figures.difference(case, other)
            row |= zip(("above_s", "above_low_s", "above_high_s"), found.estimate, strict=True)
            row |= found._asdict()
        rows.append((_names(manifest, case), row | {"seeds": figures.summary_of(case)["seeds"]}))
    first = manifest.coordinates(manifest.cases()[0])[axis]
    yardstick = reference if axis == CONTROLLER else "the best horizon" if axis in HORIZONS else first
    cells = {"Cost (min)": _figure("cost_s", 1 / 60)}
    if figures.has_measures:
        cells["Cancelled (min)"] = _figure("cancelled_s", 1 / 60)
    if figures.has_passengers and any(row["cost_s"] != row["passenger_delay_s"] for _, row in rows):
        cells["Passenger delay (min)"] = _figure("passenger_delay_s", 1 / 60)
    cells[f"Above {yardstick} (min)"] = _interval("above", 1 / 60, "_s")
    if any(variant.random_delays for variant in manifest.scenarios):
        cells |= {
            title: cell for title, cell in _EVIDENCE.items() if any(cell(row) != BLANK for _, row in rows)
        }
    if any(row["missing"] for _, row in rows):
        cells["Seeds"] = _figure("seeds", digits=0)
    if axis == CONTROLLER:
        cells[f"Below {reference} (%)"] = _reductions(manifest, "reduction")[f"Below {reference} (%)"]
    if axis in HORIZONS:
        cells["Mean step (ms)"] = _STEPS["Mean (ms)"]
    else:
        cells["<3 min late (%)"] = _share("punctuality_3min")
    return _table("Paired differences in cost", cells, rows)


def _yardsticks(figures: Figures, axis: str) -> dict[RunKey, Case]:
    """For each case, the one that it is set against: the best horizon, the first reference or value."""
    against: dict[RunKey, Case] = {}
    for series in series_along(figures.manifest, axis):
        other = series[0]
        if axis == CONTROLLER:
            other = next(one for one in series if one.entry.label == figures.manifest.references()[0])
        elif axis in HORIZONS and (done := finished(figures, series)):
            other = cheapest(figures, by_horizon(done))
        for case in series:
            against.setdefault(case.key(0), other)
    return against


def summary_tables(figures: Figures) -> list[Table]:
    manifest = figures.manifest
    by_key = {case.key(0): row for case, row in zip(manifest.cases(), figures.summary, strict=True)}
    cases = manifest.distinct_cases()
    rows = [(_names(manifest, case), by_key[case.key(0)]) for case in cases]
    with_floor = list(rows)
    for place, case in reversed(list(enumerate(cases))):
        is_last = place + 1 == len(cases) or cases[place + 1].variant != case.variant
        # With measures, a controller can get below what each train would have alone on its planned way.
        if is_last and rows[place][1].get("cancelled_s") is None:
            with_floor.insert(place + 1, _floor(manifest, case, by_key))
    counted = {"Seeds": _figure("seeds", digits=0)} if any(row["missing"] for _, row in rows) else {}
    cancelled = {"Cancelled (min)": _figure("cancelled_s", 1 / 60)} if figures.has_measures else {}
    cost = {"Cost (min)": _figure("cost_s", 1 / 60), **cancelled, **_reductions(manifest, "reduction")}
    delay = {"Delay (min)": _figure("total_delay_s", 1 / 60), **cancelled}
    delay |= _reductions(manifest, "delay_reduction")
    tables = [_table("Cost", cost | counted, with_floor)]
    if manifest.against:
        tables.append(_table("Difference in cost", _differences(manifest), rows))
    if any(row["cost_s"] != row["total_delay_s"] for _, row in rows):
        tables.append(_table("Total delay", delay | counted, with_floor))
    if any(entry.clairvoyant for entry in manifest.controllers):
        tables.append(_table("Regret against hindsight", _REGRET, rows))
    measures = {title: _figure(name) for title, name in MEASURE_COUNTS.items() if figures.has_measures}
    if any("recovery_s" in row for _, row in rows):
        measures["Timetable back after (min)"] = _figure("recovery_s", 1 / 60)
    people = _PASSENGER_DELAY | _reductions(manifest, "passenger_reduction")
    others = {
        **({"Passenger delay": people, "Passengers": _PASSENGERS} if figures.has_passengers else {}),
        "Service": _SERVICE | cancelled,
        "Measures": measures,
        "Dispatching": _PLANS,
        "Step time": _STEPS,
    }
    return tables + [_table(title, cells, rows) for title, cells in others.items() if cells]


def _table(title: str, cells: Mapping[str, Cell], rows: list[tuple[dict[str, str], Row]]) -> Table:
    body = [[*names.values(), *(cell(row) for cell in cells.values())] for names, row in rows]
    return Table(title, [*rows[0][0], *cells], body)


def _names(manifest: Manifest, case: Case) -> dict[str, str]:
    """The cells that tell a case from the others."""
    periods, names = case.periods, {"Controller": case.entry.label}
    horizons = {"Horizon (min)": periods.horizon_s}
    if manifest.sets_control_horizon:
        horizons["Control (min)"] = periods.control_horizon_s
    names |= {
        title: f"{span / 60:g}" if case.entry.looks_ahead else BLANK for title, span in horizons.items()
    }
    if any(one.sample_s != 60 for one in manifest.periods):
        names["Sample (min)"] = f"{periods.sample_s / 60:g}"
    return names | {key: str(value) for key, value in manifest.scenarios[case.variant].values.items()}


def _floor(manifest: Manifest, case: Case, by_key: Mapping[RunKey, Row]) -> tuple[dict[str, str], Row]:
    """The unavoidable delay, as if a controller had reached it."""
    baseline = case._replace(entry=manifest.entry("timetable"))
    names, row = _names(manifest, baseline) | {"Controller": "unavoidable"}, by_key[baseline.key(0)]
    if "Sample (min)" in names:
        names["Sample (min)"] = BLANK
    floor = {"seeds": row["seeds"]}
    for name, least, title in (
        ("cost_s", "unavoidable_cost_s", "reduction"),
        ("total_delay_s", "unavoidable_delay_s", "delay_reduction"),
    ):
        floor |= {
            name: row[least],
            f"{title}_vs_timetable": 1 - row[least] / row[name] if row[name] else None,
        }
    return names, floor
