"""Correlated residuals of ground motion, as random fields that can be read at any point.

A field is a sum of plane waves whose frequencies are redrawn for each earthquake from the spectrum
of the correlation exp(-3 h / range). Over earthquakes its covariance is exactly that correlation.
Time and memory grow with the number of sites, not its square, and no site affects another.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import kernel
from netsim.core.memo import Memo
from netsim.core.streams import Streams
from netsim.core.tables import Tables
from netsim.errors import InputError

_MEASURES = ["pga", "sa03", "sa10"]
_WAVES_PER_MEASURE = 128
_PHASES = 2048
_ANGLES = 2 * np.pi * np.arange(_PHASES) / _PHASES
_COS_SIN = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)
"""Looking phases up is several times quicker than computing them, and errs by under 0.2 degrees."""
_EVENT_SHARE = 1 / 3
"""Weighs the event term in a stratified score. Any value leaves the residuals' law as it is."""


@kernel
def sum_waves(space_km: Floats, turns_per_km: Floats, amplitudes: Floats, table: Floats) -> Floats:
    """Add the waves at each site, in one fixed order; `amplitudes` is (waves, cos or sin, 3)."""
    total = np.empty((3, len(space_km)))
    for site in range(len(space_km)):
        x, y, z = space_km[site, 0], space_km[site, 1], space_km[site, 2]
        pga = sa03 = sa10 = 0.0
        for wave in range(len(turns_per_km)):
            turns = x * turns_per_km[wave, 0] + y * turns_per_km[wave, 1]
            turns += z * turns_per_km[wave, 2]
            phase = int((turns - np.floor(turns)) * _PHASES) & (_PHASES - 1)
            cos, sin = table[phase, 0], table[phase, 1]
            pga += cos * amplitudes[wave, 0, 0] + sin * amplitudes[wave, 1, 0]
            sa03 += cos * amplitudes[wave, 0, 1] + sin * amplitudes[wave, 1, 1]
            sa10 += cos * amplitudes[wave, 0, 2] + sin * amplitudes[wave, 1, 2]
        total[0, site], total[1, site], total[2, site] = pga, sa03, sa10
    return total


class Residuals(NamedTuple):
    """One earthquake's residuals. `between`, shape (3, 1), is what all sites share."""

    between: Floats
    turns_per_km: Floats
    amplitudes: Floats

    def within(self, space_km: Floats) -> Floats:
        """Read the field at Earth-centred points, shape (3, sites)."""
        return sum_waves(space_km, self.turns_per_km, self.amplitudes, _COS_SIN)


def _focus_weights(focus_km: Floats, radians_per_km: Floats) -> Floats:
    """Give the mean cosine and sine of each wave over some points, shape (waves, 2)."""
    radians = (radians_per_km[:, None] * focus_km).sum(axis=2)
    return np.stack([np.cos(radians).mean(axis=1), np.sin(radians).mean(axis=1)], axis=1)


@dataclass(frozen=True)
class Correlation:
    """Standard normal residuals of PGA, Sa(0.3 s) and Sa(1.0 s), each with its own range.

    The factors are the Cholesky roots of the correlation between the measures' event terms, and
    between the amplitudes that one wave has in each measure.
    """

    range_km: Floats
    event_factor: Floats
    wave_factor: Floats
    _drawn: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)

    @classmethod
    def from_tables(cls, tables: Tables, *, clustered: bool) -> "Correlation":
        """Build the model of Jayaram and Baker (2009), for clustered Vs30 or not."""
        table = tables["shaking_correlation"].set_index("measure").reindex(_MEASURES)
        range_km = table["clustered_range_km" if clustered else "range_km"].to_numpy(float)
        matrix = table[[f"with_{name}" for name in _MEASURES]].to_numpy(float)
        problem = InputError(
            "table shaking_correlation: no random field has these values. Give pga, sa03 and sa10 "
            "positive ranges and a symmetric, positive definite matrix with ones on its diagonal. "
            "Measures whose ranges differ widely cannot be strongly correlated."
        )
        if not (all(range_km > 0) and np.allclose(matrix, matrix.T) and all(np.diag(matrix) == 1)):
            raise problem
        # Two measures share only the overlap of their spectra, so their waves must agree more.
        overlap = 2 * np.sqrt(np.outer(range_km, range_km)) / np.add.outer(range_km, range_km)
        try:
            return cls(range_km, np.linalg.cholesky(matrix), np.linalg.cholesky(matrix / overlap))
        except np.linalg.LinAlgError:
            raise problem from None

    def draw(self, streams: Streams) -> Residuals:
        """Draw one earthquake, whose mean residual of PGA is the streams' score if they have one.

        That mean is a weighted sum of independent normal draws. Moving them along those weights
        until it equals another standard normal number leaves them independent and normal.
        """
        return self._drawn.recall(streams, lambda: self._draw(streams))

    def _draw(self, streams: Streams) -> Residuals:
        event = streams.generator("between-event").standard_normal((3, 1))
        random = streams.generator("within-event")
        scale_km = self.range_km / 3
        waves = 3 * _WAVES_PER_MEASURE
        # The spectrum of an exponential correlation in space is a Cauchy distribution.
        cauchy = random.standard_normal((waves, 3)) / random.standard_normal((waves, 1))
        radians_per_km = cauchy / np.repeat(scale_km, _WAVES_PER_MEASURE)[:, None]
        # Each measure takes every wave, weighted from the mixture of spectra to its own.
        squared = (radians_per_km**2).sum(axis=1, keepdims=True)
        density = scale_km**3 / (1 + scale_km**2 * squared) ** 2
        weight = np.sqrt(density / density.mean(axis=1, keepdims=True) / waves)
        normals = random.standard_normal((waves, 2, 3))
        if streams.shaking_score is not None:
            at_focus = weight[:, :1] * _focus_weights(np.array(streams.focus_km), radians_per_km)
            of_event, of_waves = np.sqrt(_EVENT_SHARE), np.sqrt(1 - _EVENT_SHARE) * at_focus
            length = np.sqrt(of_event**2 + np.sum(of_waves**2))
            drawn = of_event * event[0, 0] + np.sum(of_waves * normals[:, :, 0])
            step = (streams.shaking_score - drawn / length) / length
            event[0] += step * of_event
            normals[:, :, 0] += step * of_waves
        amplitudes = (normals @ self.wave_factor.T) * weight[:, None]
        return Residuals(self.event_factor @ event, radians_per_km / (2 * np.pi), amplitudes)
