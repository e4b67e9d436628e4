"""Looking a value up in a sorted array, in a kernel."""

from mpcrail.kernels.compiled import Longs, helper


@helper
def first_at_least(values: Longs, value: int, low: int, high: int) -> int:
    """The first place from `low` whose value is no less than this one, or `high` if none before it is."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
