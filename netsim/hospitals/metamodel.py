"""The waiting-time metamodel of Cimellaro et al. (2009), section 3.6.3."""

import math

from netsim.core.jit import kernel

BASE_LOG_WEIGHT = -3.2
"""ln p under the everyday load (equation 3-32); it is part of the model's form."""


@kernel
def next_wait_min(
    wait_min: float,
    arrivals_per_min: float,
    step_min: float,
    base_per_min: float,
    max_per_min: float,
    base_wait_min: float,
    saturated_wait_min: float,
    tau1_min: float,
    tau2_min: float,
) -> float:
    """Integrate equation 3-36 exactly over one step of constant arrivals.

    Arrivals count as the base rate below it and as the maximum rate above it, so the result
    leaves out the backlog. A closed hospital counts as saturated.
    """
    if arrivals_per_min >= max_per_min:
        load = 1.0
    elif arrivals_per_min <= base_per_min:
        load = 0.0
    else:
        load = (arrivals_per_min - base_per_min) / (max_per_min - base_per_min)
    steady_min = base_wait_min * (saturated_wait_min / base_wait_min) ** load
    weight = math.exp(BASE_LOG_WEIGHT * (1.0 - load))
    rate_per_min = (1.0 - weight) / tau1_min + weight / tau2_min
    return steady_min + (wait_min - steady_min) * math.exp(-rate_per_min * step_min)
