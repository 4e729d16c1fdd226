"""The passages of a map's segments and nodes, as those of its routes."""

from functools import partial

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.inputs import Arcs, Inputs
from ...errors import Problems
from ...model.driving.passages import FOR_ACCESS, OPEN, SHUT, Driving
from ...text.figures import counted
from ..driving.unfolding import Legs, Rules, arcs_under
from ..driving.zones import Zones, access_zones
from .pieces import Pieces
from .segments import Mesh


def driving_on(
    mesh: Mesh, pieces: Pieces, arrays: Inputs, is_road: Array, sites: int, bans: set[Legs], problems: Problems
) -> tuple[Arcs | None, Driving]:
    at_vertex = mesh.barrier[pieces.node]

    def view(name: str) -> partial[Arcs | None]:
        states = mesh.passages.column(name)
        state, is_barred = _states(mesh, pieces, arrays, states[at_vertex], states)
        state[~is_road] = OPEN
        return partial(_arcs, arrays, state, is_road, is_barred, bans, pieces.shapes.metres, sites)

    def marked(name: str) -> Array:
        marks = mesh.passages.marking(name)
        at_barriers = np.maximum.reduceat(marks[at_vertex], pieces.shapes.start[:-1]) * is_road
        return np.maximum(pieces.along(marks[mesh.segments.passage], np.maximum), at_barriers[:, None])

    driving = Driving(mesh.passages, marked("limit"), marked("unread").max(axis=1), view("usual"))
    return view("state")(problems.warnings), driving


def _states(mesh: Mesh, pieces: Pieces, arrays: Inputs, at_vertex: Array, states: Array) -> tuple[Array, Array]:
    """By route and direction; and the places that are barred. A barrier within a piece shuts it."""
    start, is_barred = pieces.shapes.start, np.zeros(len(arrays.supply), bool)
    for place, vertex in ((arrays.origin, start[:-1]), (arrays.destination, start[1:] - 1)):
        is_shut = at_vertex[vertex] == SHUT
        is_barred[place[is_shut]], at_vertex[vertex[is_shut]] = True, OPEN
    state = pieces.along(states[mesh.segments.passage], np.maximum)
    state = np.maximum(state, np.maximum.reduceat(at_vertex, start[:-1])[:, None])
    state[~arrays.two_way, 1] = SHUT
    return state, is_barred


def _arcs(
    arrays: Inputs,
    state: Array,
    is_road: Array,
    is_barred: Array,
    bans: set[Legs],
    metres: Array,
    sites: int,
    warnings: list[str] | None = None,
) -> Arcs | None:
    zones = access_zones(np.column_stack([arrays.origin, arrays.destination]), state, metres, is_barred, sites)
    if arrays.capacity is not None and zones.has_route.any():  # each of a route's arcs would get its whole capacity
        is_opened = (state == FOR_ACCESS) & zones.has_route[:, None]
        state, zones = np.where(is_opened, OPEN, state), Zones(*map(np.zeros_like, zones))
        if warnings is not None:
            warnings.append(
                f"Sites need {counted(int(is_opened.any(axis=1).sum()), 'road')} for access only. On a map with "
                "capacities those are open to through traffic too. Set map.restrictions = false to accept that."
            )
    return arcs_under(arrays, Rules(state, is_road, is_barred, bans, zones))
