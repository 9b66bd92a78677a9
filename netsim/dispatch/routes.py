"""Decisions gathered into the legs along which patients move.

One decision differs from the last in a few parcels. So a book holds the trips in force, and
only what changes is entered. The trips that were replaced are kept, to be put back in reverse.
"""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.dispatch.logs import Record, Records, signed
from netsim.dispatch.timeline import NOWHERE, SEVERITIES, Rules, trip_steps

PARCEL = np.dtype([("origin", "u4"), ("hospital", "u4"), ("share", "f8")])
"""A share of one severity at an origin, and where it goes. Origins are zones, and then doors."""

LEG = np.dtype(
    [
        ("hospital", "u2"),
        ("kind", "u2"),
        ("steps", "u4"),
        ("key", "u4"),  # its number in its lane of the book
        ("trips", "i4"),
        ("patients", "f8"),  # how many would take it if the decision stood throughout
        ("travel_min", "f8"),  # summed over the patients
    ]
)
"""All trips of one lane, one kind and one rounded length to one hospital."""
UNGUIDED, DIRECTED, TO_WAIT = range(3)
"""Kinds of leg. The last is of those who have no open hospital, and go to one that will open."""

TRIP = np.dtype(
    [
        ("lane", "u4"),
        ("slot", "u4"),
        ("zone", "u4"),
        ("key", "u4"),
        ("patients", "f8"),
        ("minutes", "f8"),
    ]
)
"""A lane has a slot for the unguided of each zone, and then one for each parcel."""

LANES = 2 * SEVERITIES
"""Lane 2 s + m holds the casualties of severity s who go by mode m."""
LANE = np.dtype(
    [
        ("share", "f8"),  # of its severity
        ("unguided", "f8"),  # the parts of that who do not ask the center, and who do
        ("asking", "f8"),
        ("keys", "i8"),
        ("first_leg", "i8"),  # its legs in force, among the book's routes
        ("end_leg", "i8"),
        ("patients", "f8"),  # on all of them
    ]
)
COUNTS = np.dtype([("replaced", "i8"), ("routes", "i8"), ("most_referrals", "i8")])
_TRACE = 1e-250
"""A tiny trip can vanish in the rounding of a larger one's leaving, and still needs its fate."""


class Split(NamedTuple):
    """A sound decision, as (3, any number) of `PARCEL`. Those with no share do not count."""

    parcels: Records


class Book(NamedTuple):
    """The routes of one simulation."""

    rules: Rules
    casualties: Floats
    trip_min: Floats
    diversion_min: float
    nearest: Ints
    unguided: Ints
    """These two are as in `Ways`."""
    counts: Record
    lanes: Records
    followed: Records
    """The parcels of the last decision."""
    trips: Records
    """(lanes, slots): those in force."""
    replaced: Records
    key_of: np.ndarray
    """(lanes, kinds, hospitals, steps): one more than a leg's key, or 0."""
    legs: Records
    """(lanes, keys)"""
    routes: Records
    """The legs that were in force in a lane, after each change to it."""
    can_refer: Bools
    referrals: Records
    """(hospitals, 3, `referral_count`): the parcels in which walk-ins are sent on."""
    referral_count: Ints


@borrowing_kernel
def _leg_of(lane: int, kind: int, hospital: int, minutes: float, book: Book) -> Record:
    limit_min, longest = book.rules.survivability_min[lane // 2], book.key_of.shape[3] - 1
    steps = trip_steps(minutes, limit_min, book.rules.step_min, longest)
    number = book.key_of[lane, kind, hospital, steps]
    if number:
        return book.legs[lane, number - 1]
    key = book.lanes[lane].keys
    book.key_of[lane, kind, hospital, steps] = book.lanes[lane].keys = key + 1
    leg = book.legs[lane, key]
    leg.hospital, leg.steps, leg.kind, leg.key = hospital, steps, kind, key
    leg.trips, leg.patients, leg.travel_min = 0, 0.0, 0.0
    return leg


@borrowing_kernel
def _enter(
    lane: int, slot: int, zone: int, hospital: int, kind: int, patients: float, book: Book
) -> None:
    """Replace the trip in a slot."""
    trip = book.trips[lane, slot]
    if not (patients > 0 or trip.patients > 0):
        return
    trip.lane, trip.slot = lane, slot
    book.replaced[book.counts.replaced] = trip
    book.counts.replaced += 1
    if trip.patients > 0:
        leg = book.legs[lane, trip.key]
        leg.trips -= 1
        leg.patients = (leg.patients - trip.patients) * (leg.trips > 0)
        leg.travel_min = (leg.travel_min - trip.patients * trip.minutes) * (leg.trips > 0)
    trip.zone, trip.patients = zone, patients
    if patients > 0:
        trip.minutes = book.trip_min[lane % 2 * (len(book.trip_min) - 1), zone, hospital]
        if kind == DIRECTED and hospital != book.nearest[zone, lane // 2]:
            trip.minutes += book.diversion_min
        leg = _leg_of(lane, kind, hospital, trip.minutes, book)
        trip.key = leg.key
        leg.trips += 1
        leg.patients += patients
        leg.travel_min += patients * trip.minutes


@borrowing_kernel
def _enter_unguided(lane: int, book: Book) -> None:
    """Enter the trips that no decision changes."""
    shares, severity = book.lanes[lane], lane // 2
    for zone in range(len(book.casualties)):
        hospital = book.unguided[lane % 2 * (len(book.unguided) - 1), zone, severity]
        kind, share = UNGUIDED, shares.unguided
        if book.nearest[zone, severity] == NOWHERE:
            kind, share = TO_WAIT, shares.share * (hospital != NOWHERE)
        _enter(lane, zone, zone, hospital, kind, share * book.casualties[zone, severity], book)


@borrowing_kernel
def _enter_parcels(severity: int, parcels: Records, is_fresh: bool, book: Book) -> None:
    """Enter the parcels that differ from the last decision's."""
    zones = len(book.casualties)
    for slot in range(parcels.shape[1]):
        parcel, last = parcels[severity, slot], book.followed[severity, slot]
        is_same = (parcel.hospital == last.hospital) & (parcel.origin == last.origin)
        if is_same & (parcel.share == last.share) and not is_fresh:
            continue
        book.followed[severity, slot] = parcel
        zone, hospital, patients = signed(parcel.origin), signed(parcel.hospital), 0.0
        if zone < zones and book.nearest[zone, severity] != NOWHERE:
            patients = parcel.share * book.casualties[zone, severity]
        for lane in range(2 * severity, 2 * severity + 2):
            asking = patients * book.lanes[lane].asking
            _enter(lane, zones + slot, zone, hospital, DIRECTED, asking, book)


@borrowing_kernel
def _list_legs(lane: int, book: Book) -> None:
    legs, count = book.lanes[lane], book.counts.routes
    legs.first_leg, legs.patients = count, 0.0
    for key in range(legs.keys):
        leg = book.legs[lane, key]
        if leg.trips > 0:
            leg.patients = max(leg.patients, _TRACE)
            book.routes[count] = leg
            legs.patients += leg.patients
            count += 1
    legs.end_leg = book.counts.routes = count


@borrowing_kernel
def follow(parcels: Records, is_fresh: bool, book: Book) -> bool:
    """Send those who ask by `parcels`, or return False if the book may not have room for that.

    If it `is_fresh`, the ways or the lanes' shares have changed, and every trip is entered.
    """
    if book.counts.replaced + book.trips.size > len(
        book.replaced
    ) or book.counts.routes + book.trips.size > len(book.routes):
        return False
    for severity in range(SEVERITIES):
        before = book.counts.replaced
        _enter_parcels(severity, parcels, is_fresh, book)
        for lane in range(2 * severity, 2 * severity + 2):
            if is_fresh and book.lanes[lane].share > 0:
                _enter_unguided(lane, book)
            if book.counts.replaced > before:
                _list_legs(lane, book)
    return True


@borrowing_kernel
def refer_by(parcels: Records, book: Book) -> None:
    """Sum the parcels at each door by their hospital."""
    zones, most = len(book.casualties), 0
    for severity in range(SEVERITIES):
        for door in range(len(book.referrals)):
            book.referral_count[door, severity] = 0
        for slot in range(parcels.shape[1]):
            parcel = parcels[severity, slot]
            door = parcel.origin - zones
            if door >= 0 and parcel.share > 0 and book.can_refer[door]:
                choice, count = 0, book.referral_count[door, severity]
                while (
                    choice < count
                    and book.referrals[door, severity, choice].hospital != parcel.hospital
                ):
                    choice += 1
                referral = book.referrals[door, severity, choice]
                if choice == count:
                    referral.hospital, referral.share = parcel.hospital, 0.0
                    book.referral_count[door, severity], most = count + 1, max(most, count + 1)
                referral.share += parcel.share
    book.counts.most_referrals = most
