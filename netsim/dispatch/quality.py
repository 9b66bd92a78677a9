"""The quality of service that one patient gets."""

from netsim.core.jit import borrowing_kernel
from netsim.dispatch.logs import IN_TIME, STRANDED


@borrowing_kernel
def quality_of_service(wait_min: float, critical_min: float, weight: float) -> float:
    """Score a wait from 1 down to 0 (Cimellaro et al. 2009, equations 3-1 to 3-3)."""
    if wait_min <= critical_min:
        return 1 - (1 - weight) * wait_min / critical_min
    return weight * critical_min / wait_min


@borrowing_kernel
def score_of_ending(how: int, wait_min: float, critical_min: float, weight: float) -> float:
    """Score a patient's wait, on the side of their survivability on which its steps put it."""
    if how == STRANDED:
        return 0.0
    counted_min = min(wait_min, critical_min) if how == IN_TIME else max(wait_min, critical_min)
    return quality_of_service(counted_min, critical_min, weight)
