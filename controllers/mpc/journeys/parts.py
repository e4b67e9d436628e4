"""A proposal often makes several unrelated changes, of which routing confirms only some."""

import numpy as np

from mpcrail.toolkit import NONE, Ints, Longs
from mpcrail.toolkit.kernels import has_time
from mpcrail.toolkit.passengers import FEEDER, ONWARD, TRANSFER, blend, parts_between, spare_times

from .routed import Routed


def with_better_parts(best: Routed, proposal: Routed, most: int) -> Routed:
    """The best of the two plans, and of a blend that takes each part of the proposal that gains."""
    if proposal is best:
        return best
    mixed, whole = best, best.or_better(proposal)
    for part in _parts(best, proposal, most):
        times = mixed.times.copy()
        times[part] = proposal.times[part]
        if has_time() and not np.array_equal(times, proposal.times):
            mixed = mixed.or_better(Routed.of(best.observation, best.router, best.retiming, times))
    if mixed.merit >= whole.merit:
        return whole
    plan = blend(best.observation, proposal.plan, mixed.times)
    return whole.or_better((proposal if proposal.has_orders_of(plan) else best).under(plan))


def _parts(best: Routed, proposal: Routed, most: int) -> list[Longs]:
    """Those that move trains the most come first. Past this many, the smallest go together."""
    arcs = [best.retiming.arcs, proposal.retiming.arcs, _changes_made(best, proposal)]
    parts = parts_between(
        best.observation.graph, (best.plan, proposal.plan), best.times, proposal.times, arcs
    )
    moved = np.abs(proposal.times - best.times)
    parts.sort(key=lambda part: -moved[part].sum())
    return parts if len(parts) <= most else [*parts[: most - 1], np.concatenate(parts[most - 1 :])]


def _changes_made(best: Routed, proposal: Routed) -> tuple[Ints, Ints]:
    """As arcs, so that a hold and the lateness of its feeder are in one part."""
    changes, anchor = best.stakes.changes, best.observation.graph.events.anchor
    is_made = (spare_times(changes, best.times) >= 0) | (spare_times(changes, proposal.times) >= 0)
    rows = changes[is_made & (changes[:, FEEDER] != NONE)][:, [FEEDER, ONWARD, TRANSFER]]
    return np.ascontiguousarray(rows, np.int32), np.array(anchor, np.int32)
