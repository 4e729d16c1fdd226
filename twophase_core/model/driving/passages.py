"""Whether the vehicle may take each road, and why not."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Arcs

OPEN, FOR_ACCESS, SHUT = range(3)


class Passage(NamedTuple):
    """Along a road in one direction, or past a barrier."""

    state: int = OPEN
    usual: int = OPEN  # but for the vehicle's size; never stricter than `state`
    limit: str = ""  # in words, where it makes those two differ
    unread: str = ""  # a limit that may bear on the vehicle, and cannot be read

    @classmethod
    def strictest(cls, parts: Iterable["Passage"]) -> "Passage":
        state, usual, _, unread = map(max, zip(cls(), *(parts := list(parts)), strict=True))
        limit = next((each.limit for each in parts if each.state == state and each.limit), "")
        return cls(state, usual, limit if state > usual else "", unread)


class Passages:
    """A network has few distinct ones, so its roads hold their numbers. 0 is open to all."""

    def __init__(self) -> None:
        self._numbers = {Passage(): 0}

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, passage: Passage) -> int:
        return self._numbers.setdefault(passage, len(self._numbers))

    def all(self) -> list[Passage]:
        return list(self._numbers)

    def column(self, name: str) -> Array:
        """By number."""
        return np.array([getattr(passage, name) for passage in self._numbers], np.int8 if name in _STATES else object)

    def marking(self, name: str) -> Array:
        """By number: that number if the passage has this text, and else 0."""
        return np.where(self.column(name) != "", np.arange(len(self)), 0).astype(np.int32)


_STATES = ("state", "usual")


class KeptAway(NamedTuple):
    """A site that a limit keeps from its nearest road."""

    site: int
    limit: str
    metres: float  # from the road that it joins


class Driving(NamedTuple):
    """What a network's limits do to the vehicle. The arrays hold the numbers of `passages`, or 0."""

    passages: Passages
    limit: Array  # by route and direction: one that holds the vehicle back
    unread: Array  # by route
    usual_arcs: Callable[[], Arcs | None]  # the network's arcs, but for the vehicle's size
    kept_away: tuple[KeptAway, ...] = ()


class Note(NamedTuple):
    """A line that `check` shows of how a network was read."""

    topic: str
    text: str
