"""A map's lines and the sites, as a network."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...engine.base.compiler import Array
from ...engine.base.grouping import NONE
from ...errors import InputError, Problems
from ...model.network import Network
from ...model.road_labels import RoadLabels
from ...model.rows.sites import read_sites
from ...model.rows.validation import Parts, arrays_of
from ...text.names import Names
from ...text.sheet import Sheet
from ..geometry.earth import position_keys
from .joining import join_sites
from .naming import junction_names, route_ids
from .pieces import chain
from .segments import Lines, Mesh, Nodes, Segments, mesh_of


def build_network(
    lines: Lines, sheets: Sequence[Sheet], price: float | None, in_minutes: bool, reach: float, problems: Problems
) -> Network:
    sites = read_sites(sheets, lambda name: _has_position(sheets, name), problems, price)
    mesh = mesh_of(lines, in_minutes)
    if not len(mesh.segments.tail):
        raise InputError(*problems.errors, f"{lines.source} has no roads. Check the file, and any `where` on it.")
    mesh, site_node = join_sites(mesh, sites, reach, problems)
    roads = len(mesh.segments.tail)
    mesh, site_node = _with_stubs(mesh, site_node)
    pieces = chain(mesh, np.concatenate([site_node, mesh.segments.tail[roads:]]))
    segments, count = mesh.segments.take(pieces.segment), len(site_node)

    place = np.full(len(mesh.nodes.key), NONE)
    junctions = np.setdiff1d(np.concatenate(pieces.ends), site_node)
    place[site_node], place[junctions] = np.arange(count), count + np.arange(len(junctions))
    named = junction_names(Nodes(*(column[junctions] for column in mesh.nodes)), lines.node_id is not None)
    labels = RoadLabels(mesh.labels, segments.label)
    cost = np.add.reduceat(mesh.segments.cost[pieces.legs >> 1], pieces.first) / mesh.units_in_one
    beside_the_road = sites._replace(through=np.ones(count, bool))
    origin, destination = (place[end] for end in pieces.ends)
    parts = Parts(
        Names.of_distinct(pa.concat_arrays([sites.names.array, named])),
        route_ids(labels, mesh.nodes.key[pieces.node], pieces.shapes.start),
        arrays_of(beside_the_road, len(junctions), True, origin, destination, cost, segments.forward & segments.back),
        sites.lat,
        sites.lon,
    )
    arrays, by_leg = parts.arrays._replace(is_map=True), pieces.legs >> 1
    if lines.capacity is not None:
        arrays = arrays._replace(capacity=np.minimum.reduceat(mesh.segments.capacity[by_leg], pieces.first))
    if lines.probability is not None:
        hazard = np.add.reduceat(mesh.segments.hazard[by_leg], pieces.first)
        arrays = arrays._replace(probability=-np.expm1(-hazard).round(14))
    return Network(parts._replace(arrays=arrays), labels, pieces.shapes, is_road=pieces.segment < roads)


def _has_position(sheets: Sequence[Sheet], name: str) -> bool:
    return any((name, True) in zip(each.texts("site"), map(bool, each.texts("lat")), strict=True) for each in sheets)


def _with_stubs(mesh: Mesh, site_node: Array) -> tuple[Mesh, Array]:
    """Of the sites at one spot, all but the first hang from it by a free stub, which is no road and never closes."""
    later = np.setdiff1d(np.arange(len(site_node)), np.unique(site_node, return_index=True)[1])
    if not len(later):
        return mesh, site_node
    spot, own, site_node = site_node[later], len(mesh.nodes.key) + np.arange(len(later)), site_node.copy()
    site_node[later] = own
    lon, lat, both = mesh.nodes.lon[spot], mesh.nodes.lat[spot], np.ones(len(later), bool)
    nodes = Nodes(-1 - position_keys(lon, lat), lon, lat)
    blank = Segments(*(np.zeros(len(later), column.dtype) for column in mesh.segments))
    stubs = blank._replace(tail=spot, head=own, forward=both, back=both, capacity=both * np.inf)
    return mesh._replace(
        nodes=Nodes(*map(np.concatenate, zip(mesh.nodes, nodes, strict=True))),
        segments=Segments(*map(np.concatenate, zip(mesh.segments, stubs, strict=True))),
    ), site_node
