"""Working copies that are dear to make, kept for whichever thread needs one next."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")


class Pool(Generic[Item]):
    def __init__(self) -> None:
        self._idle: list[Item] = []

    def __getstate__(self) -> dict[str, Any]:
        return {"_idle": []}

    @contextmanager
    def lent(self, make: Callable[[], Item], fits: Callable[[Item], bool] = lambda item: True) -> Iterator[Item]:
        """It has to come back as it was. One that an error leaves halfway does not come back."""
        try:
            item = self._idle.pop()
        except IndexError:
            item = make()
        if not fits(item):
            item = make()
        yield item
        self._idle.append(item)
