"""The user equilibrium of a region's traffic, before and after damage, and the times it gives."""

from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from netsim.core.arrays import Floats, Ints
from netsim.roads.equilibrium.elastic import DemandCurves
from netsim.roads.equilibrium.indices import stable_order
from netsim.roads.equilibrium.segments import arrival_nodes
from netsim.roads.equilibrium.shortest_paths import Places, Routers, ShortestPaths
from netsim.roads.equilibrium.solver import Iteration, PathFlows, Problem, Solution, equilibrate
from netsim.roads.equilibrium.volume_delay import empty_loads
from netsim.roads.network import Demand, LinkCondition, Network

_MOST_THREADS = 2
"""Origins and destinations are searched side by side; all else is done in order."""


@dataclass(frozen=True)
class Equilibrium:
    """Flows and times by link. Times leave out tolls, and are infinite on closed links.

    `gap` is the share of all drivers' cost that they would save on shortest paths, at these very
    flows; with elastic demand, staying at home is one of the paths. `objective` is that of the
    links alone. `assigned_vph`, `given_up_vph` and `unreachable_vph` add up to the demand; a trip
    that ends where it starts counts as assigned. `paths` serve a later solve as its start; they
    are most of the size, and may be replaced by ().
    """

    flow_vph: Floats
    time_min: Floats
    free_flow_min: Floats
    gap: float
    objective: float
    iterations: int
    converged: bool
    assigned_vph: float
    given_up_vph: float
    unreachable_vph: float
    convergence: tuple[Iteration, ...]
    demand_factor: float
    elasticity: float
    pair_cost_min: Floats = field(repr=False)
    pair_made_vph: Floats = field(repr=False)
    paths: PathFlows | tuple[()] = field(repr=False)


class Traffic:
    """A network and its trips, prepared once for any number of solves.

    It can be pickled, and used from several threads at once. `terminals` are the nodes whose
    travel times will be asked for; they do not affect the equilibrium, and nor does `threads`.
    `routers` may hold work already done on the same network.
    """

    def __init__(
        self,
        network: Network,
        demand: Demand,
        terminals: Ints,
        *,
        threads: int = 1,
        routers: Routers | None = None,
    ) -> None:
        self.network = network
        self.demand = demand
        self.threads = min(threads, _MOST_THREADS)
        self._problem = Problem(network, demand, routers or Routers(network))
        self._prepare_for(terminals)

    def _prepare_for(self, terminals: Ints) -> None:
        self._terminals = nodes = terminals[terminals >= 0]
        self._router = ShortestPaths(self.network, nodes) if len(nodes) else self._problem.router

    def between(self, terminals: Ints) -> "Traffic":
        """Give the same traffic for other terminals, with the very times that a new one gives."""
        if np.array_equal(terminals[terminals >= 0], self._terminals):
            return self
        other = copy(self)
        other._prepare_for(terminals)
        return other

    def solve(
        self,
        *,
        gap: float,
        max_iterations: int,
        condition: LinkCondition | None = None,
        demand_factor: float = 1.0,
        start: Equilibrium | None = None,
        elasticity: float = 0.0,
        usual: Equilibrium | None = None,
    ) -> Equilibrium:
        """Route the trips until the relative gap is at most `gap`, or flag that it is not.

        `start`, an earlier result, saves time if it is for the same network and demand.
        Should the gap be missed from there, a solve from nothing is tried and the better is kept.
        With an `elasticity`, pairs give up trips as their cost rises above that in `usual`.
        """
        network = self.network if condition is None else damaged(self.network, condition)
        problem, segments = self._problem, self._problem.router.segments
        trips_vph = problem.trips_vph * demand_factor
        usual_min = usual.pair_cost_min if usual else np.full(len(trips_vph), np.inf)
        curves = DemandCurves(trips_vph, usual_min, float(elasticity))

        def solve_from(routes: PathFlows) -> Solution:
            loads = empty_loads(network, segments)
            with ThreadPoolExecutor(self.threads) as pool:
                each = pool.map if self.threads > 1 else map
                return equilibrate(problem, loads, curves, routes, gap, max_iterations, each)

        warm = self._routes_from(start, demand_factor)
        tried = [solve_from(warm)] if warm else []
        if not tried or tried[0].convergence[-1].gap > gap:
            tried.append(solve_from(problem.unrouted()))
        solution = min(tried, key=lambda solution: solution.convergence[-1].gap)

        flow_vph = np.zeros(network.link_count)
        flow_vph[segments.link] = solution.flow_vph[segments.segment]
        last, reached = solution.convergence[-1], np.isfinite(solution.pair_cost)
        staying_vph = self.demand.trips_vph[self.demand.origin == self.demand.destination].sum()
        return Equilibrium(
            flow_vph=flow_vph,
            time_min=link_times(network, flow_vph),
            free_flow_min=network.free_flow_min,
            gap=last.gap,
            objective=last.objective,
            iterations=last.iteration,
            converged=last.gap <= gap,
            assigned_vph=float(solution.made_vph[reached].sum() + demand_factor * staying_vph),
            given_up_vph=float((trips_vph - solution.made_vph)[reached].sum()),
            unreachable_vph=float(trips_vph[~reached].sum()),
            convergence=solution.convergence,
            demand_factor=demand_factor,
            elasticity=curves.elasticity,
            pair_cost_min=solution.pair_cost,
            pair_made_vph=np.where(reached, solution.made_vph, 0.0),
            paths=solution.routes,
        )

    def _routes_from(self, start: Equilibrium | None, demand_factor: float) -> PathFlows | None:
        """Scale a copy of the start's flows, if it has paths and they are laid out like ours."""
        if start is None or not start.paths or not start.demand_factor:
            return None
        routes, scale = start.paths, demand_factor / start.demand_factor
        if routes.layout_checksum != self._problem.layout_checksum:
            return None
        return routes._replace(paths=routes.paths._replace(flow_vph=routes.paths.flow_vph * scale))

    def delay_vehicle_h(
        self, before: Equilibrium, after: Equilibrium, no_route_delay_min: float = 0.0
    ) -> float:
        """Give the hours that an hour's trips lose, among those that `after` wanted.

        A trip that is given up loses the delay at which its driver gave up. With elastic demand,
        a pair that has lost every route counts as if delayed by `no_route_delay_min`. Tolls count
        as time. Lighter traffic makes it negative.
        """
        had_route = np.isfinite(before.pair_cost_min)
        curves = DemandCurves(self._problem.trips_vph, before.pair_cost_min, after.elasticity)
        curves, cost_min = curves.of(had_route), after.pair_cost_min[had_route]
        instead_min = curves.usual_min + no_route_delay_min * (after.elasticity > 0)
        lost_min = curves.lost_min(np.where(np.isinf(cost_min), instead_min, cost_min))
        return after.demand_factor * float(np.sum(lost_min)) / 60

    def trip_time_ratio(self, before: Equilibrium, after: Equilibrium) -> float:
        """Give the mean time of the trips still made, over those trips' time before.

        It is 1 where no trip took any time before, and NaN where none of them is made any more.
        """
        had_route = np.isfinite(before.pair_cost_min)
        made = had_route & (after.pair_made_vph > 0)
        now, then = (
            float(np.sum(after.pair_made_vph[made] * each.pair_cost_min[made]))
            for each in (after, before)
        )
        if then:
            return now / then
        return np.nan if before.pair_cost_min[had_route].any() else 1.0

    def travel_times(self, link_time_min: Floats, sources: Places, targets: Places) -> Floats:
        """Give minutes from each source to each target; infinite where no road leads.

        Nodes that are not terminals are served too, more slowly.
        """
        nodes = np.concatenate([sources.gates()[0], targets.gates()[0]])
        router = self._router if self._router.serves(nodes) else ShortestPaths(self.network, nodes)
        return router.times(link_time_min, sources, targets)

    def time_to_nearest(self, link_time_min: Floats, targets: Ints, extra_min: Floats) -> Floats:
        """Give, from every node, the least time to a target plus that target's `extra_min`."""
        network, arrival = self.network, arrival_nodes(self.network)
        targets, extra_min = targets[targets >= 0], extra_min[targets >= 0]
        # One search runs against the links, from an added node that leads to every target.
        added = int(arrival.max(initial=-1)) + 1
        start = np.concatenate([arrival[network.head], np.full(2 * len(targets), added)])
        end = np.concatenate([network.tail, targets, arrival[targets]])
        minutes = np.concatenate([link_time_min, extra_min, extra_min])
        # Built from its index arrays, the matrix keeps parallel links apart.
        order = stable_order(start)
        first = np.append(0, np.cumsum(np.bincount(start, minlength=added + 1)))
        graph = csr_array((minutes[order], end[order], first), shape=(added + 1, added + 1))
        return np.asarray(dijkstra(graph, indices=added)[: network.node_count])


def damaged(network: Network, condition: LinkCondition) -> Network:
    """Slow and narrow the links. One that is closed, or keeps nothing, takes infinite time."""
    closed = (condition.capacity_share <= 0) | (condition.speed_share <= 0)
    slowed_min = network.free_flow_min / np.where(closed, 1.0, condition.speed_share)
    return replace(
        network,
        free_flow_min=np.where(closed, np.inf, slowed_min),
        capacity_vph=network.capacity_vph * np.where(closed, 1.0, condition.capacity_share),
    )


def link_times(network: Network, flow_vph: Floats) -> Floats:
    """Evaluate the BPR curves. The capacity of a link whose time never rises is not used."""
    rises = (network.bpr_alpha > 0) & (network.free_flow_min > 0) & (network.bpr_beta > 0)
    saturation = np.divide(flow_vph, network.capacity_vph, out=np.zeros(len(rises)), where=rises)
    with np.errstate(over="ignore"):
        return network.free_flow_min * (1.0 + network.bpr_alpha * saturation**network.bpr_beta)


def with_delay_share(free_flow_min: Floats, time_min: Floats, share: float) -> Floats:
    """Give the link times of a vehicle that suffers only a share of the congestion delay."""
    if share in (0, 1):
        return time_min if share else free_flow_min
    return (1 - share) * free_flow_min + share * time_min


def compile_solver() -> None:
    """Compile the kernels, or load them from their cache, so that a solve can be timed alone."""
    ones, node = np.ones(2), np.zeros(2, np.int64)
    twin_links = Network(node, node + 1, ones, ones, ones, ones, ones, np.ones(2, bool))
    Traffic(twin_links, Demand(node, node + 1, ones), node[:0]).solve(gap=1e-9, max_iterations=1)
