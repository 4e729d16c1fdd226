"""What the vehicle's limits change in today's plan, and where the map leaves that plan in doubt."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..engine.base.inputs import Leeway
from ..engine.plans.solution import Load, Path
from ..errors import quoted
from ..model.network import Network, Policy
from ..model.plan import Plan, flows_of
from ..model.shapes import Crossings
from ..tables import VEHICLE_LIMITS, Batch
from ..text.figures import counted


def limit_batch(today: Plan, policy: Policy, big_m: float) -> Batch:
    network, usual = today.network, today.network.without_limits()
    assert network.driving
    baseline = Plan(usual, usual.baseline(policy, big_m, Leeway.of([today.restrictions])))
    rows = list(_limits_met(today, baseline.under(today.solution.closed, today.restrictions)))
    rows += [
        ("stops short", each.limit, None, None, network.places[each.site], None, None, round(each.metres, 1), None)
        for each in network.driving.kept_away
    ]
    return Batch(VEHICLE_LIMITS, VEHICLE_LIMITS.from_rows(rows))


def _limits_met(today: Plan, unlimited: Plan) -> Iterator[tuple[Any, ...]]:
    network, own, usual = today.network, today.solution.problem, unlimited.solution.problem
    shipped = {tuple(each.path.places[[0, -1]].tolist()): each.path for each in reversed(today.solution.shipments)}
    for shipment in unlimited.solution.shipments:
        if not (limits := _limits_on(network, shipment.path)):
            continue
        source, destination = shipment.path.places[[0, -1]].tolist()
        way = shipped.get((source, destination))
        if not way and network.kind == "roads":
            way = today.solution.cheapest_path(source, destination)
        extra = way and round(own.cost_unit.decode(way.cost) - usual.cost_unit.decode(shipment.path.cost), 9)
        if extra is None or extra > 0:
            ends, quantity = (
                (network.places[source], network.places[destination]),
                usual.quantity_unit.decode(shipment.quantity),
            )
            for limit, route in limits.items():
                yield (
                    "detour" if way else "no way",
                    limit,
                    network.route_ids[route],
                    *ends,
                    quantity,
                    extra,
                    None,
                    *network.labels_of([route]),
                )


def _limits_on(network: Network, path: Path) -> dict[str, int]:
    """Each with the first route that has it."""
    assert network.driving
    is_against = network.arrays.origin[path.routes] != path.places[:-1]
    numbers, found = network.driving.limit[path.routes, is_against.astype(int)], dict[str, int]()
    for at in np.flatnonzero(numbers).tolist():
        found.setdefault(network.driving.passages.all()[numbers[at]].limit, int(path.routes[at]))
    return found


def driving_warnings(network: Network, loads: Sequence[Load]) -> Iterator[str]:
    if network.driving and network.driving.unread.any():
        used = np.flatnonzero((flows_of(network, loads) > 0) & (network.driving.unread > 0))
        if len(used):
            limit = network.driving.passages.all()[network.driving.unread[used[0]]].unread
            yield (
                f"Today's plan takes {counted(len(used), 'route')} with a limit that cannot be read, such as the "
                f"{limit} on {quoted(network.labels_of(used[:1])[0])}. Correct it in inputs.routes, or close the route."
            )
    if (
        network.crossings
        and network.crossings.is_doubtful.any()
        and (turns := dict(_turns_at_crossings(network.crossings, loads)))
    ):
        place, route = next(iter(turns.items()))
        road = network.labels.of(route).text if network.labels else ""
        yield (
            f"Today's plan turns onto or off a motorway at {counted(len(turns), 'crossing')} with no slip road, such "
            f"as {quoted(road or network.route_ids[route])} at {network.places[place]}. The map tells no levels, so "
            'that may be an overpass. Set map.motorway_crossings = "apart" if so, or else "joined".'
        )


def _turns_at_crossings(crossings: Crossings, loads: Sequence[Load]) -> Iterator[tuple[int, int]]:
    """The place, and the motorway."""
    is_doubtful, is_motorway = crossings
    for path in (each.path for each in loads if len(each.path.routes) > 1):
        on_it = is_motorway[path.routes]
        for at in np.flatnonzero((on_it[:-1] != on_it[1:]) & is_doubtful[path.places[1:-1]]).tolist():
            yield int(path.places[at + 1]), int(path.routes[at if on_it[at] else at + 1])
