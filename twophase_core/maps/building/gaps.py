"""Lines that were meant to meet, and miss by a hand's breadth."""

import numpy as np
from scipy.spatial import KDTree

from ...engine.base.compiler import Array
from ...errors import Problems
from ...model.driving.passages import Note
from ...text.figures import counted
from ..geometry.earth import Plane, metres_between
from .cutting import Cut, split
from .lines import Lines
from .survey import Survey

_SUSPECT_METRES = 2.0


def close_gaps(survey: Survey, lines: Lines, metres: float, notes: list[Note]) -> Survey:
    """Each dead end joins another piece that passes within that distance."""
    pieces, (piece, vertex) = survey.pieces, _dead_ends(survey, lines)
    at, other = survey.finder.pairs(survey.finder.points[vertex], metres)
    ends, cuts, dead_ends = np.column_stack(pieces.ends), [], []
    for end in np.unique(at[other != piece[at]]).tolist() if metres else ():
        feet, own = survey.finder.feet(survey.finder.points[vertex[end]], metres), piece[end]
        along = feet.along * pieces.shapes.metres[feet.route]
        is_at = np.column_stack([along, pieces.shapes.metres[feet.route] - along]) <= metres
        is_joined = (is_at & np.isin(ends[feet.route], ends[own])).any(axis=1)  # as a short spur is
        feet = feet.take((feet.route != own) & ~is_joined & (survey.has_gates[feet.route] | is_at.any(axis=1)))
        if len(feet.route):
            cuts.append(Cut.at(pieces, feet))
            dead_ends.append(int(pieces.node[vertex[end]]))
    if not cuts:
        return survey
    mesh, targets = split(survey.mesh, cuts, metres)
    merged = np.arange(len(mesh.nodes.key))
    for dead_end, target in zip(dead_ends, targets.tolist(), strict=True):
        merged[_root(merged, dead_end)] = _root(merged, target)
    merged[dead_ends] = [_root(merged, node) for node in dead_ends]
    closed = int(np.count_nonzero(merged != np.arange(len(merged))))
    notes.append(Note("Gaps", f"{counted(closed, 'dead end')} joined to a line within {metres:g} m (map.gap_m)"))
    segments = mesh.segments._replace(tail=merged[mesh.segments.tail], head=merged[mesh.segments.head])
    return Survey(mesh._replace(segments=segments.take(np.flatnonzero(segments.tail != segments.head))))


def _root(merged: Array, node: int) -> int:
    while merged[node] != node:
        node = merged[node]
    return node


def warn_of_gaps(survey: Survey, lines: Lines, problems: Problems) -> None:
    """Of dead ends that face each other a little further apart."""
    piece, vertex = _dead_ends(survey, lines)
    if len(vertex) < 2:
        return
    points = survey.finder.points[vertex]
    pairs = KDTree(Plane.amid(points).metres(points)).query_pairs(_SUSPECT_METRES, output_type="ndarray")
    ends = np.column_stack(survey.pieces.ends)[piece[pairs]].reshape(-1, 4)
    if len(pairs := pairs[(np.diff(np.sort(ends), axis=1) != 0).all(axis=1)]):
        apart = metres_between(*points[pairs[:, 0]].T, *points[pairs[:, 1]].T)
        at, shapes = vertex[pairs[apart.argmin(), 0]], survey.pieces.shapes
        problems.warnings.append(
            f"{lines.source}: two lines end within {_SUSPECT_METRES:g} m of each other without meeting, in "
            f"{counted(len(pairs), 'place')}, as at {shapes.lat[at]:.6f}, {shapes.lon[at]:.6f} ({apart.min():.2f} m). "
            f"No path crosses there. Set map.gap_m = {_SUSPECT_METRES:g} to join them, or 0.5 to leave them apart."
        )


def _dead_ends(survey: Survey, lines: Lines) -> tuple[Array, Array]:
    """Their pieces and vertices. One on a level of its own is meant to be apart."""
    start, node = survey.pieces.shapes.start, survey.pieces.node
    vertex = np.column_stack([start[:-1], start[1:] - 1]).ravel()
    is_dead = np.bincount(node[vertex])[node[vertex]] == 1
    if lines.levelled is not None:
        is_dead &= ~np.isin(survey.mesh.nodes.key[node[vertex]], lines.levelled)
    return np.flatnonzero(is_dead) >> 1, vertex[is_dead]
