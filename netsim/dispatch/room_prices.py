"""What a center expects one more critical patient to cost, as a hospital's operating rooms fill."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from netsim.core.arrays import Floats
from netsim.core.jit import borrowing_kernel, inline_kernel
from netsim.hospitals.operating_rooms import chance_all_busy, wait_if_all_busy_min

LOADS = 8
"""Prices are given for critical patients who fill 0, 1/8, ... of the rooms."""
_WAITS_MIN = np.append(0.0, np.geomspace(1, 3000, 30))
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(5)


def loss_by_wait(delay_deaths: Callable[[ArrayLike], Floats]) -> Floats:
    """Give the share of a critical patient's chance that exponential waits of some means cost."""
    never = delay_deaths(np.inf)[2] or 1.0
    return np.array([_WAITS_MIN, delay_deaths(np.outer(_WAITS_MIN, _NODES))[2] @ _WEIGHTS / never])


@borrowing_kernel
def set_prices(
    rooms: float, others: float, operation_min: float, loss: Floats, prices: Floats
) -> None:
    """Fill in a hospital's `LOADS` prices: the share of a life lost, by all, in waiting for a room.

    `others` are the rooms that serious patients are expected to hold.
    """
    before, above = 0.0, 1
    for load in range(len(prices)):
        critical, total = rooms * (load + 1) / LOADS, 0.0
        if rooms > 0:
            wait_min = wait_if_all_busy_min(rooms, critical, operation_min)
            while above < loss.shape[1] - 1 and loss[0, above] < wait_min:
                above += 1
            part = min(1.0, (wait_min - loss[0, above - 1]) / (loss[0, above] - loss[0, above - 1]))
            lost = loss[1, above - 1] + part * (loss[1, above] - loss[1, above - 1])
            total = (load + 1) * (chance_all_busy(rooms, critical + others) * lost)
        prices[load], before = total - before, total


@inline_kernel
def price_at(prices: Floats, hospital: int, used: float) -> float:
    """Read one hospital's prices at a share of its rooms."""
    place = min(max(used * LOADS - 0.5, 0.0), LOADS - 1.0)
    below = np.uint32(min(place, LOADS - 2.0))
    low = prices[hospital, below]
    return low + (place - below) * (prices[hospital, below + 1] - low)
