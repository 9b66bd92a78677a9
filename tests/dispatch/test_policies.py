from dataclasses import fields, replace

import numpy as np
import pytest
from pytest import approx

from netsim.casualties.arrivals import ArrivalCurve
from netsim.dispatch.policy import Situation
from netsim.errors import InputError, PolicyError
from tests.support.dispatch import INF, case


def answering(answer):
    class Fixed:
        def decide(self, situation):
            return answer(situation)

    return Fixed()


def situations(region, **limits):
    """What a center that sends everyone to the nearest gets to see, by minute."""
    seen = {}
    region.run(answering(lambda now: seen.setdefault(now.minute, now).nearest), **limits)
    return seen


@pytest.fixture
def overloaded():
    """Twelve patients an hour beside a hospital that takes six, and a large one further off."""
    return case([[120, 0, 0]], [[10, 40]], [6, 60], transfer_min=30)


def test_overflow_passes_on_exactly_the_excess_over_the_maximum_rate(overloaded):
    outcome = overloaded.run("overflow")
    assert outcome.transfers == approx(np.array([[0, 60], [0, 0]]))
    assert outcome.hospital_treated[:, 0] == approx([60, 60])
    assert outcome.care_min[0] == approx(60 * 10 + 60 * 40)


def test_overflow_passes_on_the_excess_even_if_the_only_other_hospital_has_a_queue():
    assert case([[120, 0, 0]], [[10, 40]], [6, 4]).run("overflow").transfers[0, 1] == approx(60)


def test_overflow_skips_an_overflowing_hospital_and_keeps_those_who_would_die_on_the_way():
    transfer_min = np.array([[0, 10, 100], [10, 0, 100], [100, 100, 0]])
    outcome = case(
        [[120, 0, 30], [120, 0, 0]],
        [[0, 50, INF], [50, 0, INF]],
        [6, 6, 60],
        operations_per_hour=[1, 0, 9],
        transfer_min=transfer_min,
    ).run("overflow")
    assert outcome.transfers[:2, :2].sum() == 0
    assert outcome.hospital_treated[2, 0] > 120
    assert outcome.hospital_treated[2, 2] + outcome.hospital_untreated[2, 2] == 0


def test_the_center_holds_the_near_wait_at_the_extra_travel_time(overloaded):
    outcome = overloaded.run("operative-center", information_delay_min=0, update_interval_min=5)
    assert outcome.wait_min[2:10, 0, 0].mean() == approx(40 - 10, abs=3)
    assert outcome.treated.sum() == approx(120)


def test_the_proportional_rule_settles_where_the_ratio_of_times_is_the_share_kept(overloaded):
    # The near hospital can keep half, so 40 / (10 + wait) = 1 / 2.
    assert overloaded.run("proportional").wait_min[9, 0, 0] == approx(70, abs=1)


@pytest.mark.parametrize("limit", [{"ignore_share": 1}, {"start_h": 10}])
@pytest.mark.parametrize("policy", ["operative-center", "forecast"])
def test_a_center_that_nobody_hears_changes_nothing(overloaded, policy, limit):
    assert overloaded.run(policy, **limit).flows == approx(np.array([[120, 0]]))


def test_only_those_who_listen_follow_the_center_once_it_starts(overloaded):
    far = answering(lambda now: np.ones_like(now.nearest))
    outcome = overloaded.run(far, ignore_share=0.25, start_h=2)
    assert outcome.flows[0, 1] == approx(0.75 * 12 * 8)


def test_reports_are_as_old_as_the_delay_and_come_at_the_interval(overloaded):
    seen = situations(overloaded, information_delay_min=60, update_interval_min=30)
    assert list(seen) == list(range(0, 600, 30))
    now = seen[180]
    assert now.report_age_min == 60
    assert now.queue[0, 0] == approx((12 - 6) * (120 - 10) / 60)
    assert now.wait_min[0, 0] == approx(110)
    assert now.on_the_way[:, 0] == approx([12 * (60 + 10) / 60, 0])
    assert now.calls_per_min == approx(np.array([[0.2, 0, 0]]))


def test_before_the_first_report_the_center_knows_of_no_damage():
    seen = situations(case([[9, 0, 0]], [[10]], [60], share=0.5), information_delay_min=60)
    assert [seen[minute].capacity_per_min[0] for minute in (50, 60)] == approx([1, 0.5])


def test_a_hospital_that_has_just_opened_is_known_despite_the_delay():
    region = case([[9, 0, 0]], [[10, 5]], [60, 30], opens_h=[0, 2])
    seen = situations(region, information_delay_min=60)
    assert not seen[110].allowed[0, :, 1].any()
    assert seen[120].capacity_per_min[1] == approx(0.5)
    assert seen[120].wait_min[1] == approx(0, abs=1e-3)


def test_a_silent_hospital_is_taken_to_be_like_the_others():
    region = case([[120, 0, 0]], [[10, 40]], [12, 60], share=[0.5, 0.1])
    now = situations(region, silent_hospitals=["2"], information_delay_min=0)[120]
    assert now.wait_min[:, 0] == approx([110, 110])
    assert now.capacity_per_min[1] == approx(0.5)


def test_an_unknown_silent_hospital_is_an_error():
    with pytest.raises(InputError, match=r"no hospital has the id '11'\. Did you mean '1'"):
        case([[1, 0, 0]], [[1]], [6], silent_hospitals=["11"])


@pytest.mark.parametrize("limits", [{}, {"silent_hospitals": ["2"], "information_delay_min": 90}])
def test_the_center_sees_neither_later_casualties_nor_later_closures(overloaded, limits):
    closure = {"by_id": {"2": {"closes_h": 5}}}
    other = case([[480, 0, 0]], [[10, 40]], [6, 60], transfer_min=30, hospital_settings=closure)
    surge = ArrivalCurve(np.array([0.0, 5, 6]), np.array([0.0, 60 / 480, 1]))
    other.emergency = replace(other.emergency, arrivals=surge)
    ours, theirs = situations(overloaded, **limits), situations(other, **limits)
    for minute in (0, 50, 290):
        for field in fields(Situation)[:-1]:
            assert getattr(ours[minute], field.name) == approx(getattr(theirs[minute], field.name))


def test_a_policy_cannot_change_what_it_sees(overloaded):
    now = situations(overloaded)[0]
    arrays = [getattr(now, field.name) for field in fields(now)]
    assert not any(each.flags.writeable for each in arrays if isinstance(each, np.ndarray))


def test_forecast_counts_patients_on_the_way_where_the_center_herds():
    region = case([[700, 0, 0]], [[10, 12, 14, 16]], [15] * 4, information_delay_min=60)
    by_center, by_forecast = region.run("operative-center"), region.run("forecast")

    def busiest_share(outcome):
        arrivals = outcome.arrivals[1:9, :, 0]
        return (arrivals.max(axis=1) / arrivals.sum(axis=1)).max()

    assert busiest_share(by_center) > 0.8
    assert busiest_share(by_forecast) < 0.3
    assert by_forecast.treated.sum() == approx(700)


def test_forecast_keeps_the_surgical_hospital_for_those_who_need_it():
    region = case([[50, 0, 50]], [[5, 40]], [5.5, 6], max_severity=[3, 1])
    outcome = region.run("forecast")
    assert outcome.treated.sum() == approx(100)
    assert outcome.hospital_treated[0, 0] < 0.15 * 50


def test_forecast_spreads_one_stricken_zone_among_many_quiet_ones():
    casualties = [[600, 0, 0]] + [[0.001, 0, 0]] * 300
    region = case(casualties, [[10, 12, 14, 16]] * 301, [15] * 4, update_interval_min=60)
    assert region.run("forecast").arrivals[2:9, :, 0] == approx(np.full((7, 4), 15), abs=1)


def test_forecast_sends_no_minor_injury_further_than_it_can_wait():
    outcome = case([[200, 0, 0]], [[5, 400]], [2, 20]).run("forecast")
    assert outcome.flows == approx(np.array([[200, 0]]))


def test_forecast_sends_nobody_where_no_road_leads_though_the_only_other_has_no_room():
    # Everyday patients hold all that damage has left of the second hospital.
    region = case(
        [[0, 0, 10]],
        [[INF, 10]],
        [10, 10],
        share=[1, 0.2],
        everyday_per_hour=[0, 5],
        everyday_reserve_share=1,
        information_delay_min=0,
    )
    outcome = region.run("forecast")
    assert outcome.flows == approx(np.array([[0, 10]]))
    assert np.isfinite(outcome.functionality).all()


class FixedSplit:
    def __init__(self, near):
        self.near = near

    def decide(self, situation):
        return np.broadcast_to([self.near, 1 - self.near], situation.allowed.shape)


def test_forecast_sends_the_critical_far_as_the_near_rooms_fill():
    region = case([[0, 0, 60]], [[5, 60]], [20, 20], operations_per_hour=[2, 20], published=False)
    tried = [region.run(FixedSplit(share), ignore_share=0) for share in np.linspace(0.1, 0.9, 9)]
    best = min(outcome.delay_deaths.sum() for outcome in tried)
    forecast = region.run("forecast", ignore_share=0)
    assert forecast.delay_deaths.sum() < 1.05 * best and forecast.flows.min() > 10


def test_forecast_refers_those_who_never_asked_unless_their_hospital_is_silent():
    region = case(
        [[0, 0, 60]],
        [[5, 25]],
        [20, 20],
        operations_per_hour=[1, 20],
        transfer_min=20,
        published=False,
        ignore_share=1,
        doors_tried=1,
    )
    nearest, referred = region.run("nearest"), region.run("forecast")
    silent = region.run("forecast", silent_hospitals=["1"])
    assert referred.transfers[0, 1] > 40 and not silent.transfers.any()
    assert referred.delay_deaths.sum() < nearest.delay_deaths.sum() / 3
    assert silent.delay_deaths == approx(nearest.delay_deaths)


def test_a_referral_to_a_hospital_that_cannot_take_it_is_an_error():
    class Refers:
        def decide(self, situation):
            return situation.nearest

        def refer(self, situation):
            return np.ones((2, 3), int)

    region = case([[5, 5, 5]], [[5, 9]], [9, 9], max_severity=[3, 1], published=False)
    with pytest.raises(PolicyError, match="hospital index 0, severity 2: hospital '2' is closed"):
        region.run(Refers())


def test_in_an_overload_forecast_misses_the_bound_only_by_the_waits_that_the_bound_ignores():
    random = np.random.default_rng(3)
    casualties, travel_min = random.uniform(0, [90, 15, 2], (20, 3)), random.uniform(5, 45, (20, 5))
    region = case(casualties, travel_min, [2, 3, 4, 5, 6], over_h=48, waits_min=(4, 60))
    nearest, forecast = (region.run(name).treated.sum() for name in ("nearest", "forecast"))
    ignored = (2 + 3 + 4 + 5 + 6) * (60 + travel_min.mean()) / 60
    assert nearest < region.bound() - ignored < forecast


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, r"returned None. Return whole hospital indexes of shape \(1, 3\)"),
        ([[0.0, 0.0, 0.0]], "returned float64 of shape"),
        ([[0], [0, 1]], r"returned \[\[0\], \[0, 1\]\]"),
        ([[-1, 0, 0]], "severity 1: -1 is no hospital's index, which loses patients"),
        ([[0, 2, 0]], "severity 2: 2 is no hospital's index"),
        ([[1, 1, 0]], "severity 2: hospital '2' is closed, does not take this severity"),
        ([[[0.5, 0.4], [1, 0], [1, 0]]], "sum to 0.9, which loses patients"),
        ([[[1, 1], [1, 0], [1, 0]]], "sum to 2, which invents patients"),
        ([[[1.5, -0.5], [1, 0], [1, 0]]], "hospital '2' has the share -0.5"),
        ([[[np.nan, 1], [1, 0], [1, 0]]], "hospital '1' has the share nan"),
    ],
)
def test_an_answer_that_cannot_be_carried_out_is_explained(answer, message):
    region = case([[5, 5, 5]], [[10, 5]], [6, 6], max_severity=[3, 1])
    with pytest.raises(PolicyError, match=f"policy 'own'.*{message}"):
        region.run(answering(lambda _: answer))


def test_a_policy_that_fails_is_named_with_its_line(overloaded):
    with pytest.raises(PolicyError, match=r"minute 0: .*test_policies.py, line \d+: ZeroDivision"):
        overloaded.run(answering(lambda _: 1 / 0))
