"""Lines that share two consecutive vertices share that segment. What any copy allows is allowed."""

import numpy as np

from ...engine.base.compiler import Array
from ...engine.base.grouping import owners, ranges
from ...errors import Problems
from ...model.driving.passages import SHUT
from ...model.road_labels import Label
from ...text.figures import counted, figure
from .segments import Mesh, Segments

ROUNDING = 2  # units of cost, by which the shares of two equal lines may differ on one segment


def without_copies(mesh: Mesh, source: str, problems: Problems) -> Mesh:
    """The segments come out in the order of their nodes."""
    pair = mesh.segments.tail * len(mesh.nodes.key) + mesh.segments.head
    order = np.argsort(pair, kind="stable")
    start = np.append(np.flatnonzero(np.diff(pair[order], prepend=-1)), len(pair))
    kept, shared = mesh.segments.take(order[start[:-1]]), np.flatnonzero(np.diff(start) > 1)
    if not len(shared):
        return mesh._replace(segments=kept)
    rows, start = ranges(start[shared], start[shared + 1])
    copies, firsts = mesh.segments.take(order[rows]), start[:-1]
    for name in ("forward", "back", "speed", "is_bridge", "hazard", "effort"):
        getattr(kept, name)[shared] = np.maximum.reduceat(getattr(copies, name), firsts)
    kept.kind[shared] = np.bitwise_or.reduceat(copies.kind, firsts)
    kept.label[shared], labels = _joined_labels(copies.label, firsts, mesh.labels)
    kept.passage[shared], counts = _most_open(mesh, copies, start)
    kept.cost[shared] = least = np.minimum.reduceat(np.where(counts, copies.cost, copies.cost.max()), firsts)
    if copies.capacity.size:
        is_cheapest = counts & (copies.cost <= least[owners(start)] + ROUNDING)
        own, most = (
            np.maximum.reduceat(np.where(among, copies.capacity, 0), firsts) for among in (is_cheapest, counts)
        )
        kept.capacity[shared] = own
        if len(mixed := shared[((most > own) & kept.is_allowed[shared]).any(axis=1)]):
            problems.warnings.append(_of_lost_capacity(mesh, kept.take(mixed), source))
    return mesh._replace(segments=kept, labels=labels)


def _most_open(mesh: Mesh, copies: Segments, start: Array) -> tuple[Array, Array]:
    """Each direction's passage, and the copies that are as open as that."""
    state, count = (
        np.where(copies.is_allowed, mesh.passages.column("state")[copies.passage], SHUT + 1),
        len(mesh.passages),
    )
    best, passage = np.divmod(np.minimum.reduceat(state.astype(np.int64) * count + copies.passage, start[:-1]), count)
    return passage, state == best[owners(start)]


def _of_lost_capacity(mesh: Mesh, mixed: Segments, source: str) -> str:
    node = mixed.tail[0]
    return (
        f"{source}: lines lie on top of each other on {counted(len(mixed.tail), 'segment')}, as at "
        f"{mesh.nodes.lat[node]:.5f}, {mesh.nodes.lon[node]:.5f}, and the dearer has more capacity. They are one road, "
        f"with the cost and the capacity of the cheaper, there {figure(mixed.capacity[0].max())}. Keep one of them "
        "with `where`, or draw them apart if they are two roads."
    )


def _joined_labels(label: Array, firsts: Array, labels: list[Label]) -> tuple[Array, list[Label]]:
    joined, lasts = label[firsts], np.append(firsts[1:], len(label))
    numbers, known = {each: number for number, each in enumerate(labels)}, dict[bytes, int]()
    for segment in np.flatnonzero(np.minimum.reduceat(label, firsts) != np.maximum.reduceat(label, firsts)).tolist():
        copies = label[firsts[segment] : lasts[segment]]
        if (key := copies.tobytes()) not in known:
            parts = zip(*(labels[number] for number in copies.tolist()), strict=True)
            known[key] = numbers.setdefault(Label(*(tuple(sorted(set().union(*part))) for part in parts)), len(numbers))
        joined[segment] = known[key]
    return joined, list(numbers)
