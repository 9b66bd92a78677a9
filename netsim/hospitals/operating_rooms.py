"""The wait for an operating room that comes of chance alone, which a fluid of patients lacks."""

from netsim.core.jit import kernel

OPERATION_SHAPE = 4.0
"""Of the gamma time of an operation: an assumed deviation of half its mean."""


@kernel
def chance_all_busy(rooms: float, in_use: float) -> float:
    """Give Erlang's C for the rooms in use on average (the offered load of Jagerman 1975).

    A fraction of a room is interpolated.
    """
    if in_use >= rooms:
        return 1.0
    if in_use < 1e-9 * rooms:
        return 0.0
    fraction, per_use = rooms - int(rooms), 1 / in_use
    odds = 1 + fraction * per_use
    for whole in range(1, int(rooms) + 1):
        odds = min(1 + odds * ((whole + fraction) * per_use), 1e30)
    return 1 / (odds * (1 - in_use / rooms) + in_use / rooms)


@kernel
def wait_if_all_busy_min(rooms: float, critical_in_use: float, operation_min: float) -> float:
    """Give the mean time to the next free room, and for critical patients who come meanwhile."""
    head_start = 2 / (1 + 1 / OPERATION_SHAPE) - 1
    next_free_min = operation_min / rooms / (1 + head_start / max(rooms, 1.0))
    return next_free_min * (1 + min(critical_in_use / rooms, 1.0))
