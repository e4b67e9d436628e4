"""What other times would do to passengers, judged by their stakes alone. Routing takes far longer."""

from mpcrail.kernels.compiled import NONE, Longs, helper, lean_kernel
from mpcrail.passengers.stakes import FEEDER, ONWARD, TRANSFER, WORTH, Stakes


@lean_kernel
def gain_and_loss(stakes: Stakes, old: Longs, new: Longs) -> tuple[int, int]:
    """In seconds of all people together, if the new times take the place of the old."""
    gain, loss = 0, 0
    for event in range(len(old)):
        if new[event] != old[event]:
            later = stakes.ending[event] * (new[event] - old[event])
            gain, loss = gain + max(-later, 0), loss + max(later, 0)
    for change in range(len(stakes.changes)):
        was_made, is_made = _is_made(stakes.changes, change, old), _is_made(stakes.changes, change, new)
        gain += stakes.changes[change, WORTH] * (is_made > was_made)
        loss += stakes.changes[change, WORTH] * (is_made < was_made)
    return gain, loss


@helper
def _is_made(changes: Longs, change: int, times: Longs) -> bool:
    feeder = changes[change, FEEDER]
    ready = changes[change, TRANSFER] + (0 if feeder == NONE else times[feeder])
    return bool(times[changes[change, ONWARD]] >= ready)
