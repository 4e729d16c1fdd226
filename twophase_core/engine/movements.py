"""An optimal flow as movements of goods from node to node, as close to an earlier plan as ties allow."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from . import simplex
from .compiler import Array
from .simplex import ARTIFICIAL, Arcs, Basis
from .tree import ROOT
from .wide import WideArray


class Movement(NamedTuple):
    quantity: int
    arcs: tuple[int, ...]


Movements: TypeAlias = dict[tuple[int, int], Movement]
"""By first and last node. Unmet demand comes from the root, and spare supply goes to it."""


def split_flow(arcs: Arcs, flows: dict[int, int]) -> Movements:
    """Follow a flow without cycles from where it starts to where it ends."""
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    surplus: dict[int, int] = defaultdict(int)
    used = list(flows)
    for arc, tail, head in zip(used, arcs.tail[used].tolist(), arcs.head[used].tolist(), strict=True):
        leaving[tail].append((arc, head))
        surplus[tail] += flows[arc]
        surplus[head] -= flows[arc]
    surplus[ROOT] = sum(flows[arc] for arc, _ in leaving[ROOT])

    left, movements = dict(flows), Movements()
    for start in sorted(node for node, amount in surplus.items() if amount > 0):
        while surplus[start]:
            end, path = start, list[int]()
            while not path or (end != ROOT and surplus[end] >= 0):
                while not left[leaving[end][-1][0]]:
                    leaving[end].pop()
                arc, end = leaving[end][-1]
                path.append(arc)
            quantity = min(surplus[start], *(left[arc] for arc in path))
            if end != ROOT:
                quantity = min(quantity, -surplus[end])
                surplus[end] += quantity
            surplus[start] -= quantity
            for arc in path:
                left[arc] -= quantity
            _add(movements, (start, end), Movement(quantity, tuple(path)))
    return movements


def closest_optimum(arcs: Arcs, basis: Basis, balance: list[int], earlier: Movements) -> Movements:
    """Of all the plans that tie with `basis`, one that keeps as much of `earlier` as any."""
    tight = np.empty(len(arcs.tail), bool)
    simplex.mark_tight(arcs, basis, tight)
    keepable = dict(_still_optimal(arcs, tight, earlier))
    if len(keepable) == len(earlier):
        return keepable
    keepable = {ends: movement for ends, movement in keepable.items() if ends[1] != ROOT}
    kept, flows = _keep_most(arcs, np.flatnonzero(tight), balance, keepable)
    for ends, movement in split_flow(arcs, flows).items():
        _add(kept, ends, movement)
    return kept


def _add(movements: Movements, ends: tuple[int, int], movement: Movement) -> None:
    if known := movements.get(ends):
        movement = known._replace(quantity=known.quantity + movement.quantity)
    movements[ends] = movement


def _still_optimal(arcs: Arcs, tight: Array, movements: Movements) -> Iterator[tuple[tuple[int, int], Movement]]:
    """The movements that some path of tight arcs can carry: their own path if it can."""
    is_tight = set(np.flatnonzero(tight).tolist())
    leaving: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (start, end), movement in movements.items():
        if is_tight.issuperset(movement.arcs):
            yield (start, end), movement
            continue
        if not leaving:
            real = np.flatnonzero(tight[: arcs.real])
            for arc, tail, head in np.column_stack([real, arcs.tail[real], arcs.head[real]]).tolist():
                leaving[tail].append((arc, head))
        if path := _any_path(leaving, start, end):
            yield (start, end), movement._replace(arcs=path)


def _any_path(leaving: dict[int, list[tuple[int, int]]], start: int, end: int) -> tuple[int, ...]:
    reached_by, queue = {start: (0, start)}, deque([start])
    while queue and end not in reached_by:
        tail = queue.popleft()
        for arc, head in leaving[tail]:
            if head not in reached_by:
                reached_by[head] = arc, tail
                queue.append(head)
    path = []
    while end in reached_by and end != start:
        arc, end = reached_by[end]
        path.append(arc)
    return tuple(reversed(path))


def _keep_most(arcs: Arcs, tight: Array, balance: list[int], wanted: Movements) -> tuple[Movements, dict[int, int]]:
    """How much of each wanted movement an optimal plan can keep, and the flow that remains.

    This is one more flow problem, on the tight arcs at no cost. Each movement gets a node that demands
    its quantity, and its end gets that quantity as extra supply. The node is served from the movement's
    start for nothing (kept), or from its end for 1 (dropped).
    """
    # The nodes move up by one: the root has real arcs here, and the solver needs one of its own.
    balance = [0, -sum(balance), *balance[1:]]
    for (_, end), movement in wanted.items():
        balance[end + 1] += movement.quantity
    own = len(balance) + np.arange(len(wanted))
    balance += [-movement.quantity for movement in wanted.values()]
    starts, ends = np.array(list(wanted), np.int64).reshape(-1, 2).T
    tail = np.concatenate([starts, ends, arcs.tail[tight]]) + 1
    head = np.concatenate([own, own, arcs.head[tight] + 1])
    counts = [len(wanted), len(wanted), len(tight), 2 * len(balance)]
    cost = WideArray.from_ints([0, 1, 0, ARTIFICIAL]).pick(np.repeat(np.arange(4), counts))

    flows = simplex.solve(Arcs.build(len(balance), tail, head), cost, WideArray.from_ints(balance)).flows()
    kept = {
        ends: movement._replace(quantity=flows[arc])
        for arc, (ends, movement) in enumerate(wanted.items())
        if arc in flows
    }
    first = 2 * len(wanted)
    return kept, {int(tight[arc - first]): flow for arc, flow in flows.items() if arc >= first}
