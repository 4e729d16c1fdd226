"""Phase I as the paper states it: Floyd's matrix of least costs between all pairs of places."""

import numpy as np

from ..base.compiler import Array, kernel
from ..base.numbers import to_ints
from .graph import Graph


def floyd_matrix(graph: Graph, closed: Array) -> Array:
    """Least costs over the open routes, in cost units; infinite where there is no way."""
    places = len(graph.through)
    edges = np.flatnonzero(~closed[graph.edge_route])
    cost = np.array(to_ints(graph.edge_cost.take(edges)), dtype=float)
    matrix = np.full((places, places), np.inf)
    np.minimum.at(matrix, (graph.edge_tail[edges], graph.edge_head[edges]), cost)
    np.fill_diagonal(matrix, 0.0)
    _relax(matrix, np.flatnonzero(graph.through))
    return matrix


@kernel
def _relax(matrix: Array, stops: Array) -> None:
    for stop in stops:
        onward = matrix[stop]
        for origin in range(len(matrix)):
            row, to_stop = matrix[origin], matrix[origin, stop]
            if to_stop < np.inf and origin != stop:
                for target in range(len(row)):
                    row[target] = min(row[target], to_stop + onward[target])
