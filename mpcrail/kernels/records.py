"""Arrays of records for kernels, and a heap in one whose fields are `key` and `item`."""

from functools import cache
from typing import Any

import numpy as np

from mpcrail.kernels.compiled import helper

Records = Any  # a NumPy array of records, whose fields the kernels read as attributes
Record = Any


def records(count: int, longs: str = "", ints: str = "", floats: str = "") -> Records:
    """All zero. Each text lists the names of the fields of that type."""
    return np.zeros(count, record_type(longs, ints, floats)).view(np.recarray)


def table(**columns: Any) -> Records:
    """Records of int32 from their columns."""
    rows = records(len(next(iter(columns.values()))), ints=" ".join(columns))
    for name, column in columns.items():
        rows[name] = column
    return rows


def record(longs: str) -> Record:
    """One record, which a kernel can change in place: counters, mostly."""
    return np.zeros(1, record_type(longs))[0]


@cache
def record_type(longs: str = "", ints: str = "", floats: str = "") -> Any:
    kinds = (longs, np.int64), (floats, np.float64), (ints, np.int32)
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


@helper
def heap_push(heap: Records, size: int, key: Any, item: int) -> None:
    """The caller counts the size."""
    place = size
    while place and heap[(place - 1) >> 1].key > key:
        above = heap[(place - 1) >> 1]
        heap[place].key, heap[place].item, place = above.key, above.item, (place - 1) >> 1
    heap[place].key, heap[place].item = key, item


@helper
def heap_pop(heap: Records, size: int) -> int:
    """`size` is that without the item."""
    first, key, item, place = heap[0].item, heap[size].key, heap[size].item, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place].key, heap[place].item, place = heap[child].key, heap[child].item, child
    heap[place].key, heap[place].item = key, item
    return int(first)
