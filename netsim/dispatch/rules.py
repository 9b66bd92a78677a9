"""The rules of the operative center in Cimellaro et al. (2009), for any number of hospitals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.core.arrays import Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.core.pinned import pin
from netsim.dispatch.logs import Records
from netsim.dispatch.policy import Situation, may_call
from netsim.dispatch.routes import PARCEL, Split
from netsim.dispatch.timeline import NOWHERE, SEVERITIES


class _Known(NamedTuple):
    travel_min: Floats
    wait_min: Floats
    diversion_min: float


class _Search(NamedTuple):
    """The zones that may call. In this layout and precision many are compared at once."""

    travel_min: NDArray[np.float32]
    """(hospitals, zones)"""
    nearest: Ints
    """(3, zones), as are the next two."""
    nearest_min: NDArray[np.float32]
    parcels: Records
    best: NDArray[np.int32]
    least_min: NDArray[np.float32]


class OperativeCenter:
    """Send each patient where travel plus the reported wait is least (equation 3-65).

    Any but the nearest costs the time of diverting too. Ties go to the nearest hospital,
    and then to the first in order of id.
    """

    def __init__(self) -> None:
        self._seen: Situation | None = None

    def decide(self, situation: Situation) -> Split:
        """Choose a hospital for each zone and severity."""
        if situation is not self._seen:
            if self._seen is None or situation.allowed is not self._seen.allowed:
                self._start(situation)
            known = _Known(situation.travel_min, situation.wait_min, float(situation.diversion_min))
            self._seen, self._known = situation, pin(known, strided=True)
        _find_quickest(self._known, self._search)
        return self._split

    def _start(self, situation: Situation) -> None:
        zones = np.flatnonzero(may_call(situation).any(axis=1))
        travel_min = np.ascontiguousarray(situation.travel_min[zones].T, np.float32)
        nearest = situation.nearest[zones].T
        parcels = np.zeros(nearest.shape, PARCEL)
        parcels["origin"], parcels["share"] = zones, nearest != NOWHERE
        nearest = np.ascontiguousarray(np.maximum(nearest, 0))
        nearest_min = np.take_along_axis(travel_min, nearest, axis=0)
        best, least_min = np.empty(len(zones), np.int32), np.empty(len(zones), np.float32)
        self._search = pin(_Search(travel_min, nearest, nearest_min, parcels, best, least_min))
        self._split = Split(parcels)


class Proportional(OperativeCenter):
    """Share patients between the nearest hospital and the quickest (equation 3-66).

    The nearest keeps the ratio of the quickest one's travel plus wait to its own, as printed.
    The rest go to the quickest, which conserves patients as the printed second line does not.
    """

    def decide(self, situation: Situation) -> Split:
        """Split each zone's patients of each severity."""
        super().decide(situation)
        _share(self._known, self._search, self._pairs.parcels)
        return self._pairs

    def _start(self, situation: Situation) -> None:
        super()._start(situation)
        self._pairs = Split(self._split.parcels.repeat(2, axis=1))


@borrowing_kernel
def _find_quickest(known: _Known, search: _Search) -> None:
    best, least_min = search.best, search.least_min
    for severity in range(SEVERITIES):
        for zone in range(len(best)):
            best[zone] = hospital = search.nearest[severity, zone]
            wait = np.float32(known.wait_min[hospital, severity])
            least_min[zone] = search.nearest_min[severity, zone] + wait
        for hospital in range(len(search.travel_min)):
            wait = np.float32(known.wait_min[hospital, severity] + known.diversion_min)
            for zone in range(len(best) if wait < np.inf else 0):
                total_min, so_far_min = search.travel_min[hospital, zone] + wait, least_min[zone]
                best[zone] = np.int32(hospital) if total_min < so_far_min else best[zone]
                least_min[zone] = total_min if total_min < so_far_min else so_far_min
        for zone in range(len(best)):
            search.parcels[severity, zone].hospital = best[zone]


@borrowing_kernel
def _share(known: _Known, search: _Search, parcels: Records) -> None:
    for severity in range(SEVERITIES):
        for row in range(len(search.best)):
            whole, near, kept = search.parcels[severity, row], search.nearest[severity, row], 1.0
            zone, quick = whole.origin, whole.hospital
            if quick != near:
                quick_min = known.travel_min[zone, quick] + known.wait_min[quick, severity]
                near_min = known.travel_min[zone, near] + known.wait_min[near, severity]
                kept = min(1.0, (quick_min + known.diversion_min) / near_min)
            parcels[severity, 2 * row] = parcels[severity, 2 * row + 1] = whole
            parcels[severity, 2 * row].hospital = near
            parcels[severity, 2 * row].share *= kept
            parcels[severity, 2 * row + 1].share *= 1 - kept
