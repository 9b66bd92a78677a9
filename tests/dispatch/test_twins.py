"""The kernels that decide and route, against slow code that says the same plainly."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from netsim.dispatch.forecast import Forecast
from netsim.dispatch.rules import OperativeCenter, Proportional
from netsim.errors import PolicyError
from netsim.study.policies import load_policies
from tests.support.dispatch import INF, case


def crowded(**keys):
    """Too few beds and rooms, a clinic, a hospital that cannot operate and one that closes."""
    random = np.random.default_rng(4)
    casualties, travel_min = random.uniform(0, [90, 40, 6], (9, 3)), random.uniform(2, 60, (9, 5))
    casualties[3], travel_min[0, 1:3] = 0, INF
    return case(
        casualties,
        travel_min,
        [6, 9, 12, 5, 8],
        operations_per_hour=[1, 0, 2, 1, 1.5],
        max_severity=[3, 3, 3, 1, 3],
        beds=[90, 300, 40, 0, 150],
        transfer_min=random.uniform(5, 30, (5, 5)),
        waits_min=(4, 120),
        hospital_settings={"by_id": {"5": {"closes_h": 4}}},
        published=False,
        **keys,
    )


def assert_same(one, other):
    for field in fields(one):
        ours, theirs = getattr(one, field.name), getattr(other, field.name)
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9, err_msg=field.name)


class SlowRule:
    def __init__(self, shares_out):
        self.shares_out = shares_out

    def decide(self, now):
        shares = np.zeros(now.allowed.shape)
        for (zone, severity), near in np.ndenumerate(now.nearest):
            minutes = now.travel_min[zone] + now.wait_min[:, severity]
            minutes += now.diversion_min * (np.arange(len(minutes)) != near)
            quick = minutes.argmin()
            kept = minutes[quick] / minutes[near] if self.shares_out else 0.0
            shares[zone, severity, near] += kept
            shares[zone, severity, quick] += 1 - kept
        return shares


@pytest.mark.parametrize("name", ["operative-center", "proportional"])
def test_the_reports_rules_are_equations_3_65_and_3_66(name):
    region = crowded(diversion_min=3)
    assert_same(region.run(name), region.run(SlowRule(name == "proportional")))


class Wrapped:
    def __init__(self, inner, change=lambda now: now):
        self.inner, self.change = inner, change

    def decide(self, now):
        return self.inner.decide(self.change(now))

    def refer(self, now):
        return self.inner.refer(now) if hasattr(self.inner, "refer") else None


@pytest.mark.parametrize("policy", [OperativeCenter, Proportional, Forecast])
def test_a_built_in_policy_is_told_what_a_users_is(policy):
    region = crowded(information_delay_min=45, ambulances=4)
    assert_same(region.run(policy()), region.run(Wrapped(policy())))


def test_a_built_in_policy_cannot_be_made_to_forget_a_zone():
    def deaf(now):
        return replace(now, calls_per_min=now.calls_per_min * (np.arange(9) != 2)[:, None])

    with pytest.raises(PolicyError, match="zone index 2, severity 1: no hospital is chosen"):
        crowded().run(Wrapped(Forecast(), deaf))


def replan_serious(now, parcels, critical):
    """One pass of `forecast` over severity 2, which tries every hospital for every parcel."""
    share, rates = now.surgery_share, np.vstack([now.calls_per_min, now.walk_ins_per_min])
    trips_min = np.vstack([now.travel_min, now.transfer_min])
    trips_min = np.where(np.isfinite(now.wait_min[:, 1]), trips_min, INF)
    operates_at = np.where(now.surgery_per_min > 0, now.transfer_min, INF).argmin(axis=1)
    count, known = len(operates_at), now.queue + now.on_the_way

    def planned(each, severity, hospitals):
        return np.bincount(hospitals, rates[each["origin"], severity] * each["share"], count)

    def wait_min(waiting, per_min, coming, spare=0.0):
        left = np.maximum(waiting - per_min * now.report_age_min, 0) + (coming - per_min) * 120
        return np.maximum(left - spare, 0) / np.maximum(per_min, 1e-9)

    surgical = now.surgery_queue + share * now.on_the_way[:, 1]
    for parcel in parcels:
        own = rates[parcel["origin"], 1] * parcel["share"]
        others = planned(parcels, 1, parcels["hospital"])
        others[parcel["hospital"]] -= own
        ward, coming = known[:, 1] - surgical, (1 - share) * (others + own / 2)
        ward_min = wait_min(ward, now.bays_per_min, coming)
        ward_min += wait_min(ward, now.beds_per_min, coming, now.free_beds)
        coming = share * (np.bincount(operates_at, others, count) + own / 2)
        coming += planned(critical, 2, critical["hospital"])
        surgery_min = wait_min(surgical + known[:, 2], now.surgery_per_min, coming)[operates_at]
        cost = trips_min[parcel["origin"]] + 4 * ((1 - share) * ward_min + share * surgery_min)
        parcel["hospital"] = cost.argmin()


def test_forecast_ends_no_search_before_the_best_hospital():
    moved = []

    class Checked(Forecast):
        last = None

        def decide(self, now):
            before = self.last and self.last.parcels[1][self.last.parcels[1]["share"] > 0]
            split = super().decide(now)
            if split is self.last:
                old = before["hospital"].copy()
                replan_serious(now, before, split.parcels[2])
                moved.append((before["hospital"] != old).sum())
                assert (split.parcels[1, : len(before)]["hospital"] == before["hospital"]).all()
            self.last = split
            return split

    crowded(update_interval_min=90).run(Checked())
    assert all(moved) and len(moved) == 5


def test_each_zone_gets_the_fate_of_the_decisions_that_it_followed():
    random, decisions = np.random.default_rng(5), []
    casualties, travel_min = random.uniform(0, [9, 0, 0], (6, 3)), random.uniform(2, 500, (6, 4))

    class Fickle:
        def decide(self, now):
            shares = random.dirichlet(np.ones(4), (6, 3))
            if decisions:
                shares = np.where(random.random((6, 1, 1)) < 0.5, decisions[-1], shares)
            is_whole = random.random() < 0.3
            decisions.append(np.eye(4)[shares.argmax(axis=2)] if is_whole else shares)
            return shares.argmax(axis=2) if is_whole else shares

    outcome = case(casualties, travel_min, [900] * 4, horizon_h=10).run(Fickle())
    by_hour = np.reshape(decisions, (10, 6, 6, 3, 4))[:, :, :, 0].mean(axis=1)
    in_time = (by_hour * (travel_min <= 390)).sum(axis=2)
    scores = np.where(travel_min <= 390, 1 - 0.2 * travel_min / 390, 0.8 * 390 / travel_min)
    so_far = in_time.cumsum(axis=0) / np.arange(1, 11)[:, None]
    assert outcome.flows == approx(by_hour.mean(axis=0) * casualties[:, :1])
    assert outcome.treated[:, 0] == approx(in_time.mean(axis=0) * casualties[:, 0])
    assert outcome.zone_resilience == approx(((by_hour * scores).sum(axis=2) * so_far).mean(axis=0))


def test_a_zone_with_next_to_no_casualties_keeps_its_fate_when_a_large_one_leaves_its_road():
    class SendsTheLargeAway:
        def decide(self, now):
            return np.array([[0] * 3, [int(now.minute > 0)] * 3])

    region = case([[1e-30, 0, 0], [50, 0, 0]], [[10, 20]] * 2, [900, 900])
    assert region.run(SendsTheLargeAway()).zone_resilience[0] == approx(1 - 0.2 * 10 / 390)


def test_policies_that_share_a_timeline_leave_nothing_in_it_for_the_next():
    region = crowded()
    timeline = region.care.lay_out(region.emergency)
    plans = list(load_policies(region.settings, Path(), {}).values())
    shared = [region.care.simulate(timeline, plan) for plan in reversed(plans)]
    for plan, outcome in zip(reversed(plans), shared, strict=True):
        assert_same(outcome, region.care.simulate(region.emergency, plan))
