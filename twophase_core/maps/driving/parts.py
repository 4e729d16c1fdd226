"""The parts of a map within which one can drive from anywhere to anywhere."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...engine.base.compiler import Array


def apart_at(ends: Array, is_barred: Array) -> tuple[Array, int]:
    """The roads' two ends, with a node of its own for each that lies at a barrier; and how many nodes that makes."""
    ends, at_barrier = ends.copy(), is_barred[ends]
    ends[at_barrier] = len(is_barred) + np.arange(count := int(at_barrier.sum()))
    return ends, len(is_barred) + count


def strong_parts(ends: Array, may_take: Array, nodes: int) -> Array:
    """By node. `may_take` is by road and direction."""
    arcs = ends[may_take], ends[:, ::-1][may_take]
    return connected_components(
        coo_array((np.ones(len(arcs[0]), bool), arcs), shape=(nodes, nodes)), connection="strong"
    )[1]
