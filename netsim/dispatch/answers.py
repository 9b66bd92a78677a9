"""A policy's answer, checked so that it neither loses nor invents patients."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.jit import borrowing_kernel
from netsim.dispatch.logs import Records
from netsim.dispatch.routes import PARCEL, Split
from netsim.dispatch.timeline import BY_SEVERITY, NOWHERE, SEVERITIES, Timeline, Ways
from netsim.errors import PolicyError

SHARE_TOLERANCE = 1e-6
_UNHEARD = 1e-200
"""The calls a minute of fewer casualties than this may be rounded to none."""


class Answers:
    """Reads the answers of one policy. Each method raises PolicyError for an unsound one."""

    def __init__(self, timeline: Timeline, hospital_ids: Sequence[str], label: str) -> None:
        self._timeline, self._ids, self._label = timeline, hospital_ids, label
        self._trusted: Split | None = None

    def decision(self, answer: Any, ways: Ways) -> Split:
        """Check where a policy sends those who ask, by zone and severity."""
        if self._trusted and answer is self._trusted:
            return self._trusted
        in_need = (ways.nearest != NOWHERE) & (self._timeline.emergency.casualties > 0)
        if isinstance(answer, Split):
            self._trusted = self._with_every_zone(answer, in_need)
            return answer
        choices = self._read(answer, ways.allowed.shape, "decide", "zones")
        return self._checked(*choices, ways.allowed, in_need, "zone")

    def referrals(self, answer: Any, takes: Bools) -> Split | None:
        """Check where a policy sends on those who came unsent, by hospital and severity."""
        if answer is None or isinstance(answer, Split):
            return answer
        emergency, in_need = self._timeline.emergency, takes[:, BY_SEVERITY]
        allowed = in_need.T[None] & np.isfinite(emergency.transfer_min)[:, None, :]
        choices = self._read(answer, allowed.shape, "refer", "hospitals")
        split = self._checked(*choices, allowed, in_need, "hospital")
        split.parcels["origin"] += len(emergency.casualties)
        return split

    def _with_every_zone(self, split: Split, in_need: Bools) -> Split:
        """Check a built-in policy's plan, which leaves out the zones where it saw no calls."""
        hurt = in_need & (self._timeline.emergency.casualties > _UNHEARD)
        for severity, parcels in enumerate(split.parcels):
            shares = np.bincount(parcels["origin"], parcels["share"], len(hurt))[: len(hurt)]
            if len(lost := np.flatnonzero(hurt[:, severity] & (shares == 0))):
                raise PolicyError(
                    f"policy {self._label!r}, zone index {lost[0]}, severity {severity + 1}: "
                    "no hospital is chosen, which loses patients. Give a built-in policy the "
                    "calls of every zone."
                )
        return split

    def _read(
        self, answer: Any, shape: tuple[int, ...], method: str, rows: str
    ) -> tuple[Ints, Floats]:
        """Give the hospitals and their shares, each as (rows, 3, choices)."""
        try:
            array = np.asarray(answer)
        except ValueError:
            array = np.asarray(None)
        if array.shape == shape[:2] and array.dtype.kind in "iu":
            return array.astype(np.int64)[:, :, None], np.ones((*array.shape, 1))
        if array.shape == shape and array.dtype.kind in "biuf":
            return np.broadcast_to(np.arange(shape[2]), shape), array.astype(np.float64)
        got = f"{array.dtype} of shape {array.shape}" if array.ndim else repr(answer)[:80]
        raise PolicyError(
            f"policy {self._label!r}: {method}() returned {got}. Return whole hospital indexes "
            f"of shape {shape[:2]} ({rows}, severities), or shares of shape {shape}."
        )

    def _checked(
        self, hospitals: Ints, shares: Floats, allowed: Bools, in_need: Bools, origin: str
    ) -> Split:
        parcels = np.empty((SEVERITIES, len(shares), shares.shape[2]), PARCEL)
        # One memory layout, so that the kernel compiles once.
        given: Any = [
            np.require(each, None, ("C", "W")) for each in (hospitals, shares, allowed, in_need)
        ]
        row, severity = _fill_parcels(*given, parcels)  # type: ignore[call-arg]
        if row >= 0:
            at = row, severity
            raise PolicyError(
                f"policy {self._label!r}, {origin} index {row}, severity {severity + 1}: "
                + self._explain(hospitals[at], shares[at], allowed[at])
            )
        return Split(parcels.reshape(SEVERITIES, -1))

    def _explain(self, hospitals: Ints, shares: Floats, allowed: Bools) -> str:
        for hospital, share in zip(hospitals[shares != 0], shares[shares != 0], strict=True):
            if not 0 <= hospital < len(allowed):
                return (
                    f"{hospital} is no hospital's index, which loses patients. "
                    f"Use 0 to {len(allowed) - 1}."
                )
            name = self._ids[hospital]
            if not share > 0:
                return f"hospital {name!r} has the share {share:g}. Use shares from 0 to 1."
            if not allowed[hospital]:
                return (
                    f"hospital {name!r} is closed, does not take this severity, or has no road "
                    "from the zone. Choose where situation.allowed is true."
                )
        verb = "loses" if shares.sum() < 1 else "invents"
        return f"the shares sum to {shares.sum():.7g}, which {verb} patients. Make them sum to 1."


@borrowing_kernel
def _fill_parcels(
    hospitals: Ints, shares: Floats, allowed: Bools, in_need: Bools, parcels: Records
) -> tuple[int, int]:
    """Stop at a row and severity that are not all sent to allowed hospitals, or give -1."""
    for row in range(len(allowed)):
        for severity in range(SEVERITIES):
            total = 0.0
            for choice in range(shares.shape[2]):
                hospital, share = hospitals[row, severity, choice], shares[row, severity, choice]
                parcel = parcels[severity, row, choice]
                parcel.origin, parcel.hospital, parcel.share = row, 0, 0.0
                if share != 0 and in_need[row, severity]:
                    is_known = 0 <= hospital < allowed.shape[2]
                    if not (share > 0 and is_known and allowed[row, severity, hospital]):
                        return row, severity
                    parcel.hospital, parcel.share, total = hospital, share, total + share
            if in_need[row, severity]:
                if not abs(total - 1) <= SHARE_TOLERANCE:
                    return row, severity
                for choice in range(shares.shape[2]):
                    parcels[severity, row, choice].share /= total
    return -1, -1
