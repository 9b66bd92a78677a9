"""Tracing every departure of a finished simulation to the fate of each zone's patients.

Departures are read from the last to the first, and their prospects summed by leg. A trip gets what
its leg gathers while the trip is in force: the sum where it begins, less the sum where it ends.
"""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.dispatch.emergency import CAUSES
from netsim.dispatch.logs import NONE, Record
from netsim.dispatch.prospects import (
    COLUMNS,
    P_IN_TIME,
    P_STRANDED,
    SAVED,
    SCORE,
    Tracing,
    row_of,
    trace_back,
)
from netsim.dispatch.routes import TO_WAIT, Book
from netsim.dispatch.survival import CURVES, place_of_time, unrounded
from netsim.dispatch.timeline import to_steps

NO_ROAD, NO_HOSPITAL, NO_VEHICLE, QUEUE = range(len(CAUSES))
HOURS_IN_TIME, HOURS_SCORE = COLUMNS, COLUMNS + 1
"""Further columns of a leg's fates, which hold the departures of one hour alone."""


class Sums(NamedTuple):
    """Patients by zone. Hours are those of setting out; the last holds all past the horizon."""

    treated: Floats
    """(3, zones)"""
    untreated: Floats
    """(3, zones)"""
    cut_off: Floats
    """(3, zones)"""
    saved: Floats
    """(3, zones, curves): the lives that care saved."""
    causes: Floats
    """(3, causes)"""
    treated_by_hour: Floats
    """(hours + 1, zones)"""
    score_by_hour: Floats
    """(hours + 1, zones)"""
    flows: Floats
    """(zones, hospitals)"""
    rounded_off_min: Floats
    """(3,): the travel time of the treated that rounding to steps left out."""


class Gathered(NamedTuple):
    """By lane, what is known of the departures that have been read."""

    tracing: Tracing
    book: Book
    hour_of: np.ndarray
    hour: Ints
    """That of the last one."""
    fates: Floats
    """(lanes, legs' keys, columns): prospects, summed over departures by their shares."""
    shares: Floats
    """(lanes, 2): all who set out, and those of them who found transport."""
    sums: Sums


@inline_kernel
def _add_hour(trip: Record, sign: float, so_far: Gathered) -> None:
    """Give a zone its part of what a leg has gathered in the hour."""
    lane, rules, patients = trip.lane, so_far.book.rules, sign * trip.patients
    critical_min, exact_min = rules.survivability_min[lane // 2], trip.minutes
    rounded_min = so_far.book.legs[lane, trip.key].steps * rules.step_min
    treated = patients * so_far.fates[lane, trip.key, HOURS_IN_TIME]
    score = patients * so_far.fates[lane, trip.key, HOURS_SCORE]
    if exact_min > critical_min and exact_min > rounded_min:
        score *= rounded_min / exact_min
    score -= (1 - rules.quality_weight) / critical_min * treated * (exact_min - rounded_min)
    hour = np.uint64(so_far.hour[lane])
    so_far.sums.treated_by_hour[hour, trip.zone] += treated
    so_far.sums.score_by_hour[hour, trip.zone] += score


@borrowing_kernel
def _add_trip(trip: Record, sign: float, so_far: Gathered) -> None:
    """Give a zone its part of all that a leg has gathered. Lives go by the exact trip."""
    if not trip.patients > 0:
        return
    _add_hour(trip, sign, so_far)
    lane, zone, sums, saved = trip.lane, trip.zone, so_far.sums, so_far.tracing.saved
    severity, leg, patients = lane // 2, so_far.book.legs[lane, trip.key], sign * trip.patients
    in_time, rounded_min = (
        so_far.fates[lane, trip.key, P_IN_TIME],
        leg.steps * so_far.book.rules.step_min,
    )
    sums.rounded_off_min[severity] += patients * in_time * (trip.minutes - rounded_min)
    sums.treated[severity, zone] += patients * in_time
    sums.untreated[severity, zone] += patients * (so_far.shares[lane, 0] - in_time)
    sums.flows[zone, leg.hospital] += patients * so_far.shares[lane, 1]
    exact, rounded = place_of_time(trip.minutes), place_of_time(rounded_min)
    for curve in range(CURVES if severity > 0 else 0):
        lives = patients * so_far.fates[lane, trip.key, SAVED + curve]
        lives *= unrounded(saved[severity], exact, rounded, curve)
        sums.saved[severity, zone, curve] += lives


@borrowing_kernel
def _close_hour(lane: int, so_far: Gathered) -> None:
    book = so_far.book
    for slot in range(book.trips.shape[1]):
        trip = book.trips[lane, slot]
        if trip.patients > 0:
            _add_hour(trip, 1.0, so_far)
    for key in range(book.lanes[lane].keys):
        so_far.fates[lane, key, HOURS_IN_TIME] = so_far.fates[lane, key, HOURS_SCORE] = 0.0


@borrowing_kernel
def _put_back(replaced: int, so_far: Gathered) -> None:
    """Undo the book's changes until only the first `replaced` are left."""
    book = so_far.book
    for index in range(book.counts.replaced - 1, replaced - 1, -1):
        earlier = book.replaced[index]
        _add_trip(book.trips[earlier.lane, earlier.slot], 1.0, so_far)
        _add_trip(earlier, -1.0, so_far)
        book.trips[earlier.lane, earlier.slot] = earlier
    book.counts.replaced = replaced


@borrowing_kernel
def _add_departure(departure: Record, so_far: Gathered) -> None:
    """Add the prospects of a departure's parties to their legs, and blame any missed care."""
    lane, share, is_carried = np.uint32(departure.lane), departure.share, departure.place != NONE
    severity, rules, fates = lane // 2, so_far.book.rules, so_far.fates
    limit = to_steps(rules.survivability_min[severity], rules.step_min)
    prospects, causes = so_far.tracing.prospects, so_far.sums.causes
    so_far.shares[lane, 0] += share
    so_far.shares[lane, 1] += share * is_carried
    queued = unserved = 0.0
    for index in range(departure.end_leg - departure.first_leg):
        leg, missed, stranded = so_far.book.routes[np.uint64(departure.first_leg + index)], 1.0, 0.0
        if is_carried:
            row = row_of(departure.place + index, so_far.tracing)
            missed, stranded = 1 - prospects[row, P_IN_TIME], prospects[row, P_STRANDED]
            for column in range(COLUMNS):
                fates[lane, leg.key, column] += share * prospects[row, column]
            fates[lane, leg.key, HOURS_IN_TIME] += share * prospects[row, P_IN_TIME]
            fates[lane, leg.key, HOURS_SCORE] += share * prospects[row, SCORE]
        unserved += leg.patients * stranded
        others = leg.patients * max(0.0, missed - stranded)
        if leg.kind == TO_WAIT:
            unserved += others
        elif leg.steps > limit:
            causes[severity, NO_ROAD] += share * others
        elif not is_carried or departure.delay + leg.steps > limit:
            causes[severity, NO_VEHICLE] += share * others
        else:
            queued += others
    causes[severity, NO_HOSPITAL] += share * unserved
    causes[severity, QUEUE] += share * queued


@borrowing_kernel
def gather(so_far: Gathered) -> None:
    """Read every departure. This uses up the logs' counts and the book's trips."""
    logs = so_far.tracing.logs
    for index in range(logs.counts.departures - 1, -1, -1):
        departure = logs.departures[index]
        _put_back(departure.replaced, so_far)
        if so_far.hour_of[departure.origin] != so_far.hour[departure.lane]:
            _close_hour(departure.lane, so_far)
            so_far.hour[departure.lane] = so_far.hour_of[departure.origin]
        trace_back(departure.moves, so_far.tracing)
        _add_departure(departure, so_far)
    _put_back(0, so_far)
