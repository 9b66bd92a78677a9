"""Shaking that scatters lognormally about a map of medians."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from netsim.core.arrays import Bools, Floats
from netsim.core.geo import to_space_km
from netsim.core.memo import Memo
from netsim.core.streams import Streams
from netsim.errors import InputError
from netsim.hazard.correlation import Correlation
from netsim.hazard.field import Shaking, Sites
from netsim.hazard.settings import HazardSettings

PGA, SA03, SA10, PGV = range(4)
"""The first axis of every array that holds the four measures of `Shaking`."""

_RESIDUAL_OF = [PGA, SA03, SA10, SA10]


class Estimate(NamedTuple):
    """What a map knows at each site, shape (4, sites), with NaN for what it does not.

    `between_share` is the part of the variance that all sites share, if the map knows it.
    """

    median: Floats
    ln_sigma: Floats
    between_share: Floats | float | None = None


class MedianMap(Protocol):
    """Median shaking over an area."""

    def estimate(self, sites: Sites) -> Estimate:
        """Look the sites up."""

    def explain_gap(self) -> tuple[str, str]:
        """Name the map, and say where it has data and what to do about places outside."""


def fill_measures(motion: Floats, settings: HazardSettings) -> Floats:
    """Replace missing Sa and PGV, along the first axis, by the scenario's ratios."""
    pga, sa03, sa10, pgv = motion
    sa03 = np.where(np.isnan(sa03), settings.sa03_per_pga * pga, sa03)
    sa10 = np.where(np.isnan(sa10), settings.sa10_per_pga * pga, sa10)
    return np.stack([pga, sa03, sa10, np.where(np.isnan(pgv), settings.pgv_per_sa10 * sa10, pgv)])


def gap_error(covered: Bools, sites: Sites, name: str, remedy: str) -> InputError:
    """Describe the sites that a source does not cover: no data is not no shaking."""
    first, others = np.argmin(covered), int((~covered).sum()) - 1
    more = f" or at {others:,} more place{'s' * (others > 1)}" if others else ""
    return InputError(
        f"{name}: no shaking is given at lon {sites.lon[first]:.4f}, "
        f"lat {sites.lat[first]:.4f}{more}. {remedy}"
    )


@dataclass(frozen=True)
class FixedShaking:
    """The same motion in every sample."""

    motion: Floats

    @property
    def median(self) -> Shaking:
        """The motion at each site."""
        return Shaking(*self.motion.copy())

    @property
    def ln_sigma(self) -> Shaking:
        """Nothing scatters."""
        return Shaking(*np.zeros_like(self.motion))

    def sample(self, streams: Streams) -> Shaking:
        """Give the median."""
        return self.median


@dataclass(frozen=True)
class ScatteredShaking(FixedShaking):
    """Medians with a between-event deviation `tau` and a within-event deviation `phi`."""

    tau: Floats
    phi: Floats
    space_km: Floats
    correlation: Correlation

    @property
    def ln_sigma(self) -> Shaking:
        """The two deviations together."""
        return Shaking(*np.hypot(self.tau, self.phi))

    def sample(self, streams: Streams) -> Shaking:
        """Draw one earthquake. PGV takes the residuals of Sa(1.0 s)."""
        residuals = self.correlation.draw(streams)
        between = residuals.between[_RESIDUAL_OF]
        within = residuals.within(self.space_km)[_RESIDUAL_OF]
        return Shaking(*(self.motion * np.exp(self.tau * between + self.phi * within)))


@dataclass(frozen=True)
class LognormalSource:
    """A map of medians, completed by the scenario's assumptions; no `correlation`, no scatter."""

    medians: MedianMap
    settings: HazardSettings
    correlation: Correlation | None
    _estimates: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)

    @property
    def scattered(self) -> bool:
        """Whether samples scatter about the median."""
        return self.correlation is not None

    def _estimate(self, sites: Sites) -> Estimate:
        places = np.array([sites.lon, sites.lat, sites.vs30]).tobytes()
        return self._estimates.recall(places, lambda: self.medians.estimate(sites))

    def covers(self, sites: Sites) -> Bools:
        """Tell which sites have data."""
        return np.asarray(np.isfinite(self._estimate(sites).median[PGA]))

    def at(self, sites: Sites) -> FixedShaking:
        """Prepare the shaking at `sites`; raise `InputError` where the map has no data."""
        median, sigma, share = self._estimate(sites)
        if not (covered := np.isfinite(median[PGA])).all():
            raise gap_error(covered, sites, *self.medians.explain_gap())
        median = fill_measures(median, self.settings)
        if self.correlation is None:
            return FixedShaking(median)
        sigma = np.where(np.isnan(sigma), sigma[PGA], sigma)
        sigma = np.where(np.isnan(sigma), self.settings.ln_sigma, sigma)
        share = self.settings.between_event_share if share is None else share
        tau, phi = sigma * np.sqrt(share), sigma * np.sqrt(1 - share)
        space_km = to_space_km(sites.lon, sites.lat)
        return ScatteredShaking(median, tau, phi, space_km, self.correlation)


@dataclass(frozen=True)
class UniformMap:
    """One PGA everywhere."""

    pga_g: float

    def estimate(self, sites: Sites) -> Estimate:
        """Give the PGA, and nothing else."""
        median, sigma = np.full((2, 4, len(sites.lon)), np.nan)
        median[PGA] = np.where(np.isfinite(sites.lon + sites.lat), self.pga_g, np.nan)
        return Estimate(median, sigma)

    def explain_gap(self) -> tuple[str, str]:
        """Explain the only gap that there can be."""
        return "hazard.pga_g", "Give every place a position."
