"""The chance of life that is left to be saved, against the time until care."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from netsim.core.arrays import Floats
from netsim.core.jit import inline_kernel
from netsim.core.messages import suggest
from netsim.core.tables import Tables
from netsim.errors import InputError

POINTS_PER_ROOT_MIN = 16
"""Curves are tabulated against the root of the time, finely where they fall fast."""
_POINTS = 4800
MINUTES = (np.arange(_POINTS) / POINTS_PER_ROOT_MIN) ** 2
CURVES = 3
"""So many are read at once. A loop of a fixed length is several times as fast."""
Place = tuple[np.uint32, float]


@dataclass(frozen=True)
class SurvivalCurves:
    """The scenario's curve and then the table's others, by `names`.

    `saved` is (curves, 3, `MINUTES`): p(t) - p(never) for each severity, where
    p(t) = p(never) + (p(0) - p(never)) / (1 + (t / half_min) ^ steepness).
    """

    names: tuple[str, ...]
    saved: Floats

    @classmethod
    def read(cls, tables: Tables, chosen: str) -> "SurvivalCurves":
        """Tabulate the curves; raise `InputError` if one is unsound or `chosen` is not there."""
        table = tables["survival_curves"]
        listed = list(table.curve.unique())
        if chosen not in listed:
            remedy = suggest(chosen, listed) or f" Use one of: {', '.join(listed)}."
            raise InputError(f"hospitals.survival_curve: no curve is called {chosen!r}.{remedy}")
        names = tuple(dict.fromkeys([chosen, *listed]))
        saved = np.zeros((len(names), 3, len(MINUTES)))
        for row in table.itertuples():
            if (
                row.severity not in (2, 3)
                or row.p_never > row.p_at_once
                or min(row.half_min, row.steepness) <= 0
            ):
                raise InputError(
                    f"table survival_curves, {row.curve!r} for severity {row.severity}: use "
                    "severity 2 or 3, a p_never of at most p_at_once, and a half_min and a "
                    "steepness above 0."
                )
            falling = 1 + (MINUTES / row.half_min) ** row.steepness
            saved[names.index(row.curve), int(row.severity) - 1] = (
                row.p_at_once - row.p_never
            ) / falling
        for name in names:
            if (table.curve == name).sum() < 2:
                raise InputError(
                    f"table survival_curves: {name!r} needs a row for each of severity 2 and 3. "
                    "Add the other."
                )
        return cls(names, saved)

    @cached_property
    def in_groups(self) -> list[Floats]:
        """`saved` as arrays of (3, `MINUTES`, `CURVES`), the last filled up with zeros."""
        padded = np.pad(self.saved, [(0, -len(self.saved) % CURVES), (0, 0), (0, 0)])
        groups = np.split(padded, len(padded) // CURVES)
        return [np.ascontiguousarray(group.transpose(1, 2, 0)) for group in groups]

    def deaths(self, minutes: ArrayLike, curve: int = 0) -> Floats:
        """Give p(0) - p(t) on a new first axis of severities; an infinite time is never."""
        times = np.asarray(minutes, dtype=np.float64)
        place = np.minimum(np.sqrt(np.maximum(times, 0)) * POINTS_PER_ROOT_MIN, _POINTS - 1.0)
        below = np.minimum(np.nan_to_num(place), _POINTS - 2).astype(np.int64)
        low, high = self.saved[curve][:, below], self.saved[curve][:, below + 1]
        left = low + (place - below) * (high - low)
        at_once = self.saved[curve, :, 0].reshape(3, *[1] * times.ndim)
        return np.asarray(at_once - np.where(np.isinf(times), 0.0, left))


@inline_kernel
def place_of_time(minutes: float) -> Place:
    """Find a time in `MINUTES`: the point below it, and the part of the way to the next."""
    place = min(math.sqrt(minutes) * POINTS_PER_ROOT_MIN, _POINTS - 1.0)
    below = np.uint32(min(place, _POINTS - 2.0))
    return below, place - below


@inline_kernel
def saved_at(saved: Floats, place: Place, curve: int) -> float:
    """Read one of the curves in (`MINUTES`, curves) at the place of a time."""
    below, part = place
    return saved[below, curve] + part * (saved[below + 1, curve] - saved[below, curve])


@inline_kernel
def unrounded(saved: Floats, exact: Place, rounded: Place, curve: int) -> float:
    """Give the factor on lives saved that undoes the rounding of a trip to whole steps."""
    at_rounded = saved_at(saved, rounded, curve)
    return saved_at(saved, exact, curve) / at_rounded if at_rounded > 0 else 1.0
