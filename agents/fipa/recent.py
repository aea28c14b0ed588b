"""A mapping that cannot grow without bound, for what waits on a message that may never come."""

from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

KeyT = TypeVar("KeyT")
ValueT = TypeVar("ValueT")


class Recent(OrderedDict[KeyT, ValueT]):
    def __init__(self, capacity: int) -> None:
        super().__init__()
        self.capacity = capacity

    def note(self, key: KeyT, value: ValueT) -> None:
        self[key] = value
        self.move_to_end(key)
        while len(self) > self.capacity:
            self.popitem(last=False)

    def forget(self, is_obsolete: Callable[[KeyT], bool]) -> None:
        for key in list(filter(is_obsolete, self)):
            del self[key]
