"""What a way's tags say of its road, in an extract or in a layer that was made from one."""

import math
from collections.abc import Mapping

from ....maps.building.lines import MOTORWAY, SLIP_ROAD, TUNNEL
from ....model.driving.vehicle import Vehicle
from ..speeds import read_speed, speed_of_class, speed_on
from .access import Tags

CARRIERS = ("ferry", "shuttle_train")
"""The values of `route` that carry vehicles."""

_ONEWAY = dict.fromkeys(("yes", "true", "1"), "yes") | dict.fromkeys(("no", "false", "0", "alternating"), "no")
_ONEWAY |= {"-1": "-1", "reverse": "-1", "reversible": "reversible"}
_SPEED_KEYS = ("maxspeed:forward", "maxspeed:backward", "zone:maxspeed", "maxspeed:type", "source:maxspeed")


def oneway_of(value: str, road_class: str, tags: Tags) -> str:
    """`yes`, `no`, `-1` or `reversible`; blank if nothing says."""
    is_implied = road_class == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return _ONEWAY.get(value.lower(), "yes" * is_implied)


def kind_of(road_class: str, tags: Tags) -> int:
    is_slip, is_tunnel = road_class.endswith("_link"), tags.get("tunnel", "no").lower() not in _NO
    is_motorway = not is_slip and (road_class == "motorway" or tags.get("motorroad") == "yes")
    return MOTORWAY * is_motorway + SLIP_ROAD * is_slip + TUNNEL * is_tunnel


_NO = ("no", "", "f", "false", "0", "0.0", "n", "culvert")


def speed_of(limit: str, road_class: str, tags: Tags, speeds: Mapping[str, float], vehicle: Vehicle) -> float:
    of_class = speed_of_class(road_class, speeds)
    given = (speed_on(text, of_class) for text in (limit, *map(tags.get, _SPEED_KEYS)) if text)
    speed = next((each for each in given if each and each >= 1), of_class)
    if road_class in CARRIERS:
        return speed
    for_lorries = read_speed(tags.get("maxspeed:hgv", "")) if vehicle.is_heavy else None
    return min(speed, for_lorries if for_lorries and for_lorries >= 1 else math.inf, vehicle.max_speed_kmh or math.inf)
