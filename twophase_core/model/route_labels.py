"""Routes in words: `Hill Road, Mill Street to Depot`.

On a map a label follows from the map and its sites alone, so it means the same route to every command, and no two
routes share one.
"""

from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..engine.base.grouping import group_by
from ..engine.base.inputs import Inputs
from ..text.names import Names
from .road_labels import UNNAMED, RoadLabels
from .shapes import Shapes, around

_BETWEEN, _NEAR, _AT = range(3)
_FORMS = (", ", " near ", " at ", ", east of ", ", north of ", ", west of ", ", south of ")
_ROADS_AT_A_PLACE, _NEIGHBOURS, _NAMES_COMPARED = 6, 8, 3


class RouteLabels(Protocol):
    def take(self, routes: Array) -> pa.Array: ...

    def ends(self, routes: Array) -> tuple[pa.Array, pa.Array]:
        """What its origin and its destination are called; null for nothing."""


class TableLabels:
    def __init__(self, places: Names, ids: Names, arrays: Inputs, roads: RoadLabels | None) -> None:
        self._places, self._ids, self._arrays, self._roads = places, ids, arrays, roads

    def take(self, routes: Array) -> pa.Array:
        return pc.coalesce(self._roads.texts(routes), self._ids.take(routes)) if self._roads else self._ids.take(routes)

    def ends(self, routes: Array) -> tuple[pa.Array, pa.Array]:
        return self._places.take(self._arrays.origin[routes]), self._places.take(self._arrays.destination[routes])


class MapLabels(NamedTuple):
    """Each is kept as the numbers of its words, and is spelled only when it is asked for. Word 0 is none."""

    words: pa.Array
    road: Array  # by route, as are the rest
    end: Array
    form: Array
    first: Array
    second: Array
    part: Array

    def take(self, routes: Array) -> pa.Array:
        form, part = self.form[routes], self.part[routes]
        road, first, second = (self.words.take(words[routes]) for words in (self.road, self.first, self.second))
        suffix = pc.if_else(
            part > 0, pc.binary_join_element_wise(" (part ", pa.array(part).cast(pa.string()), ")", ""), ""
        )
        joiner = pc.if_else(form == _BETWEEN, " to ", "")
        return pc.binary_join_element_wise(road, pa.array(_FORMS).take(form), first, joiner, second, suffix, "")

    def ends(self, routes: Array) -> tuple[pa.Array, pa.Array]:
        first, second = (self.words.take(pa.array(words, mask=words == 0)) for words in self.end[routes].T.copy())
        return first, second


class MapLabeller:
    def __init__(self, sites: list[str], arrays: Inputs, roads: RoadLabels, shapes: Shapes) -> None:
        words = {"": 0}

        def number(text: str) -> int:
            return words.setdefault(text, len(words))

        self._roads, self._shapes = roads, shapes
        self._site_word = np.array(list(map(number, sites)), np.int64)
        self._names = np.array(
            [[*map(number, label.said), *[0] * _NAMES_COMPARED][:_NAMES_COMPARED] for label in roads.labels]
        )
        self._road = np.array([number(label.text or UNNAMED.capitalize()) for label in roads.labels])[roads.number]
        self._words = pa.array(list(words), pa.string())
        places = np.column_stack([arrays.origin, arrays.destination])
        self._index_places(places, len(arrays.supply))
        self._end = self._landmarks(np.arange(places.size) >> 1, places.ravel()).reshape(-1, 2)
        form, first, second = self._phrases(places)
        columns = self._road, self._end, form, first, second, _ordinals(self._road, first, second * len(_FORMS) + form)
        self.labels = MapLabels(self._words, *(each.astype(np.int32) for each in columns))

    def _index_places(self, places: Array, count: int) -> None:
        """The named roads at each, the fastest first."""
        named = np.flatnonzero(self._names[self._roads.number, 0])
        named = named[np.argsort(-self._shapes.speed[named], kind="stable")]
        self._start, ends = group_by(places[named].ravel(), count)
        self._label_at = self._roads.number[named[ends >> 1]]

    def _landmarks(self, routes: Array, places: Array) -> Array:
        """The site at each place, or else a road there that is not the route's own."""
        found, is_site = np.zeros(len(routes), np.int64), places < len(self._site_word)
        found[is_site] = self._site_word[places[is_site]]
        left = np.flatnonzero(~is_site)
        for rank in range(_ROADS_AT_A_PLACE):
            left = left[self._start[places[left]] + rank < self._start[places[left] + 1]]
            other, own = self._label_at[self._start[places[left]] + rank], self._roads.number[routes[left]]
            is_other = other != own
            theirs, ours = self._names[other[is_other]], self._names[own[is_other]]
            is_other[is_other] = ~((theirs[:, :, None] == ours[:, None]) & (ours[:, None] > 0)).any(axis=(1, 2))
            found[left[is_other]], left = self._names[other[is_other], 0], left[~is_other]
        return found

    def _phrases(self, places: Array) -> tuple[Array, Array, Array]:
        (first, second), spots = self._end.T, self._spots()
        way = (spots[:, 1] - spots[:, 0]) * np.where(first > 0, 1, -1)[:, None]  # from the end that has a name
        compass = _AT + 1 + np.rint(np.arctan2(way[:, 1], way[:, 0]) / (np.pi / 2)).astype(np.int64) % 4
        form = np.select([first + second == 0, first == second, first * second == 0], [_NEAR, _AT, compass], _BETWEEN)
        named = np.where(first > 0, first, second)
        if len(lost := np.flatnonzero(form == _NEAR)):
            named[lost] = self._nearest(lost, places, spots)
        return form, named, second * (form == _BETWEEN)

    def _spots(self) -> Array:
        """By route and end, in a plane."""
        shapes = self._shapes
        vertices = np.column_stack([shapes.start[:-1], shapes.start[1:] - 1])
        east = around(shapes.lon[vertices], shapes.lon[0]) * np.cos(np.radians(shapes.lat[0]))
        return np.stack([east, shapes.lat[vertices]], axis=2)

    def _nearest(self, routes: Array, places: Array, spots: Array) -> Array:
        """Another road, among the places nearby; or else the nearest site."""
        from scipy.spatial import KDTree

        at = np.zeros((len(self._start) - 1, 2))
        at[places] = spots
        sites, middles = len(self._site_word), spots[routes].mean(axis=1)
        known = np.union1d(np.arange(sites), places[self._end > 0])
        found = self._site_word[KDTree(at[:sites]).query(middles)[1]]
        nearby = KDTree(at[known]).query(middles, range(1, min(_NEIGHBOURS, len(known)) + 1))[1]
        left = np.arange(len(routes))
        for column in nearby.T:
            words = self._landmarks(routes[left], known[column[left]])
            found[left[words > 0]], left = words[words > 0], left[words == 0]
        return found


def _ordinals(*columns: Array) -> Array:
    """From 1 among the rows that are alike; 0 for a row that has none like it."""
    order = np.lexsort(columns)
    is_new = np.append(True, np.any([np.diff(column[order]) for column in columns], axis=0))
    firsts, group = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    ordinals = np.empty(len(order), np.int64)
    ordinals[order] = (np.arange(len(order)) - firsts[group] + 1) * (np.bincount(group)[group] > 1)
    return ordinals
