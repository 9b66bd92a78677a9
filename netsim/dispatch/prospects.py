"""The backward pass over the ledger: what becomes of those who are in each place."""

from typing import NamedTuple

import numpy as np

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.dispatch.logs import IN_TIME, LATE, STRANDED, Logs, Record, signed
from netsim.dispatch.quality import score_of_ending
from netsim.dispatch.survival import CURVES, place_of_time, saved_at
from netsim.dispatch.timeline import Rules

P_IN_TIME, SCORE, P_STRANDED, SAVED = range(4)
COLUMNS = SAVED + CURVES
"""Of prospects. From `SAVED` on, there is one for each survival curve."""
_WAITS, _WEIGHTS = (tuple(each.tolist()) for each in np.polynomial.laguerre.laggauss(3))
"""The points of Gauss and Laguerre for an exponential wait."""
_NEVER_FULL = 1e-16


class Tracing(NamedTuple):
    """A backward pass. The counts of its logs say how much it has still to read."""

    rules: Rules
    logs: Logs
    saved: Floats
    """(3, `MINUTES`, `CURVES`)"""
    cohorts: int
    party_mask: int
    """Parties that are never on the road together share a row of the prospects."""
    prospects: Floats
    """(rows, `COLUMNS`): of those who were in each place before the last move that was read."""


@inline_kernel
def row_of(place: int, tracing: Tracing) -> np.uint64:
    """Find a place among the prospects."""
    cohorts = tracing.cohorts
    return np.uint64(place if place < cohorts else cohorts + (place & tracing.party_mask))


@borrowing_kernel
def _add_lives(
    row: np.uint64, severity: int, ending: Record, share: float, tracing: Tracing
) -> None:
    """Average the curves over the wait for a free room, which is exponential when there is one."""
    saved, prospects, p_full = tracing.saved[severity], tracing.prospects, np.float64(ending.p_full)
    least_min = max(ending.care_min - p_full * ending.full_min, 0.0)
    at_once = place_of_time(least_min)
    for curve in range(CURVES):
        prospects[row, SAVED + curve] += share * (1 - p_full) * saved_at(saved, at_once, curve)
    if p_full > _NEVER_FULL:
        short = place_of_time(least_min + _WAITS[0] * ending.full_min)
        middle = place_of_time(least_min + _WAITS[1] * ending.full_min)
        long = place_of_time(least_min + _WAITS[2] * ending.full_min)
        for curve in range(CURVES):
            lives = _WEIGHTS[0] * saved_at(saved, short, curve) + _WEIGHTS[1] * saved_at(
                saved, middle, curve
            )
            lives += _WEIGHTS[2] * saved_at(saved, long, curve)
            prospects[row, SAVED + curve] += share * p_full * lives


@borrowing_kernel
def _add_ending(row: np.uint64, move: Record, tracing: Tracing) -> None:
    logs, rules, prospects, share = tracing.logs, tracing.rules, tracing.prospects, move.share
    logs.counts.endings -= 1
    ending = logs.endings[np.uint64(logs.counts.endings)]
    severity, how = (-1 - move.target) >> 2, (-1 - move.target) & 3
    for column in range(COLUMNS):
        prospects[row, column] *= 1 - share
    limit_min = rules.survivability_min[severity]
    prospects[row, SCORE] += share * score_of_ending(
        how, ending.care_min, limit_min, rules.quality_weight
    )
    prospects[row, P_IN_TIME] += share * (how == IN_TIME)
    prospects[row, P_STRANDED] += share * (how == STRANDED)
    if how <= LATE and severity > 0:
        _add_lives(row, severity, ending, share, tracing)


@borrowing_kernel
def trace_back(moves: int, tracing: Tracing) -> None:
    """Read on until only the first `moves` are left."""
    logs, prospects = tracing.logs, tracing.prospects
    for index in range(logs.counts.moves - 1, moves - 1, -1):
        move = logs.moves[np.uint64(index)]
        row, share = row_of(signed(move.source), tracing), move.share
        if move.target < 0:
            _add_ending(row, move, tracing)
            continue
        then = row_of(move.target, tracing)
        for column in range(COLUMNS):
            prospects[row, column] = (1 - share) * prospects[row, column] + share * prospects[
                then, column
            ]
    logs.counts.moves = moves
