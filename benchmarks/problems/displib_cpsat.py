"""The baseline of displib.py: a DISPLIB problem as one plain CP-SAT model.

Each pair of uses of a resource has a literal for its order, and CP-SAT runs its portfolio of eight workers,
which finds solutions where one worker finds none. With too many pairs for that, a resource's uses are
optional intervals that do not overlap, with one worker. A second has 1,000 ticks, and handing a resource
over takes one, so that trains cannot swap places.
"""

import threading
from collections import defaultdict
from itertools import combinations

from ortools.sat.python import cp_model

TICKS = 1000
MOST_PAIRS = 100_000


def solve(problem, seconds, clock):
    """The best solution found, or None. Building the model counts as time."""
    until, model, trains = clock() + seconds, cp_model.CpModel(), problem["trains"]
    operations = [one for train in trains for one in train]
    longest = max(
        (use.get("release_time", 0) for one in operations for use in one.get("resources", ())), default=0
    )
    end = max(one.get("start_lb", 0) for one in operations)
    end += sum(one.get("min_duration", 0) + longest for one in operations) + 1
    stays = defaultdict(list)
    added = [add_train(model, train, end * TICKS, stays) for train in trains]
    by_pairs = sum(len(uses) * (len(uses) - 1) // 2 for uses in stays.values()) <= MOST_PAIRS
    for uses in stays.values():
        if by_pairs:
            add_orders(model, uses)
        else:
            model.add_no_overlap(model.new_optional_interval_var(*use[1:], "") for use in uses)
    model.minimize(sum(add_cost(model, part, *added[part["train"]], end) for part in problem["objective"]))
    solver, done = cp_model.CpSolver(), threading.Event()
    solver.parameters.num_workers = 8 if by_pairs else 1

    def watch():
        while not done.wait(0.05):
            if clock() >= until:
                solver.stop_search()

    threading.Thread(target=watch).start()
    status = solver.solve(model)
    done.set()
    if status == cp_model.MODEL_INVALID:
        raise ValueError(model.validate())
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    events = sorted(
        (solver.value(start), train, number)
        for train, (starts, present) in enumerate(added)
        for number, start in enumerate(starts)
        if solver.boolean_value(present[number])
    )
    return {
        "events": [{"time": tick // TICKS, "train": train, "operation": one} for tick, train, one in events]
    }


def add_orders(model, uses):
    for one, other in combinations(uses, 2):
        (train, start, _, free, is_used), (rival, its_start, _, its_free, is_used_too) = one, other
        if train is not rival:
            is_first = model.new_bool_var("")
            model.add(free <= its_start).only_enforce_if(is_first, is_used, is_used_too)
            model.add(its_free <= start).only_enforce_if(~is_first, is_used, is_used_too)


def add_train(model, train, end, stays):
    starts = [
        model.new_int_var(
            one.get("start_lb", 0) * TICKS, min((one.get("start_ub", end) + 1) * TICKS - 1, end), ""
        )
        for one in train
    ]
    present, entering = [model.new_bool_var("") for _ in train], defaultdict(list)
    model.add(present[0] == 1)
    for number, one in enumerate(train):
        taken = {other: model.new_bool_var("") for other in one["successors"]}
        if number:
            model.add(sum(entering[number]) == present[number])
        if taken:
            model.add(sum(taken.values()) == present[number])
        for other, literal in taken.items():
            entering[other].append(literal)
            least = one.get("min_duration", 0) * TICKS
            model.add(starts[other] >= starts[number] + least).only_enforce_if(literal)
        for use in one.get("resources", ()):
            free, size = (
                model.new_int_var(low, 2 * end, "")
                for low in (0 if taken else 2 * end, one.get("min_duration", 0) * TICKS)
            )
            for other, literal in taken.items():
                is_kept = any(
                    held["resource"] == use["resource"] for held in train[other].get("resources", ())
                )
                release = 0 if is_kept else use.get("release_time", 0) * TICKS + 1
                model.add(free == starts[other] + release).only_enforce_if(literal)
            stays[use["resource"]].append((train, starts[number], size, free, present[number]))
    return starts, present


def add_cost(model, part, starts, present, end):
    start, is_present, threshold = (
        starts[part["operation"]],
        present[part["operation"]],
        part.get("threshold", 0),
    )
    late, pays = model.new_int_var(0, end, ""), model.new_bool_var("")
    model.add(start < (threshold + late + 1) * TICKS).only_enforce_if(is_present)
    if part.get("increment"):
        model.add(start < threshold * TICKS).only_enforce_if(is_present, ~pays)
    return part.get("coeff", 0) * late + part.get("increment", 0) * pays
