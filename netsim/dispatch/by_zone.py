"""What became of each zone's patients in a finished simulation."""

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.pinned import pin
from netsim.dispatch.emergency import CAUSES
from netsim.dispatch.engine import Flow
from netsim.dispatch.fates import HOURS_SCORE, NO_HOSPITAL, NO_ROAD, Gathered, Sums, gather
from netsim.dispatch.prospects import COLUMNS, Tracing
from netsim.dispatch.routes import LANES, TRIP
from netsim.dispatch.survival import CURVES
from netsim.dispatch.timeline import BY_SEVERITY, NOWHERE, SEVERITIES, Timeline


def _trace(flow: Flow, saved: Floats) -> Sums:
    """Follow the ledger back from where patients ended to where they set out."""
    timeline, logs, book = flow.timeline, flow.state.logs, flow.router.book
    cohorts, (zones, hospitals) = flow.state.cohorts.size, timeline.emergency.travel_min.shape
    parties = 1 << int(logs.counts["span"]).bit_length()
    prospects = np.zeros((cohorts + parties, COLUMNS))
    logs = logs._replace(counts=logs.counts.copy())
    trips = book.trips.view(np.uint8).copy().view(TRIP)
    by_severity, by_hour = (SEVERITIES, zones), (timeline.rules.hours + 1, zones)
    shapes = [*[by_severity] * 3, (*by_severity, CURVES), (SEVERITIES, len(CAUSES))]
    sums = Sums(*map(np.zeros, [*shapes, by_hour, by_hour, (zones, hospitals), (SEVERITIES,)]))
    so_far = Gathered(
        Tracing(timeline.rules, logs, saved, cohorts, parties - 1, prospects),
        book._replace(counts=book.counts.copy(), trips=trips),
        timeline.hour_of,
        np.zeros(LANES, np.int64),
        np.zeros((LANES, book.lanes["keys"].max(), HOURS_SCORE + 1)),
        np.zeros((LANES, 2)),
        sums,
    )
    gather(pin(so_far))
    return sums


def _add_cut_off(flow: Flow, sums: Sums) -> None:
    """Add those who set out while their zone had no way to care."""
    timeline, logs, lanes = flow.timeline, flow.state.logs, flow.router.book.lanes
    ends = [*(epoch.first_departure for epoch in flow.epochs[1:]), logs.counts["departures"]]
    for epoch, end in zip(flow.epochs, ends, strict=True):
        has_no_way = epoch.ways.unguided[-1] == NOWHERE
        if has_no_way.any():
            departures = logs.departures[epoch.first_departure : end]
            by_lane = np.bincount(departures["lane"], departures["share"], LANES) * lanes["share"]
            share = by_lane.reshape(SEVERITIES, 2).sum(axis=1)
            sums.cut_off[:] += (timeline.emergency.casualties * has_no_way * share).T
    if sums.cut_off.any():
        _blame_cut_off(timeline, sums)


def _blame_cut_off(timeline: Timeline, sums: Sums) -> None:
    """They lack a road only if a hospital is open to them, and none that they can reach is shut."""
    fit = timeline.max_severity > np.arange(SEVERITIES)[:, None]
    reaches_a_site = fit @ np.isfinite(timeline.emergency.travel_min).T
    is_any_open = timeline.will_take(0)[:, BY_SEVERITY].any(axis=0)
    no_road = ~reaches_a_site & np.reshape(is_any_open, (-1, 1))
    sums.causes[:, NO_ROAD] += (sums.cut_off * no_road).sum(axis=1)
    sums.causes[:, NO_HOSPITAL] += (sums.cut_off * ~no_road).sum(axis=1)


def sum_by_zone(flow: Flow) -> Sums:
    """Sum up those who set out for a hospital, the cut off, and those treated where they are."""
    timeline = flow.timeline
    sums, *others = (_trace(flow, saved) for saved in timeline.curves.in_groups)
    saved = np.concatenate([each.saved for each in (sums, *others)], axis=2)
    sums = sums._replace(saved=saved[:, :, : len(timeline.curves.names)])
    _add_cut_off(flow, sums)
    if timeline.off_site.any():
        by_hour = np.bincount(timeline.hour_of, timeline.off_site)
        off_site = np.outer(by_hour, timeline.emergency.casualties[:, 0])
        sums.treated[0] += off_site.sum(axis=0)
        sums.treated_by_hour[:] += off_site
        sums.score_by_hour[:] += off_site
    for each in (sums.treated, sums.untreated, sums.saved, sums.flows):
        np.maximum(each, 0.0, out=each)  # A trip that was replaced may leave a rounding error.
    return sums
