"""Demand for an imported timetable: from a table of groups, a matrix, boardings or the timetable alone."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.errors import InputError, suggest
from mpcrail.formats import limits
from mpcrail.formats.demand import build_demand, hours_of
from mpcrail.formats.network import stations_used
from mpcrail.formats.schema import GroupRow
from mpcrail.formats.tables import Sheet, parse_sheet, read_sheets
from mpcrail.formats.tables.cells import Name, Text, Weight
from mpcrail.formats.tables.columns import column_names, find_header
from mpcrail.formats.tables.sheets import HEADER_WITHIN, column_name
from mpcrail.importing.account import Account
from mpcrail.importing.boardings import in_thousands, read_boardings
from mpcrail.importing.gravity import boardings_by_service, gravity_flows
from mpcrail.importing.options import ImportOptions
from mpcrail.kernels.compiled import NONE
from mpcrail.model.demand import Demand, Passengers
from mpcrail.model.events import Events
from mpcrail.model.railway import Scenario
from mpcrail.model.settings import Objective
from mpcrail.passengers.router import SPARE_S, Router

GRAVITY, NO_DEMAND = "gravity", "none"
TOPIC = "Demand"
_GOLDEN = 0.6180339887  # its multiples spread evenly over any range
_COUNT_NAMES = dict.fromkeys(("customers", "passengers", "trips"), "count")

Flow = tuple[str, str, float]  # an origin, a destination and people an hour


class FlowRow(NamedTuple):
    origin: Name
    destination: Name
    count: Weight  # type: ignore[assignment]  # the column hides a method of tuples


class _WrittenFlowRow(NamedTuple):
    origin: Name
    destination: Name
    count: Text  # type: ignore[assignment]


def with_demand(scenario: Scenario, options: ImportOptions, account: Account) -> Scenario:
    """As `--demand` says. That makes passenger delay the objective."""
    if options.demand is None:
        return scenario
    if str(options.demand) == NO_DEMAND:
        return _without_demand(scenario)
    rules = scenario.demand.rules if scenario.demand else Passengers()
    if str(options.demand) == GRAVITY:
        account.note(TOPIC, "an estimate, by a gravity model from the number of trains at each station")
        demand = _from_boardings(scenario, boardings_by_service(scenario), rules, options, account)
    else:
        demand = _from_file(scenario, options.demand, rules, options, account)
    if not demand:
        raise InputError(
            "--demand gives no group that would still arrive if it set out an hour later. "
            "Widen --from and --to."
        )
    account.note(TOPIC, "the objective is journeys: the delay of passengers who reroute")
    objective = Objective(kind="journeys").model_copy(
        update={"reorder_cost": scenario.objective.reorder_cost}
    )
    return replace(scenario, demand=demand, objective=objective)


def _without_demand(scenario: Scenario) -> Scenario:
    objective = scenario.objective
    if objective.kind == "journeys":
        objective = objective.model_copy(update={"kind": "total"})
    return replace(scenario, demand=None, objective=objective)


def _from_file(
    scenario: Scenario, path: Path, rules: Passengers, options: ImportOptions, account: Account
) -> Demand:
    sheets = [one for one in read_sheets(path, column_names(GroupRow), options.encoding) if one.records]
    if len(sheets) != 1:
        raise InputError(f"{path} is empty." if not sheets else f"Name one sheet, as {sheets[0].where}.")
    sheet = sheets[0]
    names = {column_name(cell) for _, cells in sheet.records[:HEADER_WITHIN] for cell in cells}
    if find_header(sheet, GroupRow, _COUNT_NAMES) is not None:
        table = parse_sheet(sheet, GroupRow, renamed=_COUNT_NAMES)
        demand = build_demand(table, rules, scenario.trains, scenario.stations)
        account.count(
            TOPIC, int(demand.count.sum()), f"people in {len(demand):,} groups, as {path.name} lists them"
        )
        return demand
    if names & {"origin", "destination"}:
        account.note(TOPIC, f"from the origin-destination matrix {path.name}, read as people an hour")
        return from_flows(scenario, _read_flows(scenario, sheet), rules, options, account)
    account.note(TOPIC, f"an estimate: the boardings of {path.name}, spread by a gravity model")
    return _from_boardings(
        scenario, read_boardings(sheet, scenario, options.date, account), rules, options, account
    )


def _read_flows(scenario: Scenario, sheet: Sheet) -> list[Flow]:
    table, known = parse_sheet(sheet, FlowRow, renamed=_COUNT_NAMES), {**stations_used(scenario.trains)}
    if not table.rows:
        raise InputError(f"{table.where} has a header but no rows. Add one for each pair of stations.")
    seen: dict[tuple[str, str], int] = {}
    for number, row in table:
        for name in (name for name in row[:2] if name not in known and name not in scenario.stations):
            raise table.error(number, f"{name!r} is no station of the timetable. {suggest(name, known)}")
        if (first := seen.setdefault(row[:2], number)) != number:
            remedy = "Add the two up, or if the rows are groups, call their column of times `time`."
            raise table.error(
                number, f"{row.origin!r} to {row.destination!r} is in row {first} too. {remedy}"
            )
    written = [row.count for row in parse_sheet(sheet, _WrittenFlowRow, renamed=_COUNT_NAMES).rows]
    for place in in_thousands(written)[:1]:
        remedy = "Leave the mark out, or write a fourth decimal."
        cause = f"count {written[place]!r} is ambiguous: its mark may be for thousands or decimals. {remedy}"
        raise table.error(table.numbers[place], cause)
    return list(table.rows)


def _from_boardings(
    scenario: Scenario,
    boardings: dict[str, float],
    rules: Passengers,
    options: ImportOptions,
    account: Account,
) -> Demand:
    flows = gravity_flows(scenario, boardings, rules)
    origin, destination = np.nonzero(flows)
    return _spread(
        scenario, tuple(boardings), (origin, destination, flows[origin, destination]), rules, options, account
    )


def from_flows(
    scenario: Scenario, flows: Iterable[Flow], rules: Passengers, options: ImportOptions, account: Account
) -> Demand:
    stations: dict[str, int] = {}
    rows = [
        (stations.setdefault(origin, len(stations)), stations.setdefault(destination, len(stations)), people)
        for origin, destination, people in flows
        if people and origin != destination
    ]
    origin, destination, hourly = np.reshape(rows, (-1, 3)).T
    return _spread(scenario, tuple(stations), (origin, destination, hourly), rules, options, account)


def _spread(
    scenario: Scenario,
    stations: tuple[str, ...],
    flows: tuple[NDArray[np.generic], NDArray[np.generic], NDArray[np.float64]],
    rules: Passengers,
    options: ImportOptions,
    account: Account,
) -> Demand:
    """Each pair's people, in whole groups at even intervals. Pairs are out of step with each other."""
    (origin, destination, hourly), (first, last) = flows, hours_of(scenario.trains)
    span = max(last - SPARE_S - first, 0)
    people = np.diff(np.rint(np.cumsum(hourly * options.demand_scale * span / 3600)), prepend=0).astype(
        np.int64
    )
    limits.check_limit("--demand", int(people.sum()), limits.MAX_PEOPLE, "people", "Lower --demand-scale.")
    groups = np.minimum(people, max(span // options.demand_every, 1))
    limits.check_limit("--demand", int(groups.sum()), limits.MAX_ROWS, "groups", "Raise --demand-every.")
    pair = np.repeat(np.arange(len(groups)), groups)
    place, parts = np.arange(len(pair)) - (np.cumsum(groups) - groups)[pair], groups[pair]
    time = -((first + (place + pair * _GOLDEN % 1) * span / parts) // -60).astype(np.int64) * 60
    count = people[pair] * (place + 1) // parts - people[pair] * place // parts
    demand = Demand(
        stations, origin[pair].astype(np.int32), destination[pair].astype(np.int32), time, count, rules
    )
    return _with_time_to_spare(scenario, demand, account)


def _with_time_to_spare(scenario: Scenario, demand: Demand, account: Account) -> Demand:
    if not demand:
        return demand
    router = Router(scenario, Events(scenario), demand)
    kept = demand.only(router.have_time_to_spare() & (router.planned != NONE))
    account.count(TOPIC, int(kept.count.sum()), f"people kept, in {len(kept):,} groups")
    dropped = int(demand.count.sum() - kept.count.sum())
    account.count(TOPIC, dropped, "people dropped: they would not arrive if they set out an hour later")
    return kept


def with_demand_cut(scenario: Scenario, account: Account) -> Scenario:
    """After some of a scenario's trains were dropped: only the groups that the others still serve."""
    if not (demand := scenario.demand):
        return scenario
    is_early = demand.time < hours_of(scenario.trains)[0] - SPARE_S // 4
    account.count(
        TOPIC, int(demand.count[is_early].sum()), "people dropped: they set out before the first train"
    )
    if kept := _with_time_to_spare(scenario, demand.only(~is_early), account):
        return replace(scenario, demand=kept)
    account.note("Warnings", "no group is left, so the scenario has no demand")
    return _without_demand(scenario)
