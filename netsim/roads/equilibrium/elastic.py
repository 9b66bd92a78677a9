"""Trips that are given up when they take too long: the excess-demand form (Sheffi 1985, ch. 6).

Staying at home is one more path of each pair. It costs what the last trip still made is worth.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from netsim.core.arrays import Bools, Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.roads.equilibrium.indices import ONE
from netsim.roads.equilibrium.legs import Legs, leg_costs
from netsim.roads.equilibrium.paths import Paths, cost_of, pair_flows, segment_flows
from netsim.roads.equilibrium.volume_delay import Loads, cost_along, update_costs

_LEAST_SHARE = 1e-9
"""A pair with a route keeps this share of its trips, so that its worth stays defined."""
_GREATEST_WORTH = 1e200
_MOST_HALVINGS = 60


class DemandCurves(NamedTuple):
    """By pair, trips = wanted_vph min(1, (cost / usual_min) ** -elasticity).

    A pair whose `usual_min` is 0 or infinite has no ratio of costs, and makes all its trips.
    """

    wanted_vph: Floats
    usual_min: Floats
    elasticity: float

    def of(self, pairs: np.ndarray) -> "DemandCurves":
        """Give the curves of some pairs."""
        return DemandCurves(self.wanted_vph[pairs], self.usual_min[pairs], self.elasticity)

    def responds(self, cost_min: Floats) -> Bools:
        """Mark the pairs that have a route, and whose trips depend on its cost."""
        has_ratio = (self.usual_min > 0) & np.isfinite(self.usual_min + cost_min)
        return np.asarray(has_ratio & (self.wanted_vph > 0) & (self.elasticity > 0))

    def lost_min(self, cost_min: Floats) -> Floats:
        """Give the area under each curve from the usual cost to this one: the surplus lost.

        A trip that is made loses its delay, and one that is given up what it would have borne.
        """
        lost_min = self.wanted_vph * (cost_min - self.usual_min)
        pairs = self.responds(cost_min) & (cost_min > self.usual_min)
        rise = np.log(cost_min[pairs] / self.usual_min[pairs])
        usual = self.wanted_vph[pairs] * self.usual_min[pairs]
        lost_min[pairs] = usual * rise * exprel((1 - self.elasticity) * rise)
        return lost_min


class Trips:
    """The trips that each pair makes in the course of a solve; at first, those that are routed."""

    def __init__(self, curves: DemandCurves, least_min: Floats, paths: Paths) -> None:
        responds = curves.responds(least_min)
        self._curves = curves._replace(usual_min=np.where(responds, curves.usual_min, 0.0))
        self.respond, self.made_vph = bool(responds.any()), curves.wanted_vph.copy()
        if self.respond:
            routed_vph = pair_flows(paths)
            is_routed = responds & (routed_vph > 0)
            np.minimum(routed_vph, self.made_vph, out=self.made_vph, where=is_routed)

    def cost_of_staying(self, least_min: Floats) -> tuple[float, float]:
        """Give the cost of the trips given up, and the excess cost of too many or too few."""
        if not self.respond:
            return 0.0, 0.0
        return _cost_of_staying(self._curves, self.made_vph, least_min)

    def adjust(self, paths: Paths, legs: Legs, loads: Loads) -> None:
        """Move every path's flow towards the trips that its cost would draw, as far as is best.

        All pairs move at once, which takes one pass over the legs and spells out no path.
        """
        curves, made_vph, leg_cost = self._curves, self.made_vph, leg_costs(legs, loads.cost)
        path_change, pair_change = np.zeros(len(paths.flow_vph)), np.empty(len(made_vph))
        _aim(curves, made_vph, paths, leg_cost, path_change, pair_change)
        loads.flow_vph[:], change = segment_flows(paths, legs, len(loads.cost), path_change)
        step = _best_step(partial(_slope, curves, made_vph, pair_change, loads, change))
        paths.flow_vph[:] += step * path_change
        np.minimum(made_vph + step * pair_change, curves.wanted_vph, out=made_vph)
        np.maximum(loads.flow_vph + step * change, 0.0, out=loads.flow_vph)
        update_costs(loads)


@inline_kernel
def _worth_min(curves: DemandCurves, pair: int, made_vph: float) -> float:
    """Give the cost at which a pair would make just so many trips."""
    ratio = curves.wanted_vph[pair] / made_vph
    rise = ratio * ratio if curves.elasticity == 0.5 else ratio ** (1 / curves.elasticity)
    return float(min(curves.usual_min[pair] * rise, _GREATEST_WORTH))


@borrowing_kernel
def _cost_of_staying(
    curves: DemandCurves, made_vph: Floats, least_min: Floats
) -> tuple[float, float]:
    staying = excess = 0.0
    for pair in range(len(made_vph)):
        if curves.usual_min[pair] > 0:
            worth_min = _worth_min(curves, pair, made_vph[pair])
            given_up_vph, too_dear_min = (
                curves.wanted_vph[pair] - made_vph[pair],
                least_min[pair] - worth_min,
            )
            staying += given_up_vph * worth_min
            excess += max(made_vph[pair] * too_dear_min, -given_up_vph * too_dear_min)
    return staying, excess


@borrowing_kernel
def _slope(
    curves: DemandCurves,
    made_vph: Floats,
    pair_change: Floats,
    loads: Loads,
    change_vph: Floats,
    step: float,
) -> float:
    """Give a change's cost on the roads less its trips' worth, once a share `step` is made."""
    worth = 0.0
    for pair in range(len(made_vph)):
        worth += pair_change[pair] * _worth_min(
            curves, pair, made_vph[pair] + step * pair_change[pair]
        )
    return cost_along(loads, change_vph, step) - worth


def _best_step(slope: Callable[[float], float]) -> float:
    """Find about where a rising slope is 0, between 0 and 1: by halving, and then by a secant."""
    if slope(0.0) >= 0:
        return 0.0
    step, above = 1.0, slope(1.0)
    for _ in range(_MOST_HALVINGS if above > 0 else 0):
        below = slope(step := step / 2)
        if below <= 0:
            return step * (1 + below / (below - above))
        above = below
    return step


@borrowing_kernel
def _aim(
    curves: DemandCurves,
    made_vph: Floats,
    paths: Paths,
    leg_cost: Floats,
    path_change: Floats,
    pair_change: Floats,
) -> None:
    """Scale each path's flow by the trips that its pair would make at that path's cost."""
    for pair in range(np.uint64(len(made_vph))):
        usual_min, change = curves.usual_min[pair], 0.0
        to_wanted = curves.wanted_vph[pair] / made_vph[pair]
        for path in range(
            np.uint64(paths.first_path[pair]), np.uint64(paths.first_path[pair + ONE])
        ):
            if paths.flow_vph[path] > 0 and usual_min > 0:
                ratio = min(usual_min / cost_of(paths, path, leg_cost), 1.0)
                share = np.sqrt(ratio) if curves.elasticity == 0.5 else ratio**curves.elasticity
                path_change[path] = paths.flow_vph[path] * (
                    max(share, _LEAST_SHARE) * to_wanted - 1.0
                )
                change += path_change[path]
        pair_change[pair] = change
