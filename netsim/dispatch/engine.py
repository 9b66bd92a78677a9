"""The time-stepped flow of patients under one plan."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from netsim.core.arrays import Bools
from netsim.core.pinned import pin
from netsim.core.stopping import checkpoint
from netsim.dispatch.answers import Answers
from netsim.dispatch.center import Center
from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.router import Router
from netsim.dispatch.schedule import Schedule
from netsim.dispatch.setting_up import enter_phase, start
from netsim.dispatch.state import NOBODY
from netsim.dispatch.stepping import DONE, LOGS_FULL, RAN_OUT, advance
from netsim.dispatch.timeline import SERVICE_OF, Rates, Timeline, Ways
from netsim.dispatch.triage import clear_backlog
from netsim.hospitals.capacity import CapacityModel


class Epoch(NamedTuple):
    """The steps from `first` up to the next epoch's, in which no hospital opens or closes."""

    first: int
    first_departure: int
    takes: Bools
    """(hospitals, streams)"""
    rates: Rates
    ways: Ways


class Flow:
    """One simulation, from the shock until the last queue is empty."""

    def __init__(
        self,
        timeline: Timeline,
        plan: DispatchPlan,
        model: CapacityModel,
        hospital_ids: Sequence[str],
    ) -> None:
        self.timeline, self._schedule = timeline, Schedule(plan, timeline)
        self.state = start(timeline, plan, model, self._schedule.reports, self._schedule.delay)
        self._pinned = pin(self.state)
        self.router = Router(timeline, plan.limits, hospital_ids)
        self._answers = Answers(timeline, hospital_ids, plan.label)
        self._center = Center(plan, timeline, self.state.history, model, hospital_ids)
        self._phase_end = 0
        self.epochs: list[Epoch] = []

    def run(self) -> None:
        """Run every step."""
        step = 0
        for change in self.timeline.changes[1:]:
            while step < change:
                step = self._run_epoch(step, change)
        if self.state.queues["first"].min() != NOBODY:
            clear_backlog(self._pinned)

    def _begin_epoch(self, step: int) -> Epoch:
        timeline = self.timeline
        supplied: Bools = ~self.state.services["exhausted"][:, SERVICE_OF]
        takes = timeline.takes[step] & supplied
        ways = timeline.ways(takes, timeline.will_take(step) & supplied)
        departures = int(self.state.logs.counts["departures"])
        self.epochs.append(Epoch(step, departures, takes, timeline.rates(takes), ways))
        self.state.queues["takes"] = takes.ravel()
        self.router.learn_of(ways)
        self._enter_phase(step)
        return self.epochs[-1]

    def _enter_phase(self, step: int) -> None:
        phase = bisect_right(self.timeline.phases, step) - 1
        enter_phase(self.state, self.timeline, phase, self.epochs[-1].rates)
        self._phase_end = self.timeline.phases[phase + 1]

    def _run_epoch(self, step: int, end: int) -> int:
        """Run until `end` or the end of a service's supplies, and return the next step."""
        epoch, schedule, router = self._begin_epoch(step), self._schedule, self.router
        if schedule.start < end:
            self._center.learn_of(step, epoch.ways)
            self._run_period(step, step, end)
        ran_out = False
        while step < end and not ran_out:
            checkpoint()
            until = schedule.next_decision(step)
            if step < schedule.start:
                router.follow_nobody()
            elif schedule.anyone_sets_out[step] or self._is_anyone_waiting():
                decision, referrals = self._center.decide(step, step - schedule.delay)
                router.follow(self._answers.decision(decision, epoch.ways))
                router.refer(self._answers.referrals(referrals, epoch.takes))
            else:
                router.refer(None)
                until = schedule.next_departure(step)
            step, ran_out = self._run_period(step, min(until, end), end)
        return step

    def _is_anyone_waiting(self) -> bool:
        return bool(self.state.journeys.fleet["is_awaited"])

    def _run_period(self, step: int, end: int, epoch_end: int) -> tuple[int, bool]:
        while True:
            step, why = advance(step, end, self._phase_end, self.router.pinned, self._pinned)
            if why in (DONE, RAN_OUT) or step == epoch_end:
                return step, why == RAN_OUT
            if why == LOGS_FULL:
                self.state = self.state._replace(logs=self.state.logs.enlarged())
                self._pinned = pin(self.state)
            else:
                self._enter_phase(step)
