"""A day's closures by event: where each is, in words and on the map."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ..engine.base.compiler import Array
from ..model.closures.day import DayClosures, Record
from ..model.network import Network
from ..model.road_labels import UNNAMED, names_in, stretch_label
from ..model.shapes import DECIMALS, wrapped
from ..text.figures import listed, shortened

_OUTCOMES = ("applied", "rejected", "ignored")
_NAMED, _WORDS, _MOST_VERTICES, _FINEST = 3, 120, 2_000, 1e-5


class Event(NamedTuple):
    """A row of the table `closure_events`."""

    closure_id: str
    label: str
    outcome: str
    reason: str | None
    message: str | None
    starts_at: datetime | None
    ends_at: datetime | None
    closed_routes: int
    length_km: float | None
    baseline_flow: float
    lat: float | None
    lon: float | None
    geometry: str | None


def events_of(network: Network, closures: DayClosures, usual_flow: Array) -> Iterator[Event]:
    by_event = defaultdict(list)
    network.labels_of(closures.routes)  # all at once
    for record in closures.records:
        by_event[record.closure_id].append(record)
    for event, records in by_event.items():
        outcome = min((record.outcome for record in records), key=_OUTCOMES.index)
        records = [record for record in records if record.outcome == outcome]
        closed, routes = closures.events.get(event, []), routes_of(event, closures)
        starts, ends = (
            [moment for each in records if (moment := getattr(each, name))] for name in ("starts_at", "ends_at")
        )
        yield Event(
            event,
            _label(network, routes, records),
            outcome,
            next((record.reason for record in records if record.reason), None),
            next((record.message for record in records if record.message), None),
            min(starts, default=None),
            max(ends) if len(ends) == len(records) else None,
            len(closed),
            float(network.shapes.metres[closed].sum()) / 1000 if network.shapes else None,
            float(usual_flow[routes].max(initial=0)),
            *_whereabouts(network, routes, records[0], closures.shapes.get(event, [])),
        )


def routes_of(event: str, closures: DayClosures) -> list[int]:
    """Those that it closes, narrows, or may close."""
    own = closures.restrictions.get(event)
    narrowed = [route for route, _ in own.capacity_shares + own.cost_factors] if own else []
    return list(dict.fromkeys([*closures.events.get(event, []), *narrowed, *closures.unsure.get(event, [])]))


def label_of_routes(network: Network, routes: list[int]) -> str:
    if len(routes) > 1 and network.is_map:
        return _of_roads(network, np.array(routes))
    return listed(list(dict.fromkeys(network.labels_of(routes))), _NAMED)


def _label(network: Network, routes: list[int], records: list[Record]) -> str:
    if len(routes) > 1 and network.is_map:
        return label_of_routes(network, routes)
    sites = [record.site for record in records if record.site and record.outcome == "applied"]
    if places := list(dict.fromkeys([*sites, *network.labels_of(routes)])):
        return listed(places, _NAMED)
    first = records[0]
    written = None if network.is_map else first.route_id
    return shortened(first.site or written or first.reason or "A place that is not known", _WORDS)


def _of_roads(network: Network, routes: Array) -> str:
    assert network.labels and network.shapes
    texts, metres = network.labels.texts(routes).to_pylist(), Counter[str]()
    for text, length in zip(texts, network.shapes.metres[routes].tolist(), strict=True):
        metres[names_in(text or UNNAMED)[0]] += length
    places = np.concatenate([network.arrays.origin[routes], network.arrays.destination[routes]])
    ends = np.flatnonzero(np.bincount(which := np.unique(places, return_inverse=True)[1])[which] == 1)
    if len(metres) > 1:
        return listed(sorted(metres, key=lambda name: (name == UNNAMED, -metres[name])), _NAMED, "more roads")
    names = [name for column in network.route_labels.ends(routes) for name in column.to_pylist()]
    if len(ends) == 2 and (names[ends[0]] or names[ends[1]]):
        return stretch_label(texts, names[ends[0]], names[ends[1]])
    return network.labels_of([routes[network.shapes.metres[routes].argmax()]])[0]


def _whereabouts(
    network: Network, routes: list[int], record: Record, shapes: list[bytes]
) -> tuple[float | None, float | None, str | None]:
    if shapes:
        return _own_shape(shapes)
    return *point_on(network, routes, record.site), None


def point_on(network: Network, routes: list[int], site: str | None = None) -> tuple[float | None, float | None]:
    """On the first of the routes, or else at the site."""
    drawn = network.shapes.vertices(np.array(routes[:1], np.int64))[0] if network.shapes else ()
    if network.shapes and len(drawn):
        middle = drawn[(len(drawn) - 1) // 2 : len(drawn) // 2 + 1]
        lat, lon = network.shapes.lat[middle], network.shapes.lon[middle]
    else:
        places = network.ends(routes[0]) if routes else [network.find_site(site or "")]
        sites = [place for place in places if place is not None and place < network.sites]
        lat, lon = network.lat[sites], network.lon[sites]
    is_known = ~np.isnan(lat + lon)
    if not is_known.any():
        return None, None
    return float(lat[is_known].mean()), float(wrapped(np.unwrap(lon[is_known], period=360).mean()))


def _own_shape(shapes: list[bytes]) -> tuple[float, float, str]:
    import shapely

    parts, tolerance = shapely.from_wkb(shapes), _FINEST
    whole = parts[0] if len(parts) == 1 else shapely.GeometryCollection(list(parts))
    point, simple = shapely.point_on_surface(shapely.make_valid(parts[shapely.area(parts).argmax()])), whole
    while shapely.get_num_coordinates(simple) > _MOST_VERTICES and tolerance < 0.01:
        simple, tolerance = shapely.simplify(whole, tolerance), 3 * tolerance
    return point.y, float(wrapped(point.x)), shapely.to_wkt(simple, DECIMALS)
