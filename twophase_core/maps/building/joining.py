"""Sites onto the roads: each joins the nearest point of the nearest road that leads anywhere, and splits it."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...engine.base.compiler import Array
from ...errors import Problems, quoted
from ...model.rows.sites import Sites
from ...model.shapes import around, wrapped
from ...stopping import check
from ..geometry.earth import position_keys, spoken
from ..geometry.finder import Finder
from ..geometry.slips import fitting_slip
from .pieces import Pieces, chain
from .segments import Mesh, Nodes, Segments

SCRAP_METRES = 5_000
_SAME_SPOT = 0.01  # metres
_FAR_FROM_ITS_OWN_ROAD = 500


class _Cuts(NamedTuple):
    segment: Array
    share: Array  # of the way from its tail


def join_sites(mesh: Mesh, sites: Sites, reach: float, problems: Problems) -> tuple[Mesh, Array]:
    """The mesh with a node for every site, and those nodes. A site that is at fault gets some node too."""
    pieces = chain(mesh, np.zeros(0, np.int64))
    is_road = ~mesh.segments.is_ferry[pieces.segment]
    is_usable = is_road & ~_are_scraps(mesh, pieces)
    usable = Finder(pieces.shapes, is_usable if is_usable.any() else np.ones(len(is_road), bool))
    scraps = Finder(pieces.shapes, is_road & ~is_usable)
    cuts = _Cuts(np.zeros(len(sites.names), np.int64), np.zeros(len(sites.names)))
    for site, (sheet, position) in enumerate(sites.written):
        check()
        point = np.array([sites.lon[site], sites.lat[site]])
        subject = f"{sheet.place(position)}: {quoted(sites.names[site])}"
        if np.isnan(point).any():
            problems.errors.append(f"{subject} has no position. On a map, each site needs its lat and lon.")
            continue
        if abs(point[1]) > 90 or abs(point[0]) > 360:  # which has been reported
            continue
        point[0] = around(point[0], usable.middle)
        if (foot := usable.nearest(point, reach)) is None:
            problems.errors.append(f"{subject} {_why_out_of_reach(point, usable, scraps, reach)}")
            continue
        leg = pieces.legs[foot.vertex[0] - foot.route[0]]
        cuts.segment[site], cuts.share[site] = leg >> 1, 1 - foot.share[0] if leg & 1 else foot.share[0]
        if foot.metres[0] > _FAR_FROM_ITS_OWN_ROAD and scraps.nearest(point, foot.metres[0] - _FAR_FROM_ITS_OWN_ROAD):
            problems.warnings.append(
                f"{subject} joins a road {spoken(foot.metres[0])} away, for nothing, since the nearer ones do not "
                "connect to the network. Check that it can be reached from there."
            )
    return _split(mesh, cuts)


def _are_scraps(mesh: Mesh, pieces: Pieces) -> Array:
    """The pieces outside the parts that count. In a part, one can drive from anywhere to anywhere."""
    (tail, head), nodes = pieces.ends, len(mesh.nodes.key)
    two_way = (mesh.segments.forward & mesh.segments.back)[pieces.segment]
    arcs = np.concatenate([tail, head[two_way]]), np.concatenate([head, tail[two_way]])
    graph = coo_array((np.ones(len(arcs[0]), bool), arcs), shape=(nodes, nodes))
    parts, part = connected_components(graph, connection="strong")
    is_within = part[tail] == part[head]
    metres = np.bincount(
        part[tail], pieces.shapes.metres * (is_within & ~mesh.segments.is_ferry[pieces.segment]), parts
    )
    return ~is_within | (metres[part[tail]] < min(SCRAP_METRES, metres.max()))


def _why_out_of_reach(point: Array, usable: Finder, scraps: Finder, reach: float) -> str:
    far = f"is {spoken(usable.distance(shapely.Point(point)))} from the nearest road"
    if slip := fitting_slip(shapely.Point(wrapped(point[0]), point[1]), usable, reach):
        return f"{far}, and fits the map only with {slip}. Correct that, in the sites or in the map."
    but = f", other than scraps of under {SCRAP_METRES // 1000} km" if scraps.nearest(point, reach) else ""
    return f"{far}{but}, and map.site_reach_m is {reach:g}. Correct its position, or raise that setting."


def _split(mesh: Mesh, cuts: _Cuts) -> tuple[Mesh, Array]:
    nodes, segments = mesh.nodes, mesh.segments
    before = cuts.share * segments.metres[cuts.segment]
    after = segments.metres[cuts.segment] - before
    node = np.where(before <= after, segments.tail[cuts.segment], segments.head[cuts.segment])
    inside = np.flatnonzero(np.minimum(before, after) > _SAME_SPOT)
    spots = np.column_stack([cuts.segment[inside], np.rint(before[inside] / _SAME_SPOT)])
    _, firsts, spot = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    node[inside] = len(nodes.key) + spot.ravel()
    segment, share = cuts.segment[inside[firsts]], cuts.share[inside[firsts]]

    # Each cut gets a new segment, from the cut before it. The old segment keeps what is left after the last.
    whole, new_node = segments.take(segment), len(nodes.key) + np.arange(len(segment))
    follows, is_last = np.diff(segment, prepend=-1) == 0, np.diff(segment, append=-1) != 0
    reached = {"metres": whole.metres * share, "cost": np.rint(whole.cost * share).astype(np.int64)}
    own = {name: upto - np.where(follows, np.roll(upto, 1), 0) for name, upto in reached.items()}
    added = whole._replace(tail=np.where(follows, new_node - 1, whole.tail), head=new_node, **own)
    added = added._replace(hazard=whole.hazard * (own["metres"] / whole.metres))
    split = Segments(*map(np.concatenate, zip(segments, added, strict=True)))
    split.tail[segment[is_last]] = new_node[is_last]
    split.hazard[segment[is_last]] *= 1 - share[is_last]
    for name, upto in reached.items():
        getattr(split, name)[segment[is_last]] -= upto[is_last]

    lon, lat = nodes.lon[whole.tail], nodes.lat[whole.tail]
    lon = wrapped(lon + share * (around(nodes.lon[whole.head], lon) - lon))
    lat = lat + share * (nodes.lat[whole.head] - lat)
    nodes = Nodes(*map(np.concatenate, zip(nodes, (position_keys(lon, lat), lon, lat), strict=True)))
    return mesh._replace(nodes=nodes, segments=split), node
