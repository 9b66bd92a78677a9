"""A center that plans ahead, for lives."""

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.pinned import pin
from netsim.dispatch.logs import Records
from netsim.dispatch.placing import CHOICE, OUTLOOK, Known, Plan, replan
from netsim.dispatch.policy import Situation, may_call
from netsim.dispatch.room_prices import LOADS, loss_by_wait
from netsim.dispatch.routes import PARCEL, Split
from netsim.dispatch.timeline import NOWHERE, SEVERITIES

LEAST_PARCELS = 200
"""No parcel holds more than one in this many patients, so one place can use several hospitals."""
FIRST_SWEEPS = 6
"""Passes over the parcels for a new plan. A plan that only needs updating gets one."""
HOPELESS_MIN = 1e6
"""The cost of a hospital that a minor injury could not reach in time. Late care saves others."""
_ORDERING_HOSPITALS = 5
"""The times to about so many hospitals tell any two places apart."""


class Forecast:
    """Plan the next `lookahead_min` as if patients kept coming at this rate, and replan each time.

    Critical patients are placed first, where their chance of life is greatest less a price that
    rises as the operating rooms fill: a far, idle room can beat a near, full one. The others go
    where travel + `backlog_weight` x the backlog's wait at the end of the look-ahead is least; a
    backlog counts for more because it holds up everyone who comes later. Those who came to a
    hospital unsent are planned for in the same way, and referred.
    """

    def __init__(self, lookahead_min: float = 120.0, backlog_weight: float = 4.0) -> None:
        if not (0 < lookahead_min < np.inf and 0 < backlog_weight < np.inf):
            raise ValueError("lookahead_min and backlog_weight must be finite and above 0")
        self._lookahead_min, self._backlog_weight = float(lookahead_min), float(backlog_weight)
        self._seen: Situation | None = None
        self._takes: Bools
        self._has_walk_ins = False

    def decide(self, situation: Situation) -> Split:
        """Update the plan, for those who call and for those who came unsent."""
        is_new = self._seen is None or situation.allowed is not self._seen.allowed
        if is_new or (not self._has_walk_ins and situation.walk_ins_per_min.any()):
            takes = np.isfinite(situation.wait_min)
            if is_new or (takes != self._takes).any():
                self._survey(situation, takes)
            self._start(situation)
            is_new, self._has_walk_ins = True, bool(situation.walk_ins_per_min.any())
        if situation is not self._seen:
            known = Known._make(getattr(situation, name) for name in Known._fields)
            self._seen, self._known = situation, pin(known, strided=True)
        replan(FIRST_SWEEPS if is_new else 1, self._known, self._plan)
        return self._split

    def refer(self, situation: Situation) -> Split:
        """Give the same plan, whose parcels at the hospitals' doors are the referrals."""
        return self._split

    def _survey(self, situation: Situation, takes: Bools) -> None:
        """List the origins, and rank the open hospitals for each."""
        self._takes, doors = takes, np.arange(len(situation.hospital_ids))
        zones = np.flatnonzero(may_call(situation).any(axis=1))
        self._origins = np.append(zones, len(situation.nearest) + doors)
        self._nearest = np.vstack(
            [situation.nearest[zones], np.where(takes, doors[:, None], NOWHERE)]
        )
        trips_min = np.vstack([situation.travel_min[zones], situation.transfer_min])
        order = np.argsort(trips_min, axis=1, kind="stable")
        trips_min = np.take_along_axis(trips_min, order, axis=1)
        self._landmarks_min = trips_min.T[_ORDERING_HOSPITALS::-1]
        self._loss = loss_by_wait(situation.delay_deaths)
        self._choices = np.zeros((SEVERITIES, len(order), takes.sum(axis=0).max(initial=1)), CHOICE)
        self._choices["cost"] = np.inf
        for severity, is_open in enumerate(takes.T):
            kept, choices = is_open[order], self._choices[severity, :, : is_open.sum()]
            choices["hospital"] = order[kept].reshape(choices.shape)
            minutes = trips_min[kept].reshape(choices.shape)
            is_diverted = choices["hospital"] != self._nearest[:, severity, None]
            minutes[: len(zones)] += situation.diversion_min * is_diverted[: len(zones)]
            choices["cost"] = _cost(minutes, severity, situation)

    def _start(self, situation: Situation) -> None:
        """Cut the patients into parcels, each at its nearest hospital."""
        rates = np.vstack([situation.calls_per_min, situation.walk_ins_per_min])[self._origins].T
        hospitals = len(situation.hospital_ids)
        # An order that depends on where the origins lie, and not on what they are called.
        order = np.lexsort([*rates, *self._landmarks_min])
        # Walk-ins have only begun to arrive, so every door gets parcels enough.
        least = np.where(
            self._origins < len(situation.nearest), 1, max(8, LEAST_PARCELS // hospitals)
        )
        cuts = [
            _cut(order[nearest[order] != NOWHERE], rate, least)
            for nearest, rate in zip(self._nearest.T, rates, strict=True)
        ]
        counts = np.array([len(rows) for rows, _ in cuts])
        parcels = np.zeros((SEVERITIES, counts.max()), PARCEL)
        rows = np.zeros(parcels.shape, np.uint32)
        for severity, (row, share) in enumerate(cuts):
            used, rows[severity, : len(row)] = parcels[severity, : len(row)], row
            used["origin"], used["share"] = self._origins[row], share
            used["hospital"] = self._nearest[row, severity]
        plan = Plan(
            self._lookahead_min,
            self._backlog_weight,
            parcels,
            counts,
            rows,
            self._choices,
            np.zeros(parcels.shape),
            np.zeros((SEVERITIES, hospitals)),
            np.ones(counts[2], bool),
            _outlook(situation),
            self._loss,
            np.zeros((hospitals, LOADS)),
        )
        self._plan, self._split = pin(plan), Split(parcels)


def _cost(minutes: Floats, severity: int, situation: Situation) -> Floats:
    """Give the cost of trips: minutes or, for the critical, less the share of their chance left."""
    if severity == 0:
        return minutes + HOPELESS_MIN * (minutes > situation.survivability_min[0])
    if severity == 1:
        return minutes
    never = situation.delay_deaths(np.inf)[2]
    # Among hospitals that are all too late to matter, the nearest is still the best.
    return np.asarray(
        1e-9 * minutes - (never - situation.delay_deaths(minutes)[2]) / (never or 1.0)
    )


def _cut(rows: Ints, rate: Floats, least: Ints) -> tuple[Ints, Floats]:
    """Give each parcel's row, and its share of the patients there."""
    counts = LEAST_PARCELS * rate[rows] / (rate[rows].sum() or 1.0)
    counts = np.maximum(least[rows], np.ceil(counts)).astype(np.int64)
    return rows.repeat(counts), (1 / counts).repeat(counts)


def _outlook(situation: Situation) -> Records:
    outlook, operates = (
        np.zeros(len(situation.hospital_ids), OUTLOOK),
        situation.surgery_per_min > 0,
    )
    outlook["operates_at"] = np.where(operates, situation.transfer_min, np.inf).argmin(axis=1)
    return outlook
