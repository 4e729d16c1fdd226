"""Closure rows as they were read: what each one aims at, and when."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Restrictions
from ...text.dates.hours import Hours
from ...text.names import name_key
from .repeats import Repeat, periods_on

NOT_GIVEN = -1
UNREADABLE_UPDATE = math.inf  # it may be the latest
UNSURE = "so it is planned as open."
"""How the excuse of a row ends that may close its road after all."""
DOES_NOT_SAY = f"The feed does not say whether the road is closed, {UNSURE}"
OFF_THE_MAP = "It is off the map"
_YEAR = 366 * 86_400


class Target(NamedTuple):
    """The routes that a row closes, which may be none, and how it wrote them."""

    routes: tuple[int, ...]
    written: str
    place: str = ""  # in words, if the row gives one
    metres: float = math.inf  # from there to the road
    road: str = ""
    remark: str = ""
    doubt: str = ""
    excuse: str = ""  # why it closes nothing, although nothing is wrong with it
    names_a_site: bool = False  # in place of routes
    site: int = NOT_GIVEN
    remaining: float = NOT_GIVEN
    cost_factor: float = NOT_GIVEN
    cautions: tuple[str, ...] = ()  # doubts that many rows may share, each of which makes one warning for them all
    shape: bytes = b""  # its place, as WKB

    @property
    def doubts(self) -> str:
        return " ".join(filter(None, (self.doubt, *self.cautions)))

    @property
    def subjects(self) -> tuple[int, ...]:
        """Its routes, or its site as a negative number."""
        return self.routes if self.site == NOT_GIVEN else (~self.site,)

    @property
    def is_partial(self) -> bool:
        return self.remaining > 0 or (self.remaining == NOT_GIVEN and self.cost_factor != NOT_GIVEN)

    @property
    def restrictions(self) -> Restrictions:
        """What it does, if that is not to close its routes."""
        if self.site != NOT_GIVEN:
            return (
                Restrictions(supply_shares=((self.site, self.remaining),))
                if self.is_partial
                else Restrictions((self.site,))
            )
        shares, factors = (
            tuple((route, value) for route in self.routes if self.is_partial and value not in (NOT_GIVEN, 1))
            for value in (self.remaining, self.cost_factor)
        )
        return Restrictions(capacity_shares=shares, cost_factors=factors)


@dataclass(frozen=True)
class ClosureLog:
    """Every closure row, by column. Times are seconds since 1970, or NaN where there is none to read."""

    ids: list[str]
    targets: list[Target]
    starts: Array
    ends: Array
    updates: Array
    reasons: list[str]
    cancellations: list[str]  # the row's status, if that is one to ignore
    backwards: Array  # whether the end lies before the start
    faults: dict[int, str]
    sources: list[str]  # by row: the setting that names its source
    repeats: dict[int, Repeat]
    working_hours: Hours
    is_excerpt: bool = False  # the records go back further than these rows

    def needed_for(self, first: date, last: date, zone: ZoneInfo) -> Array:
        """The rows that bear on any of these days, and the other rows of their ids."""
        return self.with_their_ids(bears_on(self, first, last, zone))

    @property
    def earliest(self) -> float:
        """The first start on record; infinite if there is none."""
        return -math.inf if self.is_excerpt else float(np.nanmin(self.starts, initial=math.inf))

    def fingerprint(self) -> str:
        """Equal for logs with the same rows, in whatever order."""
        times = (column.tolist() for column in (self.starts, self.ends, self.updates))
        subjects = ((target.subjects, target.remaining, target.cost_factor, target.excuse) for target in self.targets)
        rows = enumerate(zip(self.ids, subjects, self.cancellations, *times, strict=True))
        texts = (ascii(cells) + (self.repeats[row].written if row in self.repeats else "") for row, cells in rows)
        return "".join(sorted(texts)) + str(self.working_hours or "")

    def with_their_ids(self, rows: Array) -> Array:
        return np.flatnonzero(rows | np.isin(self.events, self.events[rows & (self.events > 0)]))

    @cached_property
    def events(self) -> Array:
        """A number for each row's id; 0 for none."""
        numbers = {"": 0}
        return np.array([numbers.setdefault(name_key(each), len(numbers)) for each in self.ids], np.int64)


class WhatIf(NamedTuple):
    closed: Array  # by route
    restrictions: Restrictions = Restrictions()


def bears_on(log: ClosureLog, first: date, last: date, zone: ZoneInfo) -> Array:
    """Which rows touch any of these days, or might. A time that cannot be read rules nothing out."""
    begins, over = (datetime.combine(day, time(), zone).timestamp() for day in (first, last + timedelta(1)))
    over = max(over, *(end for _, end in periods_on(last, log.working_hours, zone)))
    touches = ~(log.starts >= over) & ~(log.ends < begins)
    # With the end before the start, either may be the slip, and a wrong year is a common one.
    near = (log.ends - _YEAR < over) & (log.starts + _YEAR >= begins)
    # An end that is years out may stand for "none", and then the closure has not ended.
    near |= (log.starts - _YEAR > log.ends) & (log.starts < over)
    return np.where(log.backwards, near, touches)
