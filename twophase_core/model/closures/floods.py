"""Closures that come from grids of water depth: one event for each file."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ...engine.base.compiler import Array
from ...text.figures import figure
from ...text.names import name_key
from ..network import Network
from .day import DayClosures, Record


class Flood(NamedTuple):
    name: str  # its file's
    routes: Array  # those that it closes, rising
    depths: Array  # of each, in metres
    is_covered: Array  # by route: whether the grid reaches over all of it


class Floods(NamedTuple):
    """One source: a grid for every day, or one for each."""

    setting: str
    always: Flood | None
    by_day: Mapping[date, Flood]
    may_lie_off_map: bool

    def on(self, day: date) -> Flood | None:
        return self.always or self.by_day.get(day)

    def last_known(self, day: date) -> Flood:
        """For the plan date or later."""
        return self.always or self.by_day[max(each for each in self.by_day if each <= day)]


def add_flood(closures: DayClosures, source: Floods, flood: Flood, network: Network, day: date, zone: ZoneInfo) -> None:
    taken, event = {name_key(record.closure_id) for record in closures.records}, flood.name
    if name_key(event) in taken:
        event = f"{event} ({source.setting})"
    moment = None if source.always else datetime.combine(day, time(), zone).astimezone(UTC)
    row = Record(event, None, "flood", moment, moment, "applied", None, None, None, None, None, source.setting)
    if not len(flood.routes):
        closures.records.append(row._replace(outcome="ignored", message="No road is under enough water to close it."))
        return
    closures.events[event] = flood.routes.tolist()
    rest = row._replace(reason=f"flood, up to {figure(round(flood.depths.max(), 2))} m deep")[2:-1]
    depths = zip(network.route_ids.take(flood.routes).to_pylist(), flood.depths.tolist(), strict=True)
    closures.records.extend(Record._make((event, route, *rest, depth)) for route, depth in depths)
