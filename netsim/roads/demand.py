"""Everyday trips from population alone, for regions without a trips table."""

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.core.notes import Notes
from netsim.roads.equilibrium.shortest_paths import Routers
from netsim.roads.network import Demand, Network
from netsim.roads.settings import TrafficSettings

_LEAST_PULL = 1e-7
"""A sample leaves out the zones whose residents each pull less than this share of a neighbour."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def gravity_demand(
    network: Network,
    zone_nodes: Ints,
    population: Floats,
    settings: TrafficSettings,
    notes: Notes | None = None,
    routers: Routers | None = None,
) -> Demand:
    """Spread each zone's trips over the zones it can reach, by population times exp(-t / decay).

    t is the free-flow time between the zones' nodes. Trips that end at the node where they start
    use no road and are left out, as are zones without a node. `notes` is told if destinations
    had to be sampled to stay within `settings.max_pairs`.
    """
    on_road = (zone_nodes >= 0) & (population > 0)
    nodes, place = np.unique(zone_nodes[on_road], return_inverse=True)
    if len(nodes) < 2:
        return Demand(nodes[:0], nodes[:0], np.zeros(0))
    people = np.bincount(place, population[on_road])
    draws = max(1, settings.max_pairs // len(nodes))
    sampled = draws < len(nodes) - 1
    limit_min = -np.log(_LEAST_PULL) * settings.trip_decay_min if sampled else np.inf
    if sampled and notes is not None:
        notes.warn(
            f"The gravity model has {len(nodes) * (len(nodes) - 1):,} pairs of zones, so each zone "
            f"sends its trips to a sample of at most {draws:,} destinations within "
            f"{limit_min:.0f} minutes. Raise traffic.max_pairs to use them all."
        )

    parts = []
    blocks = (
        (routers or Routers(network))
        .between(nodes)
        .times_within(network.free_flow_min, nodes, limit_min)
    )
    for origins, reached, minutes in blocks:
        pull = np.exp(np.divide(minutes, -settings.trip_decay_min, out=minutes), out=minutes)
        pull *= people[reached, None]
        trips_per_pull = settings.trips_per_person_h * people[origins] / pull.sum(axis=0)
        pull[np.searchsorted(reached, origins), np.arange(len(origins))] = 0.0
        source, target, kept = (
            _sample_destinations(pull, origins, draws) if sampled else _cells(pull)
        )
        parts.append((origins[source], reached[target], kept * trips_per_pull[source]))
    origin, destination, trips_vph = map(np.concatenate, zip(*parts, strict=True))
    order = np.flatnonzero(trips_vph)
    order = order[np.argsort(origin[order], kind="stable")]
    return Demand(nodes[origin[order]], nodes[destination[order]], trips_vph[order])


def _cells(pull: Floats) -> tuple[Ints, Ints, Floats]:
    source, target = np.nonzero(pull.T)
    return source, target, pull[target, source]


def _sample_destinations(pull: Floats, origins: Ints, draws: int) -> tuple[Ints, Ints, Floats]:
    """Round each source's pulls to `draws` equal parcels, keeping the total (systematic sampling).

    Gives the source, target and size of the cells that get any.
    """
    parcel = pull.sum(axis=0) / draws
    # Each source rounds at another point, so that no destination is favoured by all of them.
    offset = (origins + 1) * _GOLDEN_RATIO % 1.0
    marks = np.full((len(origins), draws + 1), np.inf)
    marks[:, :-1] = (np.arange(1, draws + 1) - offset[:, None]) * parcel[:, None]
    cells, passed = np.zeros((len(origins), draws), np.int64), np.zeros(len(origins), np.int64)
    _pass_marks(pull, marks, np.zeros(len(origins)), marks[:, 0].copy(), passed, cells)
    cells, count = np.unique(
        len(pull) * np.arange(len(origins))[:, None] + cells, return_counts=True
    )
    source, target = np.divmod(cells, len(pull))
    return source, target, count * parcel[source]


@borrowing_kernel
def _pass_marks(
    pull: Floats, marks: Floats, running: Floats, next_mark: Floats, passed: Ints, targets: Ints
) -> None:
    """Find the target at which each source's running sum of pulls reaches each of its marks."""
    for target in range(len(pull)):
        due = 0
        for source in range(len(running)):
            running[source] += pull[target, source]
            due += running[source] >= next_mark[source]
        for source in range(len(running) if due else 0):
            while running[source] >= next_mark[source]:
                targets[source, passed[source]] = target
                passed[source] += 1
                next_mark[source] = marks[source, passed[source]]
