"""Sites onto the roads: each joins the nearest point of the nearest road that leads anywhere, and splits it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...model.driving.passages import SHUT, KeptAway
from ...model.rows.sites import Sites
from ...model.shapes import around, wrapped
from ...stopping import check
from ...text.figures import counted
from ..geometry.earth import spoken
from ..geometry.finder import Feet, Finder
from ..geometry.slips import fitting_slip
from .cutting import Cut, split
from .segments import Mesh
from .survey import SCRAP_METRES, Survey

_FAR_FROM_ITS_OWN_ROAD, _NOTICEABLY_FURTHER = 500, 1  # metres
_SITES_NAMED = 3


class Joined(NamedTuple):
    mesh: Mesh
    site_node: Array  # a site that is at fault gets some node too
    kept_away: tuple[KeptAway, ...]


def join_sites(survey: Survey, sites: Sites, reach: float, problems: Problems) -> Joined:
    roads, cuts, kept_away = _Roads(survey, reach), [Cut()] * len(sites.names), []
    for site, (sheet, position) in enumerate(sites.written):
        check()
        point = np.array([sites.lon[site], sites.lat[site]])
        subject = f"{sheet.place(position)}: {quoted(sites.names[site])}"
        if np.isnan(point).any():
            problems.errors.append(f"{subject} has no position. On a map, each site needs its lat and lon.")
            continue
        if abs(point[1]) > 90 or abs(point[0]) > 360:  # which has been reported
            continue
        point[0] = around(point[0], survey.finder.middle)
        foot = roads.nearest(point, roads.usable)
        usual = foot if roads.usual is roads.usable else roads.nearest(point, roads.usual)
        if not (joined := foot or usual):
            problems.errors.append(f"{subject} {roads.why_out_of_reach(point)}")
            continue
        cuts[site], metres = Cut.at(survey.pieces, joined), float(joined.metres[0])
        if usual and not foot:
            problems.warnings.append(
                f"{subject} cannot be reached: a {roads.limit_before(usual)} keeps the vehicle from its road, and no "
                "other is within map.site_reach_m."
            )
        elif usual and metres > usual.metres[0] + _NOTICEABLY_FURTHER:
            kept_away.append(KeptAway(site, roads.limit_before(usual), metres))
        elif metres > _FAR_FROM_ITS_OWN_ROAD and (why := roads.why_passed_over(point, metres - _FAR_FROM_ITS_OWN_ROAD)):
            problems.warnings.append(
                f"{subject} joins a road {spoken(metres)} away, for nothing, since the nearer ones {why}. Check that "
                "it can be reached from there."
            )
    problems.warnings += _of_limits(kept_away, sites)
    return Joined(*split(survey.mesh, cuts), tuple(kept_away))


def _of_limits(kept_away: list[KeptAway], sites: Sites) -> Iterator[str]:
    by_limit = defaultdict(list)
    for each in sorted(kept_away, key=lambda each: -each.metres):
        by_limit[each.limit].append(f"{quoted(sites.names[each.site])} {spoken(each.metres)}")
    for limit, named in by_limit.items():
        more = ", and others nearer" if len(named) > _SITES_NAMED else ""
        yield (
            f"A {limit} keeps the vehicle from the nearest road of {counted(len(named), 'site')}. The plan ends short "
            f"by: {', '.join(named[:_SITES_NAMED])}{more}. If goods are handed over there, give that as the position."
        )


class _Roads:
    """Those that a site may join, for this vehicle and for one that exceeds no limit."""

    def __init__(self, survey: Survey, reach: float) -> None:
        self._survey, self._finder, self._reach = survey, survey.finder, reach
        self.usable = self.usual = survey.leading_somewhere("state")
        if survey.mesh.passages.marking("limit").any():
            self.usual = survey.leading_somewhere("usual") | self.usable
        if not self.usual.any():
            self.usable = self.usual = np.ones(len(self.usable), bool)

    def nearest(self, point: Array, among: Array) -> Feet | None:
        """No gate opens onto a motorway, a slip road, a tunnel or a bridge, so those come last."""
        foot = self._finder.nearest(point, self._reach, among)
        if foot and not self._survey.has_gates[foot.route[0]]:
            return self._finder.nearest(point, self._reach, among & self._survey.has_gates) or foot
        return foot

    def why_passed_over(self, point: Array, metres: float) -> str | None:
        if not (foot := self._finder.nearest(point, metres, self._survey.is_road)):
            return None
        if self.usable[foot.route[0]]:
            return "are motorways, slip roads, tunnels or bridges"
        return "do not connect to the network" if self._survey.may_take("state")[foot.route[0]].any() else "are shut"

    def why_out_of_reach(self, point: Array) -> str:
        usable = self._usual_finder
        far = f"is {spoken(usable.distance(shapely.Point(point)))} from the nearest road"
        if slip := fitting_slip(shapely.Point(wrapped(point[0]), point[1]), usable, self._reach):
            return f"{far}, and fits the map only with {slip}. Correct that, in the sites or in the map."
        has_scraps = self._finder.nearest(point, self._reach, self._survey.is_road)
        but = f", other than scraps of under {SCRAP_METRES // 1000} km and shut roads" if has_scraps else ""
        return f"{far}{but}, and map.site_reach_m is {self._reach:g}. Correct its position, or raise that setting."

    def limit_before(self, foot: Feet) -> str:
        """The one on this piece, or else the first on the shortest way from it to the roads that the vehicle has."""
        survey, (metres, onward), piece = self._survey, self._way_out, int(foot.route[0])
        texts, (tail, head) = survey.mesh.passages.column("limit"), survey.pieces.ends
        is_shut = survey.mesh.passages.column("state") == SHUT
        numbers, node = [*survey.passage[piece]], min(tail[piece], head[piece], key=lambda node: metres[node])
        while node >= 0 and not (texts[numbers] * is_shut[numbers]).any():
            between = np.flatnonzero(
                ((tail == node) & (head == onward[node])) | ((head == node) & (tail == onward[node]))
            )
            numbers, node = [survey.mesh.barrier[node], *survey.passage[between].ravel()], onward[node]
        return next(filter(None, texts[numbers] * is_shut[numbers]), "limit further on")

    @cached_property
    def _way_out(self) -> tuple[Array, Array]:
        survey, nodes = self._survey, len(self._survey.mesh.nodes.key)
        (tail, head), kept = survey.pieces.ends, survey.may_take("usual").any(axis=1)
        graph = coo_array((survey.pieces.shapes.metres[kept] + 1e-9, (tail[kept], head[kept])), shape=(nodes, nodes))
        if not len(reached := np.union1d(tail[self.usable], head[self.usable])):
            return np.zeros(nodes), np.full(nodes, -1)
        return dijkstra(graph, directed=False, indices=reached, min_only=True, return_predecessors=True)[:2]

    @cached_property
    def _usual_finder(self) -> Finder:
        return Finder(self._survey.pieces.shapes, self.usual)
