"""The keeper of one simulation's book of routes."""

from collections.abc import Sequence

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.pinned import pin
from netsim.dispatch.logs import Records, doubled
from netsim.dispatch.routes import (
    COUNTS,
    LANE,
    LANES,
    LEG,
    PARCEL,
    TO_WAIT,
    TRIP,
    Book,
    Split,
    follow,
    refer_by,
)
from netsim.dispatch.settings import Limits
from netsim.dispatch.timeline import SEVERITIES, Timeline, Ways

_ROOM = 16
"""A new book can hold so many decisions that change every trip."""


def lane_shares(limits: Limits, timeline: Timeline) -> Floats:
    """Share each severity out, as (lanes, 2): who go unguided, and who ask the center.

    Those who come by their own means are the first not to ask.
    """
    needs_vehicle = np.arange(1, SEVERITIES + 1) >= limits.ambulance_min_severity
    if limits.ambulances == "unlimited" and timeline.emergency.car_min is None:
        # An ambulance is then just a car, and one lane is half the work of two.
        needs_vehicle[:] = False
    by_car = np.where(needs_vehicle, limits.own_transport_share, 1.0)
    in_lane = np.column_stack([by_car, 1 - by_car])
    ignoring = np.minimum(by_car, limits.ignore_share)
    unguided = np.column_stack([ignoring, limits.ignore_share - ignoring])
    return np.stack([unguided, np.maximum(in_lane - unguided, 0.0)], axis=-1).reshape(LANES, 2)


class Router:
    """Turns decisions into routes. Kernels are given `pinned`, which stands for `book`."""

    def __init__(self, timeline: Timeline, limits: Limits, hospital_ids: Sequence[str]) -> None:
        modes, zones, hospitals = timeline.trip_min.shape
        keys = (TO_WAIT + 1, hospitals, timeline.rules.longest_trip_steps + 1)
        self._shares, lanes = lane_shares(limits, timeline), np.zeros(LANES, LANE)
        lanes["share"] = self._shares.sum(axis=1)
        self._is_guided: bool | None = None
        self.book = Book(
            timeline.rules,
            timeline.emergency.casualties,
            timeline.trip_min,
            float(limits.diversion_min),
            nearest=np.zeros((zones, SEVERITIES), np.int64),
            unguided=np.zeros((modes, zones, SEVERITIES), np.int64),
            counts=np.zeros((), COUNTS),
            lanes=lanes,
            followed=np.zeros((SEVERITIES, 0), PARCEL),
            trips=np.zeros((LANES, zones), TRIP),
            replaced=np.empty(_ROOM * LANES * zones, TRIP),
            key_of=np.zeros((LANES, *keys), np.int32),
            legs=np.empty((LANES, keys[0] * keys[1] * keys[2]), LEG),
            routes=np.empty(_ROOM * LANES * zones, LEG),
            can_refer=np.array([name not in limits.silent_hospitals for name in hospital_ids]),
            referrals=np.empty((hospitals, SEVERITIES, hospitals), PARCEL),
            referral_count=np.zeros((hospitals, SEVERITIES), np.int64),
        )
        self.pinned = pin(self.book)

    def learn_of(self, ways: Ways) -> None:
        """Take note of who is open."""
        self.book.nearest[:], self.book.unguided[:] = ways.nearest, ways.unguided
        self._is_guided = None

    def follow_nobody(self) -> None:
        """Let everyone go their own way."""
        self.book.lanes["unguided"], self.book.lanes["asking"] = self.book.lanes["share"], 0.0
        self._enter(np.zeros_like(self.book.followed), is_fresh=True)
        self._is_guided = False

    def follow(self, split: Split) -> None:
        """Send those who ask the center by `split`."""
        is_fresh = not self._is_guided
        if split.parcels.shape != self.book.followed.shape:
            self._make_slots(split.parcels.shape[1])
        if is_fresh:
            self.book.lanes["unguided"], self.book.lanes["asking"] = self._shares.T
        self._enter(split.parcels, is_fresh)
        self._is_guided = True

    def refer(self, split: Split | None) -> None:
        """Send on those who come unsent by `split`, if there is one."""
        if split is None:
            self.book.counts["most_referrals"] = 0
        else:
            refer_by(split.parcels, self.pinned)

    def _make_slots(self, parcels: int) -> None:
        self._enter(np.zeros_like(self.book.followed), is_fresh=False)
        old = self.book.trips
        trips = np.zeros((LANES, max(old.shape[1], len(self.book.casualties) + parcels)), TRIP)
        trips[:, : old.shape[1]].view(np.uint8)[:] = old.view(np.uint8)
        self._change(trips=trips, followed=np.zeros((SEVERITIES, parcels), PARCEL))

    def _enter(self, parcels: Records, is_fresh: bool) -> None:
        while not follow(parcels, is_fresh, self.pinned):
            used = {name: self.book.counts[name] for name in ("replaced", "routes")}
            self._change(**{name: doubled(getattr(self.book, name), used[name]) for name in used})

    def _change(self, **arrays: Records) -> None:
        self.book = self.book._replace(**arrays)  # type: ignore[arg-type]
        self.pinned = pin(self.book)
