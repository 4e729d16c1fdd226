"""Rows that give a place, and the routes that each closes."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from ...cache.shelf import Shelf
from ...errors import InputError
from ...maps.matching.directions import Direction
from ...maps.matching.matcher import Matcher, Place
from ...model.closures.log import OFF_THE_MAP, Target
from ...model.network import Network
from ...settings.sections import MapSettings
from ...text.sheet import Sheet
from .geometry import read_places
from .kept_matches import KeptMatches

_SAMPLE = 5_000
_FIX = "Correct the place, or raise map.closure_reach_m."


class Places:
    def __init__(self, network: Network, rules: MapSettings, shelf: Shelf | None) -> None:
        if network.shapes is None:
            raise InputError(
                "there are places, but the routes have no geometry to match them to. Use a map, or name the "
                'routes\' geometry: `columns = { geometry = "geom" }` in inputs.routes.'
            )
        self._rules = rules
        self._matcher = Matcher(
            network, rules.closure_reach_m, rules.site_reach_m, rules.bridges_stay_open, rules.side_ways
        )
        self._kept = KeptMatches(self._matcher, rules, shelf)

    def targets(self, sheet: Sheet, events: Mapping[int, object]) -> Iterator[tuple[int, Target, str]]:
        """Each row in `events`, with its target and any fault.

        A flood comes as many areas, some of them in open fields. Those are no fault if their event closes a road.
        """
        found, faults = read_places(sheet, rows := list(events))
        for at in np.flatnonzero(shapely.is_missing(found)).tolist():
            yield rows[at], Target((), ""), faults.get(at) or f"{sheet.place(rows[at])}: its place is empty. Give one."
        roads, directions, as_drawn = (sheet.texts(name) for name in ("road", "direction", "as_drawn"))
        shapes = dict(zip(rows, shapely.to_wkb(found, output_dimension=2), strict=True))
        places = {
            row: Place(geometry, roads[row], Direction.read(directions[row], bool(as_drawn[row])))
            for row, geometry in zip(rows, found, strict=True)
            if geometry is not None
        }
        matched = self._kept.matches(list(places.values()), [shapes[row] for row in places])
        matches = dict(zip(places, zip(places.values(), matched, strict=True), strict=True))
        closing = {events[row] for row, (_, match) in matches.items() if match.routes}
        for row, (place, match) in matches.items():
            target = Target(
                match.routes,
                "",
                _described(place),
                round(match.metres, 1),
                shape=shapes[row],
            )
            is_astray = match.metres > self._rules.closure_reach_m and events[row] not in closing
            if match.routes:
                road, doubt = self._matcher.roads(match.routes), " ".join(match.doubts)
                yield (
                    row,
                    target._replace(road=road, remark=" ".join(match.remarks), doubt=doubt, cautions=match.cautions),
                    "",
                )
            elif match.verdict == "missed" or (match.verdict == "beside" and is_astray):
                fix = (
                    _FIX if match.verdict == "missed" and "closure_reach_m" in match.remarks[0] else "Check the place."
                )
                yield row, target, f"{sheet.place(row)}: {match.remarks[0]} {fix}"
            else:
                why = OFF_THE_MAP if match.verdict == "off the map" else "It closes nothing"
                yield row, target._replace(excuse=f"{why}: {match.remarks[0]}"), ""

    def has_any_near(self, sheet: Sheet) -> bool:
        """Whether any of its rows lies on the map, whatever its dates. Then its coordinates are sound."""
        found = read_places(sheet, range(0, len(sheet), 1 + len(sheet) // _SAMPLE)).found
        return any(map(self._matcher.is_on_the_map, found[~shapely.is_missing(found)]))


def _described(place: Place) -> str:
    point = shapely.get_coordinates(place.geometry)[0]
    return f"{place.road + ' at ' if place.road else ''}{point[1]:.5f}, {point[0]:.5f}"
