"""The operative center: what it knows when it decides."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from netsim.core.arrays import Bools, Floats
from netsim.core.jit import borrowing_kernel
from netsim.core.pinned import pin
from netsim.core.plugins import describe_failure
from netsim.dispatch.forecast import Forecast
from netsim.dispatch.guesses import SEVERITY_OF_ROOM, TOLD, guess_the_silent, ordinary_day
from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.policy import Situation
from netsim.dispatch.rules import OperativeCenter, Proportional
from netsim.dispatch.state import (
    BACKLOG,
    BAY_RATE,
    BED_RATE,
    FOR_ALL,
    FREE_BEDS,
    MINOR_RATE,
    ON_THE_WAY,
    REPORT_COLUMNS,
    SURGERY_QUEUE,
    SURGERY_RATE,
    WAIT,
    WALK_INS,
    History,
)
from netsim.dispatch.timeline import SEVERITIES, Timeline, Ways
from netsim.errors import PolicyError
from netsim.hospitals.capacity import CapacityModel

Array = TypeVar("Array", bound=np.ndarray)
_BUILT_IN = (Forecast, OperativeCenter, Proportional)
"""These change nothing and read no clock, so they are shown the center's own arrays throughout."""
_SEVERITY_OF_COLUMN = [*range(SEVERITIES)] * 4 + [1, *SEVERITY_OF_ROOM.values()]


class _Desk(NamedTuple):
    callers: Floats
    setting_out: Floats
    step_min: float
    sent: Floats
    shown: Bools
    """(hospitals, columns): where a report is of patients whom the hospital now takes."""
    board: Floats
    """The reports as the policy sees them."""
    calls_per_min: Floats


@borrowing_kernel
def _post(step: int, report: Floats, desk: _Desk) -> None:
    """Put up a report, those who are on the way beyond it, and the calls."""
    for hospital in range(len(report)):
        for column in range(REPORT_COLUMNS):
            value = report[hospital, column]
            if ON_THE_WAY <= column < WALK_INS:
                value = max(desk.sent[hospital, column - ON_THE_WAY] - value, 0.0)
            blank = np.inf if column < BACKLOG else 0.0
            desk.board[hospital, column] = value if desk.shown[hospital, column] else blank
    for severity in range(SEVERITIES):
        per_min = desk.setting_out[severity, step] / desk.step_min
        for zone in range(len(desk.callers)):
            desk.calls_per_min[zone, severity] = desk.callers[zone, severity] * per_min


class Center:
    """Puts the situation to a fresh copy of a plan's policy."""

    def __init__(
        self,
        plan: DispatchPlan,
        timeline: Timeline,
        history: History,
        model: CapacityModel,
        hospital_ids: Sequence[str],
    ) -> None:
        limits, emergency = plan.limits, timeline.emergency
        self._plan, self._timeline, self._model, self._ids = (
            plan,
            timeline,
            model,
            tuple(hospital_ids),
        )
        self._policy: Any = copy.deepcopy(plan.policy)
        self._is_built_in = self._policy is None or type(self._policy) in _BUILT_IN
        self._reports = history.reports
        self._silent = np.flatnonzero([name in limits.silent_hospitals for name in self._ids])
        self._desk = _Desk(
            emergency.casualties * (1 - limits.ignore_share),
            timeline.setting_out,
            timeline.rules.step_min,
            history.sent,
            np.zeros(history.reports.shape[1:], bool),
            np.zeros(history.reports.shape[1:]),
            np.zeros_like(emergency.casualties),
        )
        self._pinned = pin(self._desk)
        self._survivability_min = self._shown(np.array(timeline.rules.survivability_min))
        self._travel_min = self._shown(emergency.travel_min)
        self._transfer_min = self._shown(emergency.transfer_min)

    def _shown(self, array: Array) -> Array:
        """Make a read-only copy for a user's policy, which gets no view of the engine's arrays."""
        if not self._is_built_in:
            array = array.copy()
            array.setflags(write=False)
        return array

    def learn_of(self, step: int, ways: Ways) -> None:
        """Take note of who is open. Openings and closures are known to everyone at once."""
        self._since, self._takes, self._seen_age = step, ways.takes, -1
        self._desk.shown[:] = ways.takes[:, _SEVERITY_OF_COLUMN]
        self._desk.shown[:, FOR_ALL] = ways.takes.any(axis=1)
        self._allowed, self._nearest = self._shown(ways.allowed), self._shown(ways.nearest)

    def decide(self, step: int, reported: int) -> tuple[Any, Any]:
        """Ask the policy for its decision and any referrals. Raises PolicyError if it fails."""
        _post(step, self._report(step, reported), self._pinned)
        age = step - max(reported, 0)
        if age != self._seen_age or not self._is_built_in:
            self._seen, self._seen_age = self._situation(step, age), age
        try:
            decision, refer = self._policy.decide(self._seen), getattr(self._policy, "refer", None)
            return decision, refer and refer(self._seen)
        except (Exception, SystemExit) as error:
            raise PolicyError(
                f"policy {self._plan.label!r} failed at minute {step * self._desk.step_min:g}: "
                f"{describe_failure(error)}"
            ) from error

    def _situation(self, step: int, age: int) -> Situation:
        rules, board = self._timeline.rules, self._shown(self._desk.board)
        return Situation(
            minute=step * rules.step_min,
            hospital_ids=self._ids,
            survivability_min=self._survivability_min,
            calls_per_min=self._shown(self._desk.calls_per_min),
            travel_min=self._travel_min,
            allowed=self._allowed,
            nearest=self._nearest,
            report_age_min=age * rules.step_min,
            wait_min=board[:, WAIT : WAIT + SEVERITIES],
            queue=board[:, BACKLOG : BACKLOG + SEVERITIES],
            on_the_way=board[:, ON_THE_WAY : ON_THE_WAY + SEVERITIES],
            capacity_per_min=board[:, FOR_ALL],
            surgery_per_min=board[:, SURGERY_RATE],
            minor_per_min=board[:, MINOR_RATE],
            bays_per_min=board[:, BAY_RATE],
            free_beds=board[:, FREE_BEDS],
            beds_per_min=board[:, BED_RATE],
            walk_ins_per_min=board[:, WALK_INS : WALK_INS + SEVERITIES],
            surgery_queue=board[:, SURGERY_QUEUE],
            transfer_min=self._transfer_min,
            surgery_share=rules.surgery_share,
            operation_min=rules.service_steps[2] * rules.step_min * (not rules.pooled),
            diversion_min=self._plan.limits.diversion_min,
            delay_deaths=self._timeline.curves.deaths,
        )

    def _report(self, step: int, reported: int) -> Floats:
        reports = self._reports
        report = reports[reported % len(reports)] if reported >= 0 else self._ordinary_day
        if 0 <= reported < self._since:
            # A hospital that opened since the report announced its state as it did so.
            report, was_shut = (
                report.copy(),
                np.isinf(report[:, WAIT : WAIT + SEVERITIES]).all(axis=1),
            )
            for hospital in np.flatnonzero(was_shut & self._takes.any(axis=1)):
                opened = reported + np.argmax(
                    self._timeline.takes[reported : step + 1, hospital, 0]
                )
                report[hospital, TOLD] = reports[opened % len(reports), hospital, TOLD]
        if len(self._silent):
            pooled = self._timeline.rules.pooled
            return guess_the_silent(report, self._ordinary_day, self._silent, self._takes, pooled)
        return report

    @cached_property
    def _ordinary_day(self) -> Floats:
        return ordinary_day(self._timeline, self._model, self._desk.callers)
