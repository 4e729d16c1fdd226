"""What the roads are called, and a path as a driver would say it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..engine.base.compiler import Array
from ..text.sheet import Sheet

UNNAMED = "unnamed road"
NAME_JOINER = " / "
_NAMES_SAID = 3
_NULLS = ("none", "nan", "null", "<null>")
_WORTH_SAYING_METRES = 200  # less without a name is a roundabout or a slip road


class Label(NamedTuple):
    names: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, ref: str) -> "Label":
        return cls((name,) if name else (), tuple(filter(None, map(str.strip, ref.split(";")))))

    @property
    def said(self) -> tuple[str, ...]:
        return self.names or self.numbers

    @property
    def text(self) -> str:
        return NAME_JOINER.join(self.said)


class RoadLabels(NamedTuple):
    labels: list[Label]
    number: Array  # by route: its label

    def of(self, route: int) -> Label:
        return self.labels[self.number[route]]

    def texts(self, routes: Array) -> pa.Array:
        if len(routes) < len(self.labels):
            return pa.array([self.labels[number].text or None for number in self.number[routes].tolist()], pa.string())
        return pa.array([label.text or None for label in self.labels], pa.string()).take(self.number[routes])

    def along(self, routes: Array, metres: Array) -> tuple[str, ...]:
        """The roads that a path takes, each once."""
        numbers = self.number[routes]
        firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
        lengths = np.add.reduceat(metres[routes], firsts).tolist() if len(routes) else []
        runs = zip((self.labels[number].said for number in numbers[firsts].tolist()), lengths, strict=True)
        return fewest_names(
            tuple(said or (UNNAMED,) for said, length in runs if said or length >= _WORTH_SAYING_METRES)
        )


def read_labels(sheet: Sheet) -> RoadLabels:
    """From the columns `name` and `ref`."""
    sheet, numbers = without_nulls(sheet, ["name", "ref"]), {("", ""): 0}
    rows = [
        numbers.setdefault(texts, len(numbers)) for texts in zip(sheet.texts("name"), sheet.texts("ref"), strict=True)
    ]
    return RoadLabels([Label.of(*texts) for texts in numbers], np.array(rows, np.int32))


def stretch_label(texts: Sequence[str | None], first: str | None, last: str | None) -> str:
    """Of consecutive pieces, from what their roads are called and what lies at the two ends."""
    said = fewest_names(tuple(names_in(text) for text in texts if text))
    road = " > ".join(said if len(said) <= _NAMES_SAID else (said[0], "…", said[-1])) or UNNAMED.capitalize()
    return (
        f"{road}, {first} to {last}" if first and last else f"{road}, from {first or last}" if first or last else road
    )


def names_in(text: str) -> tuple[str, ...]:
    return tuple(text.split(NAME_JOINER))


def without_nulls(sheet: Sheet, names: Iterable[str]) -> Sheet:
    """GIS exports write a missing value as a word."""
    cells = dict(sheet.cells)
    for name in set(names) & set(cells):
        if any(is_null := sheet.parsed(name, lambda text: text.lower() in _NULLS)):
            cells[name] = [None if null else cell for cell, null in zip(cells[name], is_null, strict=True)]
    return replace(sheet, cells=cells)


@lru_cache(maxsize=10_000)
def fewest_names(choices: tuple[tuple[str, ...], ...]) -> tuple[str, ...]:
    """Where a road has several names, the one that lasts longest."""

    def lasts(name: str) -> int:
        return len(list(takewhile(lambda names: name in names, choices[done:])))

    said, done = [], 0
    while done < len(choices):
        said.append(max(choices[done], key=lasts))
        done += lasts(said[-1])
    return tuple(said)
