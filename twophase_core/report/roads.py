"""A stored day's routes as a graph with positions, from its background map or else from its tables."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..engine.base.compiler import Array
from ..engine.base.grouping import owners, starts_of
from ..engine.base.inputs import Arcs
from ..model.shapes import around, middle_longitude
from ..store.parquet.backgrounds import UNITS_IN_DEGREE
from ..store.parquet.stored_day import StoredDay
from ..tables import ROUTES
from ..text.columns import positions
from . import layout

_MOST_TO_SETTLE = 60_000  # junctions without coordinates; more would not find their places among the sites
_OF_THE_DAY = {"closed": False, "flow": 0.0, "baseline_flow": np.nan, "capacity": np.nan, "is_full": False}
_OF_THE_DAY |= {"is_shut": False}
_LISTS = ("lon", "lat", "arcs")
_OF_THE_SWEEP = ["m_star", "delta_cost", "delta_unmet"]


class Drawing(NamedTuple):
    """x runs right and y down."""

    places: Array
    vertices: Array  # of the routes that are not straight lines between their places
    start: Array  # by route, and one more
    is_geographic: bool


class Roads:
    """`frame` has a row for each route. Its `tail` and `head` number the places, of which the sites are the first."""

    def __init__(self, stored: StoredDay) -> None:
        self.sites, self.routes = stored.sites, stored.table(ROUTES)
        self.has_lanes, self.has_shapes = stored.run.network_kind == "lanes", isinstance(stored.run.map_id, str)
        self._background = stored.background() if self.has_shapes else None
        self.is_background_lost = self.has_shapes and self._background is None
        if self._background is None:
            self.frame, self.place_names = self._from_tables(stored.table8)
        else:
            self.frame, self.place_names = (
                self._background.select(
                    [name for name in self._background.column_names if name not in _LISTS]
                ).to_pandas(),
                pd.Index(self.sites.site),
            )
        self._ids = pa.array(self.frame.route_id, pa.string())
        for rows, columns in ((self.routes, _OF_THE_DAY), (stored.table8, dict.fromkeys(_OF_THE_SWEEP, np.nan))):
            numbers = self.numbers(rows.route_id)
            for name, missing in columns.items():
                values = np.full(len(self.frame), missing)
                values[numbers] = rows[name].eq(True) if missing is False else rows[name]
                self.frame[name] = values
        self.frame["is_protected"] = False
        self._labels = stored.route_labels(self.routes)
        self.units, self._middle = stored.units, 0.0
        self.is_priced = stored.is_priced
        self.tail, self.head = self.frame["tail"].to_numpy(np.int64), self.frame["head"].to_numpy(np.int64)
        self.places = max(len(self.place_names), self.tail.max(initial=0) + 1, self.head.max(initial=0) + 1)

    @property
    def is_from_osm(self) -> bool:
        """Its junctions are named after their nodes."""
        return self.has_shapes and bool(self.routes.origin.str.fullmatch(r"n-?\d+").any())

    @cached_property
    def arcs(self) -> Arcs:
        """The ways in which the vehicle may take the routes, each in one direction."""
        if self._background is not None and "arcs" in self._background.column_names:
            column = self._background["arcs"]
            origin, destination = np.asarray(pc.list_flatten(column), np.int64).reshape(-1, 2).T
            route = owners(starts_of(np.asarray(pc.list_value_length(column)) // 2))
            through = np.ones(max(self.places, origin.max(initial=0) + 1, destination.max(initial=0) + 1), bool)
            through[self.tail[~self.frame.passes_tail]] = through[self.head[~self.frame.passes_head]] = False
        else:
            is_open = ~self.frame.is_shut.to_numpy()
            legs = np.flatnonzero(np.column_stack([is_open, is_open & self.frame.two_way.to_numpy()]))
            ends, through = np.column_stack([self.tail, self.head]).ravel(), np.ones(self.places, bool)
            route, origin, destination = legs >> 1, ends[legs], ends[legs ^ 1]
        through[np.flatnonzero(self.sites.through.eq(False))] = False
        return Arcs(route, origin, destination, np.zeros(len(route), bool), through)

    def label(self, route_id: str) -> str:
        return self._labels.get(route_id, route_id)

    def numbers(self, route_ids: pd.Series | list[str]) -> Array:
        """Where these routes are in `frame`; -1 for an id that is not there."""
        wanted = pa.array(route_ids, pa.string())
        if len(wanted) == len(self._ids) and pc.all(pc.equal(wanted, self._ids), skip_nulls=False).as_py():
            return np.arange(len(wanted))
        rows = positions(pc.is_in(self._ids, wanted))  # first, so that a million ids are not indexed to find a few
        return np.append(rows, -1)[np.asarray(pc.index_in(wanted, self._ids.take(rows)).fill_null(-1))]

    def _from_tables(self, table8: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index]:
        """The table of routes lacks the idle lanes, which the sweep lists."""
        columns = ["route_id", "origin", "destination", "cost"]
        idle = table8[columns][~table8.route_id.isin(self.routes.route_id) if self.has_lanes else slice(0)]
        frame = pd.concat([self.routes[[*columns, "name", "two_way"]], idle], ignore_index=True)
        numbers, names = pd.concat([self.sites.site, frame.origin, frame.destination]).factorize()
        frame["tail"], frame["head"] = numbers[len(self.sites) :].reshape(2, -1)
        return frame.assign(two_way=frame.two_way.ne(False), speed=0.0), names

    @cached_property
    def drawing(self) -> Drawing:
        lat, lon, supply, demand = (
            np.pad(self.sites[name].to_numpy(float), (0, self.places - len(self.sites)), constant_values=missing)
            for name, missing in (("lat", np.nan), ("lon", np.nan), ("supply", 0), ("demand", 0))
        )
        if self._background is not None:
            return self._on_the_ground(self._background, lon, lat)
        located = len(self.sites.dropna(subset=["lat", "lon"]).drop_duplicates(["lat", "lon"]))
        if is_geographic := located > 1 and self.places - located < _MOST_TO_SETTLE:
            middle = middle_longitude(lon[~np.isnan(lon)])
            points = layout.among_neighbours(layout.projected(around(lon, middle), lat), self.tail, self.head)
        elif self.has_lanes:
            points = layout.in_columns(supply, demand, self.tail, self.head)
        else:
            points = layout.by_distance(self.places, self.tail, self.head)
        return Drawing(points, points[:0], np.zeros(len(self.frame) + 1, np.int64), is_geographic)

    def projected(self, lon: Array, lat: Array) -> Array:
        """Onto the drawing of a network that has a background."""
        return layout.projected(around(lon, self._middle), lat)

    def _on_the_ground(self, background: pa.Table, site_lon: Array, site_lat: Array) -> Drawing:
        lon, lat = (np.asarray(pc.list_flatten(background[name])) / UNITS_IN_DEGREE for name in ("lon", "lat"))
        start, self._middle = starts_of(np.asarray(pc.list_value_length(background["lon"]))), middle_longitude(lon)
        vertices, places = self.projected(lon, lat), np.full((self.places, 2), np.nan)
        drawn = np.flatnonzero(np.diff(start))
        places[self.tail[drawn]], places[self.head[drawn]] = vertices[start[drawn]], vertices[start[drawn + 1] - 1]
        own = self.projected(site_lon, site_lat)
        places = layout.among_neighbours(
            np.where(np.isnan(own.sum(axis=1, keepdims=True)), places, own), self.tail, self.head
        )
        return Drawing(places, vertices, start, True)
