"""An LRU cache with a size limit in bytes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

# Overhead per item: the mapping's nodes, a key of a few short strings, and their tuples.
_BYTES_OF_AN_ITEM = 420
# One item may take an eighth of the capacity, so that a few huge ones cannot evict all others.
_LARGEST_SHARE = 8


class Lru(Generic[K, V]):
    """It is not thread-safe: callers must hold a lock."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.bytes = 0
        self._items: OrderedDict[K, tuple[V, int]] = OrderedDict()

    def get(self, key: K) -> V | None:
        item = self._items.get(key)
        if item is None:
            return None
        self._items.move_to_end(key)
        return item[0]

    def put(self, key: K, value: V, size: int) -> None:
        self.drop(key)
        size += _BYTES_OF_AN_ITEM
        if size > self.max_bytes // _LARGEST_SHARE:
            return
        self._items[key] = value, size
        self.bytes += size
        while self.bytes > self.max_bytes:
            self.bytes -= self._items.popitem(last=False)[1][1]

    def drop(self, key: K) -> None:
        if item := self._items.pop(key, None):
            self.bytes -= item[1]

    def drop_where(self, stale: Callable[[K, V], bool]) -> None:
        for key in [key for key, (value, _) in self._items.items() if stale(key, value)]:
            self.drop(key)

    def clear(self) -> None:
        self._items.clear()
        self.bytes = 0
