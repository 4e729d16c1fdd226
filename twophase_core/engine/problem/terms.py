"""A formulation under a day's restrictions, which change only its prices, its capacities and Phase I's graph."""

from functools import cached_property

import numpy as np

from ..base.compiler import Array
from ..base.inputs import Restrictions, as_written
from ..base.numbers import from_ints, infinity, numbers, to_ints
from ..phase1.cheapest_path import Guides, build_guides
from ..phase1.graph import Graph
from .formulation import Formulation
from .kernel_model import Model

_GUIDED_ROADS = 50_000  # places; among more, a guide costs more to grow than it saves


class Terms:
    """The links' prices and capacities under some restrictions, while every route is open."""

    def __init__(self, problem: Formulation) -> None:
        """The usual terms, with no restrictions."""
        self.problem, self.usual, self.restrictions = problem, self, Restrictions()
        self.price, self.capacity, self.route_cost = problem.price, problem.capacity, problem.route_cost
        self.shared = problem.shared

    def under(self, restrictions: Restrictions) -> "Terms":
        """With just these restrictions, in place of its own."""
        if restrictions == self.restrictions:
            return self
        if not any(restrictions):
            return self.usual
        problem, terms = self.problem, Terms(self.problem)
        price, capacity, cost = problem.price.copy(), problem.capacity.copy(), problem.route_cost.copy()
        for route, factor in restrictions.cost_factors:
            _scale(cost, [route], factor)
            _scale(price, problem.links_of([route]), factor)
        terms.shared = problem.shared.copy()
        for route, share in restrictions.capacity_shares:
            _scale(terms.shared, [route] * problem.is_shared, share)
            _scale(capacity, problem.links_of([route]), share)
        links = problem.task.links
        for site, share in restrictions.supply_shares:
            places = problem.in_every_layer([site])
            source = problem.nodes.source[places[problem.supply[places] > 0]]
            stock = links.leg[links.start[source]] >> 1  # its other link leads to the root, and comes later
            capacity[stock] = problem.task.balance.take(source)
            _scale(capacity, stock, share)
        cut = problem.links_cut_by(restrictions.outages)
        capacity[cut] = numbers(capacity, len(cut))
        terms.usual, terms.restrictions = self.usual, restrictions
        terms.price, terms.capacity, terms.route_cost = price, capacity, cost
        return terms

    @property
    def blocked(self) -> list[int]:
        """The sites that no path may pass, besides the usual ones."""
        return [] if self.problem.inputs.is_map else list(self.restrictions.outages)

    @property
    def _has_own_graph(self) -> bool:
        return bool(self.blocked or self.restrictions.cost_factors)

    @cached_property
    def model(self) -> Model:
        """For a few searches. If it has a graph of its own, guides would cost more than they save."""
        problem, graph, none = self.problem, self.problem.graph, np.zeros(0, np.int64)
        if self._has_own_graph:
            graph = graph._replace(edge_cost=self.route_cost.take(graph.edge_route), through=graph.through.copy())
            graph.through[self.blocked] = False
            guides = build_guides(graph, none, none)
        else:
            guides = self._guides(graph) if self is self.usual else self.usual.model.guides
        dearest = from_ints(self.price, [max(to_ints(self.price[problem.first_priced :]), default=0)])
        by_link = (
            problem.task.links,
            problem.first_link,
            problem.link_leg,
            problem.node_stop,
            self.price,
            problem.link_weight,
        )
        rules = problem.inputs.roads, problem.by_detour, problem.fixed_price, problem.is_limited
        return Model(graph, guides, *by_link, *rules, problem.first_priced, dearest, self.shared)

    @cached_property
    def guided_model(self) -> Model:
        return self.model._replace(guides=self._guides(self.model.graph)) if self._has_own_graph else self.model

    def _guides(self, graph: Graph) -> Guides:
        """M* is reported along each route, and a lane is priced in the direction that its goods move."""
        problem, searched = self.problem, np.arange(0, len(graph.leg_tail), 2)
        if not problem.inputs.roads:
            searched = np.concatenate([searched, np.unique(problem.link_leg[: problem.moving])])
        elif len(graph.through) > _GUIDED_ROADS:
            searched = searched[:0]
        return build_guides(graph, graph.leg_tail[searched], graph.leg_head[searched])


def _scale(values: Array, positions: Array | list[int], factor: float) -> None:
    """A share of no limit is no limit."""
    (times, over), endless = as_written(factor).as_integer_ratio(), infinity(values)
    scaled = (each if each == endless else each * times // over for each in to_ints(values[positions]))
    values[positions] = from_ints(values, scaled)
