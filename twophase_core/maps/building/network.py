"""A map's lines and the sites, as a network."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...engine.base.compiler import Array
from ...engine.base.grouping import NONE
from ...engine.base.inputs import Inputs
from ...errors import InputError, Problems
from ...model.driving.passages import Note
from ...model.network import Network
from ...model.road_labels import RoadLabels
from ...model.rows.sites import Sites
from ...model.rows.validation import Parts, arrays_of
from ...model.shapes import Crossings
from ...text.names import Names
from ..geometry.earth import position_keys
from .copies import ROUNDING, without_copies
from .gaps import close_gaps, warn_of_gaps
from .joining import Joined, join_sites
from .levels import motorway_crossings
from .lines import MOTORWAY, Lines
from .naming import junction_names, route_ids
from .passing import driving_on
from .pieces import Pieces, chain
from .segments import Mesh, Nodes, Segments, mesh_of
from .survey import Survey
from .turns import bans_of


class Building(NamedTuple):
    """The settings that shape a map."""

    in_minutes: bool
    site_reach_m: float
    gap_m: float
    warns_of_gaps: bool
    warns_of_crossings: bool


def build_network(lines: Lines, sites: Sites, rules: Building, problems: Problems) -> Network:
    notes = list(lines.notes)
    (mesh, site_node, kept_away), own_nodes = _with_sites(lines, sites, rules, notes, problems)
    roads = len(mesh.segments.tail)
    mesh, site_node = _with_stubs(mesh, site_node)
    pieces = chain(mesh, np.concatenate([site_node, mesh.segments.tail[roads:]]))
    two_way = (mesh.segments.forward & mesh.segments.back)[pieces.segment]
    if lines.node_id is None:
        pieces, two_way = _with_twins(mesh, pieces, two_way)
    meeting = np.bincount(np.concatenate(pieces.ends), minlength=len(mesh.nodes.key))
    meeting[site_node] = 0
    junctions, is_road = np.flatnonzero(meeting), pieces.segment < roads
    arrays, driving = _arrays(mesh, pieces, two_way, sites, np.append(site_node, junctions), lines), None
    if len(mesh.passages) > 1 or lines.turns:
        bans = bans_of(lines.turns, mesh, own_nodes, pieces)
        arcs, driving = driving_on(mesh, pieces, arrays, is_road, len(site_node), bans, problems)
        arrays, driving = arrays._replace(arcs=arcs), driving._replace(kept_away=kept_away)

    named = junction_names(Nodes(*(column[junctions] for column in mesh.nodes)), lines.node_id is not None)
    labels = RoadLabels(mesh.labels, mesh.segments.label[pieces.segment])
    places = Names.of_distinct(pa.concat_arrays([sites.names.array, named]))
    ids = route_ids(labels, mesh.nodes.key[pieces.node], pieces.shapes.start)
    network = Network(
        Parts(places, ids, arrays, sites.lat, sites.lon, sites.goods, driving, tuple(notes)),
        labels,
        pieces.shapes,
        is_road,
    )
    network.side_ways = lines.side_ways
    if rules.warns_of_crossings and lines.levelled is None and mesh.segments.kind.any():
        kind = np.repeat(mesh.segments.kind[pieces.segment[is_road]], 2)
        ends = np.column_stack([arrays.origin, arrays.destination])[is_road].ravel()
        is_motorway = mesh.segments.kind[pieces.segment] & MOTORWAY > 0
        network.crossings = Crossings(motorway_crossings(ends, kind, np.ones(len(kind)), len(places)), is_motorway)
    return network


def _with_sites(
    lines: Lines, sites: Sites, rules: Building, notes: list[Note], problems: Problems
) -> tuple[Joined, int]:
    """And how many of the nodes are the map's own."""
    mesh = without_copies(mesh_of(lines, rules.in_minutes), lines.source, problems)
    if not len(mesh.segments.tail):
        raise InputError(*problems.errors, f"{lines.source} has no roads. Check the file, and any `where` on it.")
    survey = Survey(mesh)
    if lines.node_id is None:
        survey = close_gaps(survey, lines, rules.gap_m, notes)
        if rules.warns_of_gaps:
            warn_of_gaps(survey, lines, problems)
    return join_sites(survey, sites, rules.site_reach_m, problems), len(mesh.nodes.key)


def _arrays(mesh: Mesh, pieces: Pieces, two_way: Array, sites: Sites, place_node: Array, lines: Lines) -> Inputs:
    place = np.full(len(mesh.nodes.key), NONE)
    place[place_node] = np.arange(len(place_node))
    cost = pieces.along(mesh.segments.cost, np.add)
    cost = np.where(two_way, cost.min(axis=1), cost[:, 0]) / mesh.units_in_one
    beside_the_road, (tail, head) = sites._replace(through=np.ones(len(sites.names), bool)), pieces.ends
    arrays = arrays_of(
        beside_the_road, len(place_node) - len(sites.names), True, place[tail], place[head], cost, two_way
    )
    if lines.capacity is not None:
        arrays = arrays._replace(capacity=pieces.along(mesh.segments.capacity, np.minimum)[:, 0].copy())
    if lines.probability is not None:
        hazard = np.add.reduceat(mesh.segments.hazard[pieces.legs >> 1], pieces.first)
        arrays = arrays._replace(probability=-np.expm1(-hazard).round(14))
    if lines.effort is not None:
        arrays = arrays._replace(
            effort=np.add.reduceat(mesh.segments.effort[pieces.legs >> 1, 0], pieces.first).round(9)
        )
    return arrays._replace(is_map=True)


def _with_twins(mesh: Mesh, pieces: Pieces, two_way: Array) -> tuple[Pieces, Array]:
    """A route has one cost and one capacity. A piece whose two directions differ in them is two one-way routes."""
    segments = mesh.segments
    if all(np.array_equal(column[:, :1], column[:, 1:]) for column in (segments.cost, segments.capacity)):
        return pieces, two_way
    ahead, back = pieces.along(segments.cost, np.add).T
    differs = np.abs(ahead - back) > ROUNDING * np.diff(pieces.shapes.start) + 1e-7 * ahead
    if segments.capacity.size:
        differs |= np.not_equal(*pieces.along(segments.capacity, np.minimum).T)
    twins = np.flatnonzero(two_way & differs)
    return pieces.with_reversed(mesh, twins), np.pad(two_way & ~differs, (0, len(twins)))


def _with_stubs(mesh: Mesh, site_node: Array) -> tuple[Mesh, Array]:
    """Of the sites at one spot, all but the first hang from it by a free stub, which is no road and never closes."""
    later = np.setdiff1d(np.arange(len(site_node)), np.unique(site_node, return_index=True)[1])
    if not len(later):
        return mesh, site_node
    spot, own, site_node = site_node[later], len(mesh.nodes.key) + np.arange(len(later)), site_node.copy()
    site_node[later] = own
    lon, lat, both = mesh.nodes.lon[spot], mesh.nodes.lat[spot], np.ones(len(later), bool)
    blank = Segments(*(np.zeros((len(later), *column.shape[1:]), column.dtype) for column in mesh.segments))
    stubs = blank._replace(tail=spot, head=own, forward=both, back=both, capacity=blank.capacity + np.inf)
    return mesh.with_more(Nodes(-1 - position_keys(lon, lat), lon, lat), stubs), site_node
