"""What each depot is to send, beside what it sent on the day before and the closures on its way."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ..engine.base.compiler import Array
from ..engine.plans.solution import Load, Path
from ..model.closures.day import DayClosures
from ..model.plan import Plan
from ..tables import DISPATCH, Batch
from .events import routes_of


class Sent(NamedTuple):
    """A shipment of an earlier day."""

    source: str
    destination: str
    quantity: float
    path: str
    product: str | None


def dispatch_batch(
    shipments: Sequence[Load],
    baseline: Plan,
    closures: DayClosures,
    before: date | None,
    sent: Sequence[Sent],
) -> Batch:
    network, nearby = baseline.network, _Nearby(baseline, closures)
    earlier, rows = defaultdict(list), list[tuple[Any, ...]]()
    for each in sorted(sent):
        earlier[each.source, each.destination, each.product].append(each)
    paths = network.spell([each.path for each in shipments]).to_pylist()
    sources, destinations = (network.places.take([each.path.places[at] for each in shipments]) for at in (0, -1))
    products = network.product_names([each.product for each in shipments])
    ends = list(zip(*(each.to_pylist() for each in (sources, destinations, products)), strict=True))
    previous = list(_paired(ends, paths, earlier))
    for (source, destination, product), path, shipment, was in zip(ends, paths, shipments, previous, strict=True):
        routes = shipment.path.routes
        is_drawn = network.shapes and np.diff(network.shapes.start[[routes, routes + 1]], axis=0).all()
        rows.append(
            (
                source,
                destination,
                shipment.quantity,
                *((str(before), was.quantity if was else 0.0) if before else (None, None)),
                bool(was and was.path != path),
                shipment.is_detour,
                shipment.unit_cost,
                float(network.shapes.metres[routes].sum()) / 1000 if network.shapes and is_drawn else None,
                path,
                json.dumps(network.route_ids.take(routes).to_pylist(), ensure_ascii=False),
                json.dumps(nearby.events(shipment.path), ensure_ascii=False),
                product,
            )
        )
    for each in (each for left in earlier.values() for each in left):
        usual = json.dumps(nearby.on_the_usual_way(*map(network.find_site, each[:2])), ensure_ascii=False)
        rows.append(
            (*each[:2], 0.0, str(before), each.quantity, False, False, None, None, None, "[]", usual, each.product)
        )
    return Batch(DISPATCH, DISPATCH.from_rows(rows))


def _paired(
    ends: list[tuple[Any, ...]], paths: list[str], earlier: dict[tuple[Any, ...], list[Sent]]
) -> Iterator[Sent | None]:
    """Each shipment's counterpart, which leaves `earlier`: that of the same path, or else another between its ends."""

    def taken(pair: tuple[Any, ...], path: str | None) -> Sent | None:
        left = earlier.get(pair, [])
        return next((left.pop(at) for at, each in enumerate(left) if path in (None, each.path)), None)

    same = [taken(pair, path) for pair, path in zip(ends, paths, strict=True)]
    return (found or taken(pair, None) for pair, found in zip(ends, same, strict=True))


class _Nearby:
    """The events that a driver could run into: on or beside the path, or on the one that it usually is."""

    def __init__(self, baseline: Plan, closures: DayClosures) -> None:
        network = baseline.network
        self._on_route, self._at_place = defaultdict(list), defaultdict(list)
        for event in (*closures.events, *closures.unsure):
            for route in routes_of(event, closures):
                self._on_route[route].append(event)
                for place in network.ends(route) if network.kind == "roads" else network.ends(route)[:1]:
                    self._at_place[place].append(event)
        self._has_route, self._has_place = np.zeros(len(network.route_ids), bool), np.zeros(len(network.places), bool)
        self._has_route[list(self._on_route)], self._has_place[list(self._at_place)] = True, True
        self._usual = {
            tuple(each.path.places[[0, -1]].tolist()): each.path.routes for each in baseline.solution.shipments
        }

    def events(self, path: Path) -> list[str]:
        usual = self.on_the_usual_way(*path.places[[0, -1]].tolist())
        beside = (
            event for place in path.places[self._has_place[path.places]].tolist() for event in self._at_place[place]
        )
        return list(dict.fromkeys([*usual, *self._on(path.routes), *beside]))

    def on_the_usual_way(self, *ends: int | None) -> list[str]:
        return self._on(self._usual.get(ends, np.zeros(0, np.int64)))

    def _on(self, routes: Array) -> list[str]:
        return list(
            dict.fromkeys(
                event for route in routes[self._has_route[routes]].tolist() for event in self._on_route[route]
            )
        )
