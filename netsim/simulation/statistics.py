"""Means over sampled earthquakes, with their 95% intervals."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from netsim.core.arrays import Bools, Floats
from netsim.core.sampling import Sampling
from netsim.simulation.rarity import (
    RARE,
    ROUNDING,
    is_calm,
    is_rare,
    judge_sign,
    lacks_extremes,
    skew,
)

PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
Interval = dict[str, Any]
"""`mean`, `low` and `high`, which are None where no sample defines the figure; perhaps `RARE`."""

INDEPENDENT = Sampling()
_TAIL_WIDENING = 6
"""Set so that intervals hold for a lognormal figure, up to where `is_rare` gives up on them."""
_UNSEEN_SAMPLES = 2
"""What no sample shows has, nine times in ten, a chance of less than about this many samples."""


def _stratified_half_width(deviations: Floats, sampling: Sampling, count: int) -> Floats:
    """Estimate the error from the differences between neighbours in severity.

    These successive differences have two thirds of the usual degrees of freedom. The mildest and
    the severest sample count their one neighbour twice, and a single jump is never known to better
    than one sample. Strata differ in how full they are, which adds a part of one sample's variance.
    """
    total = len(deviations)
    steps = np.diff(deviations[sampling.order(total)], axis=0) ** 2 / 2
    variance = steps.sum(axis=0) + (steps[0] + steps[-1]) / 2
    variance = np.maximum(variance, 2 * steps.max(axis=0))
    if total > 2:
        variance += (deviations**2).sum(axis=0) / (count - 1) / 2
    # A subset has lost more to its own mean than the whole would have.
    variance *= count / (count - 1) * (total - 1) / total
    return np.asarray(stdtrit(max(2 * (count - 1) / 3, 1), 0.975) * np.sqrt(variance) / count)


def mean_and_ends(
    values: Floats,
    least: float,
    most: float,
    sampling: Sampling,
    counted: Bools | slice = slice(None),
) -> Floats:
    """Give the mean along axis 0 of the `counted` samples, and the two ends of its interval.

    Plain samples get Student's interval. Stratified ones get a narrower one, which is then widened
    on the side of a long tail, as far as the figure's range leaves room for values not yet seen.
    """
    numbers = values[counted]
    count = len(numbers)
    # Deviations from the first sample make the mean of equal values exact.
    mean = numbers[0] + (numbers - numbers[0]).mean(axis=0)
    if np.abs(numbers - numbers[0]).max() <= ROUNDING:
        below = above = np.zeros_like(mean)
    elif sampling.stratified:
        deviations = np.zeros(values.shape)
        deviations[counted] = numbers - mean
        half, lean = _stratified_half_width(deviations, sampling, count), skew(deviations)
        rooms = np.maximum([numbers.min(axis=0) - least, most - numbers.max(axis=0)], 0)
        tails = np.minimum(_TAIL_WIDENING * lean**2 * half, _UNSEEN_SAMPLES * rooms / count)
        below, above = half + tails * [lean < 0, lean > 0]
    else:
        spread = (numbers - numbers[0]).std(axis=0, ddof=1)
        below = above = stdtrit(count - 1, 0.975) * spread / np.sqrt(count)
    mean = np.clip(mean, least, most)
    return np.clip([mean, mean - below, mean + above], least, most)


def interval(
    values: ArrayLike,
    least: float = -np.inf,
    most: float = np.inf,
    *,
    sampling: Sampling = INDEPENDENT,
    among: Bools | None = None,
) -> Interval:
    """Give the mean of the values that are not NaN, with its interval cut to the possible range.

    `values[i]` is that of sample i of `sampling`, so choose samples by `among`, and never by
    removing others. An interval that may not hold has the key `RARE`.
    """
    every = np.asarray(values, dtype=np.float64)
    defined = ~np.isnan(every)
    counted = defined if among is None else defined & among
    numbers = every[counted]
    if not len(numbers):
        return {"mean": None, "low": None, "high": None}
    if math.isfinite(first := numbers[0]) and (len(numbers) == 1 or (numbers == first).all()):
        return dict.fromkeys(("mean", "low", "high"), float(min(max(first + 0.0, least), most)))
    mean, low, high = mean_and_ends(every, least, most, sampling, counted).tolist()
    found: Interval = {"mean": mean, "low": low, "high": high}
    if low == high:
        return found
    rare = partial(is_rare, least=least, most=most, sampling=sampling)
    if (
        rare(numbers)
        or lacks_extremes(high - low, most - least, len(numbers))
        or (among is not None and (rare(every[defined]) or is_calm(numbers, every[defined])))
    ):
        return as_rare(found, numbers)
    return found


def as_rare(found: Interval, values: Floats) -> Interval:
    """Mark the interval of `values` as one that may not hold, if it has any width."""
    if found["low"] == found["high"]:
        return found
    sign = judge_sign(found["mean"], found["low"], found["high"], values[~np.isnan(values)])
    return found | {RARE: sign}


def scaled(interval: Interval, factor: float) -> Interval:
    """Multiply an interval, keeping its low end below its high one."""
    middle, low, high = (interval[key] for key in ("mean", "low", "high"))
    if middle is None or low is None or high is None:
        return interval
    low, high = sorted([factor * low, factor * high])
    return interval | {"mean": factor * middle, "low": low, "high": high}


def percentiles(values: ArrayLike) -> dict[str, float | None]:
    """Give the median and the ends of the 90% range of the values that are not NaN."""
    numbers = np.asarray(values, dtype=np.float64)
    numbers = numbers[~np.isnan(numbers)]
    if not len(numbers):
        return dict.fromkeys(PERCENTILES)
    return dict(
        zip(PERCENTILES, np.quantile(numbers, [*PERCENTILES.values()]).tolist(), strict=True)
    )


def ratio(total: ArrayLike, count: ArrayLike) -> Floats:
    """Divide, with NaN where there is nothing to divide by."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.asarray(count) > 0, np.divide(total, count), np.nan)
