"""The cheapest way on for one set of stock around all the others, by A* over events and gaps."""

from typing import NamedTuple

from mpcrail.kernels.compiled import NONE, helper, routine
from mpcrail.kernels.records import Record, Records, heap_pop, heap_push, record, records
from mpcrail.solve.problem import NEVER
from mpcrail.window.stock.data import (
    MANDATORY,
    MOVABLE,
    RoutingData,
    lateness_cost,
    opened,
    run_out,
)
from mpcrail.window.stock.gaps import Step, next_gap
from mpcrail.window.stock.schedule import (
    MOST_LABELS,
    StockSchedule,
    connections_cost,
    draw,
    link_price,
    onward_cost,
    stays_for,
)

# A label is an event that is still to be timed. The options and the time are those of its parent's event.
# A label with a `variant` from 0 on is another try of one that has been expanded. One that `ends` the duty
# has the event that the stock is handed on to, or NONE.
_LABEL_FIELDS = (
    "event earliest latest cost estimate parent parent_time parent_track parent_platform "
    "its_turn entered gap variant is_retry ends rival"
)
# By event. `bid` is a segment's prize with noise, and `future` the best to be had after a stretch's end.
_EVENT_FIELDS = "lifted_in bid future seen_in last_seen"


class Labels(NamedTuple):
    labels: Records
    blank: Record  # a label of zeros
    heap: Records
    events: Records


class RouteNoise(NamedTuple):
    """How greedy one search is, in percent."""

    prizes: int  # the noise on them
    regard: int  # for the stock that would have run a segment that this one takes off plan


def new_labels(data: RoutingData) -> Labels:
    return Labels(
        records(MOST_LABELS, _LABEL_FIELDS),
        record(_LABEL_FIELDS),
        records(MOST_LABELS + 1, "key", "item"),
        records(len(data.events), _EVENT_FIELDS),
    )


@routine
def cheapest_route(schedule: StockSchedule, search: Labels, root: int, noise: RouteNoise) -> int:
    """The label that ends it, or NONE. The root is placed, but off its resources; or else an origin."""
    tally, labels, is_placed = schedule.tally, search.labels, schedule.duties[root].is_run == 1
    tally.labels = tally.heap = 0
    tally.search += 1
    _look_ahead(schedule, search, root, noise)
    first = _new_label(schedule, search, NONE)
    row, time = labels[first], schedule.clock[root]
    row.event, row.earliest, row.latest, row.entered = root, time, time, _last_entry(schedule, root)
    if is_placed:
        row.its_turn = schedule.duties[root].turn
    else:
        row.earliest, row.latest = schedule.data.events[root].soonest, NEVER
        row.cost = -search.events[root].bid
        _end(schedule, search, _new_label(schedule, search, NONE), NONE, 0)
    _push(schedule, search, first, noise)
    rotation = draw(schedule, 1000)
    while tally.heap:
        tally.heap -= 1
        label = heap_pop(search.heap, tally.heap)
        if labels[label].ends:
            return label
        if tally.labels + 100 < MOST_LABELS and (
            labels[label].variant != NONE or _is_new(schedule, search, label)
        ):
            _expand(schedule, search, label, is_placed and label == first, rotation, noise)
    return NONE


@helper
def _last_entry(schedule: StockSchedule, event: int) -> int:
    event = schedule.duties[event].previous if schedule.duties[event].is_run else NONE
    while event != NONE and not schedule.network.events[event].starts_run:
        event = schedule.duties[event].previous
    return 0 if event == NONE else int(schedule.clock[event])


@routine
def _look_ahead(schedule: StockSchedule, search: Labels, root: int, noise: RouteNoise) -> None:
    table = schedule.data.events
    schedule.tally.work += len(schedule.data.ends) // 16
    for last in schedule.data.ends:
        if not schedule.duties[last].is_run:
            first = table[last].first
            prize = table[first].prize
            shift = draw(schedule, 2 * noise.prizes + 1) - noise.prizes if abs(prize) < MANDATORY else 0
            search.events[first].bid = prize + prize * shift // 100
            search.events[last].future = _best_after(schedule, search, last, table[last].soonest, noise)
    if schedule.duties[table[root].last].is_run:
        search.events[root].future = _best_after(schedule, search, root, table[root].soonest, noise)


@helper
def _way_on(schedule: StockSchedule, event: int, number: int) -> tuple[int, int]:
    """The planned one, then each offer: a departure that is open to this stock or NONE, and its turn."""
    network, table, duties = schedule.network, schedule.data.events, schedule.duties
    if number == 0:
        after = network.events[event].after
        is_open = after != NONE and table[after].role == MOVABLE and not duties[after].is_run
        return (int(after) if is_open else NONE), NONE
    row = network.offers[network.offer_start[event] + number - 1]
    after, option, scheduled = row.departure, row.option, network.arrays.scheduled
    is_open = table[after].role == MOVABLE and not duties[after].is_run
    is_open = is_open and not duties[network.events[after].before].is_run
    is_open = is_open and scheduled[after] > scheduled[table[event].first]  # so that no route is a circuit
    choice = network.choice_of[option]
    is_open = is_open and (schedule.data.free[choice] or schedule.data.picks[choice] == option)
    return (int(after) if is_open else NONE), int(option)


@helper
def _ways(schedule: StockSchedule, event: int) -> int:
    return int(1 + schedule.network.offer_start[event + 1] - schedule.network.offer_start[event])


@helper
def _taking_cost(schedule: StockSchedule, search: Labels, after: int, turn: int, noise: RouteNoise) -> int:
    """Taking a segment off plan bars the one before it, which other stock may have been running."""
    if not schedule.data.events[after].prize:
        return 0
    cost, before = -search.events[after].bid, schedule.network.events[after].before
    if turn != NONE and search.events[before].lifted_in == schedule.tally.move:
        cost += max(schedule.data.events[schedule.data.events[before].first].prize, 0) * noise.regard // 100
    return int(cost + (turn != NONE))


@helper
def _is_barred(schedule: StockSchedule, event: int) -> bool:
    """Stock may not come for a train that has taken other stock."""
    after = schedule.network.events[event].after
    if after == NONE or schedule.duties[event].is_run:
        return False
    return bool(schedule.duties[after].is_run and schedule.duties[after].previous != event)


@routine
def _best_after(schedule: StockSchedule, search: Labels, last: int, time: int, noise: RouteNoise) -> int:
    table = schedule.data.events
    if _is_barred(schedule, last):
        return NEVER
    best = 0 if schedule.network.events[last].may_end or table[last].onward == NONE else NEVER
    if table[last].onward != NONE:
        best = min(best, onward_cost(schedule, last, time))
    schedule.tally.work += 2
    for number in range(_ways(schedule, last)):
        after, turn = _way_on(schedule, last, number)
        if after != NONE:
            lag = table[after].lag if turn == NONE else schedule.network.turnaround_s
            cost = run_out(table, after, time + lag)[0] + search.events[table[after].last].future
            best = min(best, cost + _taking_cost(schedule, search, after, turn, noise))
            schedule.tally.work += 2
    return best


@helper
def _is_new(schedule: StockSchedule, search: Labels, label: int) -> bool:
    """False if a label that was expanded is as good in every way, or the stock has been there already."""
    labels, row = search.labels, search.labels[label]
    seen = search.events[row.event]
    rival = row.rival = seen.last_seen if seen.seen_in == schedule.tally.search else NONE
    while rival != NONE:
        other = labels[rival]
        is_alike = other.gap == row.gap and other.latest >= row.latest
        if is_alike and other.earliest <= row.earliest and other.cost <= row.cost:
            return False
        rival = other.rival
    earlier = row.parent if row.its_turn != NONE else NONE
    while earlier != NONE:
        if labels[earlier].event == schedule.network.events[row.event].before:
            return False
        earlier = labels[earlier].parent
    seen.seen_in, seen.last_seen = schedule.tally.search, label
    return True


@helper
def _option(
    schedule: StockSchedule, choice: int, carried: int, number: int, rotation: int
) -> tuple[int, int, int]:
    """One of the options open to an event, its price, and how many there are."""
    network, data = schedule.network, schedule.data
    if network.choice_of[carried] == choice:
        return carried, 0, 1
    first, count = (
        network.option_start[choice],
        network.option_start[choice + 1] - network.option_start[choice],
    )
    if not data.free[choice]:
        return int(data.picks[choice]), 0, 1
    option = first + 1 + (number % count + rotation) % (count - 1) if number % count else first
    return int(option), int(data.price[option]), int(count)


@routine
def _expand(
    schedule: StockSchedule, search: Labels, label: int, is_past: bool, rotation: int, noise: RouteNoise
) -> None:
    row, table = search.labels[label], schedule.data.events
    event, variant = row.event, max(row.variant, 0)
    known, track, platform, price = schedule.network.events[event], row.parent_track, 0, 0
    if is_past:
        track, platform = schedule.duties[event].track, schedule.duties[event].platform
    else:
        tracks, platforms = 1, 1
        if known.starts_run:
            track, price, tracks = _option(schedule, known.track_choice, track, variant, rotation)
        if row.its_turn == NONE:
            carried = row.parent_platform
            platform, more, platforms = _option(
                schedule, known.platform_choice, carried, variant // tracks, rotation
            )
            price += more
        if not row.is_retry and variant + 1 < tracks * platforms:
            other = _copy_label(schedule, search, label)
            search.labels[other].variant = variant + 1
            if variant == 0:  # the others are no cheaper than this
                first = schedule.network.option_start[
                    known.track_choice if tracks > 1 else known.platform_choice
                ]
                search.labels[other].estimate += schedule.data.price[first + 1]
            _sift_up(schedule, search, other)
    step = Step(int(event), int(track), int(platform), int(row.its_turn), int(row.entered), is_past)
    time, low, high, again = next_gap(schedule, step, row.earliest, row.latest)
    if time == NEVER:
        return
    if again <= row.latest and again < NEVER and not is_past:
        retry = _copy_label(schedule, search, label)
        search.labels[retry].variant, search.labels[retry].is_retry = variant, 1
        search.labels[retry].earliest = again
        _push(schedule, search, retry, noise)
    high = min(high, row.latest) if known.is_signal and not is_past else high
    cost = row.cost
    if not is_past:
        cost += price + lateness_cost(table, event, time) + connections_cost(schedule, event, time, False)
    _branch(schedule, search, label, step, (time, low, high, cost), noise)


@routine
def _branch(
    schedule: StockSchedule,
    search: Labels,
    label: int,
    step: Step,
    timed: tuple[int, int, int, int],
    noise: RouteNoise,
) -> None:
    table, event, known = schedule.data.events, step.event, schedule.network.events[step.event]
    time, low, high, cost = timed
    is_last = table[event].next_in_stretch == NONE or table[event].role != MOVABLE
    if is_last and _is_barred(schedule, event):
        return
    for number in range(_ways(schedule, event) if is_last else 1):
        after, turn = _way_on(schedule, event, number)
        if after == NONE:
            continue
        lag = table[after].lag if turn == NONE else schedule.network.turnaround_s
        earliest = opened(table, after, max(time + lag, low))
        latest = high if stays_for(schedule, event, after) else NEVER
        price = link_price(schedule, event, step.platform, after)
        if earliest > latest or earliest >= NEVER or price == MANDATORY:
            continue
        child = _child(schedule, search, label, step, time)
        row = search.labels[child]
        row.event, row.earliest, row.latest, row.its_turn = after, earliest, latest, turn
        row.cost = cost + price + _taking_cost(schedule, search, after, turn, noise)
        # Until the next station with points, the gap that it is in tells one label from another.
        if known.starts_run:
            row.gap = high + NEVER * step.track
        elif not schedule.network.arrays.may_pause[event] or (
            step.track
            and schedule.network.events[after].track_choice == schedule.network.choice_of[step.track]
        ):
            row.gap = search.labels[label].gap
        _push(schedule, search, child, noise)
    onward = table[event].onward
    if onward != NONE:
        leaves = schedule.clock[onward]
        is_in_time = leaves == NEVER or (
            max(time + table[onward].lag, low) <= leaves
            and (leaves <= high or not stays_for(schedule, event, onward))
        )
        if is_in_time:
            price = onward_cost(schedule, event, time) + link_price(schedule, event, step.platform, onward)
            _end(schedule, search, _child(schedule, search, label, step, time), onward, cost + price)
    if known.may_end or known.after == NONE:
        _end(schedule, search, _child(schedule, search, label, step, time), NONE, cost)


@helper
def _new_label(schedule: StockSchedule, search: Labels, parent: int) -> int:
    label = int(schedule.tally.labels)
    schedule.tally.labels += 1
    search.labels[label] = search.blank
    row = search.labels[label]
    row.parent, row.its_turn, row.variant = parent, NONE, NONE
    return label


@helper
def _copy_label(schedule: StockSchedule, search: Labels, label: int) -> int:
    copy = _new_label(schedule, search, NONE)
    search.labels[copy] = search.labels[label]
    return copy


@helper
def _child(schedule: StockSchedule, search: Labels, label: int, step: Step, time: int) -> int:
    child = _new_label(schedule, search, label)
    row = search.labels[child]
    row.parent_time, row.parent_track, row.parent_platform = time, step.track, step.platform
    row.entered = time if schedule.network.events[step.event].starts_run else step.entered
    return child


@helper
def _end(schedule: StockSchedule, search: Labels, label: int, onward: int, cost: int) -> None:
    row = search.labels[label]
    row.event, row.ends, row.estimate = onward, 1, cost
    _sift_up(schedule, search, label)


@routine
def _push(schedule: StockSchedule, search: Labels, label: int, noise: RouteNoise) -> None:
    """With the cost of the best that could follow, were the line its own."""
    row, table = search.labels[label], schedule.data.events
    last, rest = table[row.event].last, 0
    if row.parent != NONE or row.is_retry:
        rest, time = run_out(table, row.event, row.earliest)
        is_late = time > table[last].soonest
        rest += _best_after(schedule, search, last, time, noise) if is_late else search.events[last].future
    else:
        rest = -NEVER
    row.estimate = row.cost + rest
    if rest < NEVER // 2:
        _sift_up(schedule, search, label)


@helper
def _sift_up(schedule: StockSchedule, search: Labels, label: int) -> None:
    """Of equal ones the newer comes first, which is nearer to an end."""
    heap_push(search.heap, schedule.tally.heap, search.labels[label].estimate * MOST_LABELS - label, label)
    schedule.tally.heap += 1
    schedule.tally.work += 2
