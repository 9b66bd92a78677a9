"""When the center decides."""

import math

import numpy as np

from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.timeline import Timeline

ROUNDING = 1e-9


class Schedule:
    """The center works from the step `start`, on reports that are `delay` steps old."""

    def __init__(self, plan: DispatchPlan, timeline: Timeline) -> None:
        limits, steps, self._step_min = plan.limits, timeline.steps, timeline.rules.step_min
        self.start = self._first_step_from(60 * limits.start_h)
        if plan.policy is None or (limits.ignore_share == 1 and not hasattr(plan.policy, "refer")):
            self.start = steps
        self.delay = self._first_step_from(limits.information_delay_min)
        self._interval_min = max(limits.update_interval_min, self._step_min)
        self.anyone_sets_out = np.asarray(
            timeline.setting_out.any(axis=0) & timeline.emergency.casualties.any()
        )
        # Only those who wait for an ambulance need a decision after the last has set out.
        end = timeline.origins if limits.ambulances == "unlimited" else steps
        self.reports = range(end if self.start < end else 0)
        """The steps whose reports it may read."""

    def _first_step_from(self, minute: float) -> int:
        return math.ceil(min(minute / self._step_min - ROUNDING, 1e9))

    def next_decision(self, step: int) -> int:
        """Give the first step after `step` at which a decision is due."""
        if step < self.start:
            return self.start
        made = math.floor((step - self.start) * self._step_min / self._interval_min + ROUNDING)
        return max(step + 1, self.start + self._first_step_from((made + 1) * self._interval_min))

    def next_departure(self, step: int) -> int:
        """Give the first step from `step` on in which anyone sets out, or else the end."""
        later = self.anyone_sets_out[step:]
        return step + int(np.argmax(later) if later.any() else len(later))
