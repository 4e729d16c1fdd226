"""The sources that are grids: a file for every day, or one for each day in question."""

from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...engine.base.compiler import Array
from ...errors import InputError, Problems
from ...model.closures.floods import Flood, Floods
from ...model.network import Network
from ...progress import advance
from ...settings.reading import Reading, Span
from ...settings.sources import Source
from ...text.figures import counted, figure, listed

if TYPE_CHECKING:
    from ...maps.matching.cells import Overlay

_DATE, _DEEPEST_FLOOD_M = "{date}", 40


class FloodReader:
    def __init__(self, rules: Reading, network: Network, problems: Problems) -> None:
        self._home, self._rules, self._network, self._problems = rules.home, rules.map, network, problems
        self._last: tuple[object, Overlay] | None = None
        self._said: set[tuple[str, str]] = set()

    def floods(self, source: Source, setting: str, span: Span) -> Floods:
        if _DATE not in str(source.file):
            return Floods(setting, self._flood(source, setting, span.plan_date), {}, source.may_lie_off_map)
        by_day, missing = {span.plan_date: self._flood(source, setting, span.plan_date)}, []
        for done, day in enumerate(others := [*span.past_days, *span.coming_days], 1):
            if (self._home / _file_of(source, day)).exists():
                by_day[day] = self._flood(source, setting, day)
            else:
                missing.append(day)
            advance(done, len(others))
        self._problems.warnings += _of_missing(source, missing, span.plan_date)
        return Floods(setting, None, by_day, source.may_lie_off_map)

    def _flood(self, source: Source, setting: str, day: date) -> Flood:
        from .geotiff import Grid

        file, shapes = _file_of(source, day), self._network.shapes
        if not (self._home / file).is_file():
            raise InputError(
                f"{setting}: there is no file {self._home / file}, so the depths on {day} are not known. Fetch it."
            )
        if shapes is None:
            raise InputError(
                f"{setting} is a grid, but the routes have no geometry to lay on it. Use a map, or name the routes' "
                'geometry: `columns = { geometry = "geom" }` in inputs.routes.'
            )
        name = f"{file.name} of {day}" if file != source.file and str(day) not in file.name else file.name
        grid = Grid(self._home / file, name, source)
        if not self._last or self._last[0] != grid.layout:
            self._last = grid.layout, grid.overlay(shapes)
        overlay = self._last[1]
        routes, depths = grid.deeper_than(self._rules.flood_depth_m, overlay)
        closes = self._network.is_road[routes]
        if self._rules.bridges_stay_open or "bridges_stay_open" not in self._rules.model_fields_set:
            closes &= ~shapes.is_bridge[routes]
        flood = Flood(name, routes[closes], depths[closes], overlay.is_covered)
        self._warn(setting, "unit", grid.warnings)
        self._warn(setting, "depth", self._too_deep(flood))
        if not (len(overlay) or source.may_lie_off_map):
            warning = (
                f"{name} lies wholly off the map, so it closes nothing. Check that it is the right file and has the "
                f"right coordinate system, or set `may_lie_off_map = true` in {setting}."
            )
            self._warn(setting, "off the map", [warning])
        return (
            flood if len(overlay) else flood._replace(is_covered=np.ones_like(flood.is_covered))
        )  # one warning will do

    def _too_deep(self, flood: Flood) -> Iterator[str]:
        if count := int((flood.depths > _DEEPEST_FLOOD_M).sum()):
            (road,) = self._network.labels_of([flood.routes[flood.depths.argmax()]])
            yield (
                f"{flood.name} puts {counted(count, 'route')} under more than {_DEEPEST_FLOOD_M} m of water, as {road} "
                f"under {flood.depths.max():,.6g} m. They are planned as closed. Check its `unit` and its value for no "
                "data, and that it holds depths and not levels."
            )

    def _warn(self, setting: str, cause: str, warnings: Iterable[str]) -> None:
        """Once for all of a source's files."""
        for warning in warnings:
            self._problems.warnings += [warning] * ((setting, cause) not in self._said)
            self._said.add((setting, cause))


def _file_of(source: Source, day: date) -> Path:
    return Path(str(source.file).replace(_DATE, str(day)))


def _of_missing(source: Source, days: list[date], plan_date: date) -> Iterator[str]:
    if coming := [str(day) for day in days if day > plan_date]:
        yield (
            f"{source.file} has no file for {listed(coming, 7)}. What is closed then is unknown, and is shown so. "
            "Fetch them, or lower outlook.days."
        )
    if past := [day for day in days if day < plan_date]:
        yield (
            f"{source.file} has no file for {counted(len(past), 'past day')}, the last on {past[-1]}. The history "
            "leaves them out. Fetch them, or lower outlook.history_days."
        )


def coverage_warnings(sources: Iterable[Floods], network: Network, in_use: Array, day: date) -> Iterator[str]:
    """Beyond a grid's edge, nobody knows whether a road is dry."""
    for source in (each for each in sources if not each.may_lie_off_map):
        for flood in filter(None, [source.always, *(each for own, each in source.by_day.items() if own >= day)]):
            if len(beyond := np.flatnonzero(in_use & network.is_road & ~flood.is_covered)):
                yield (
                    f"{flood.name} covers only part of the roads in use: {figure(len(beyond), grouped=True)} of "
                    f"{int(in_use.sum()):,} reach beyond it, such as {network.labels_of(beyond[:1])[0]}, and are "
                    f"planned as dry there. Use a larger grid, or set `may_lie_off_map = true` in {source.setting}."
                )
                break
