"""Three services, beds and triage, against closed forms and the discrete-event simulation."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from netsim.calibration.one_hospital import LoneHospital
from netsim.core.tables import Tables
from netsim.dispatch.survival import SurvivalCurves
from netsim.errors import InputError
from netsim.hospitals.inventory import generic_hospitals
from netsim.hospitals.operating_rooms import chance_all_busy
from netsim.hospitals.settings import HospitalSettings
from tests.support.dispatch import INF, case


def separate(*arguments, **keys):
    return case(*arguments, **keys, published=False)


def mills(minutes):
    return 0.56 / (1 + (minutes / 91) ** 1.58)


def test_deaths_from_delay_are_the_chance_of_life_lost_on_the_way():
    outcome = separate([[50, 0, 2], [0, 0, 3]], [[33], [INF]], [90]).run()
    assert outcome.delay_deaths[:, 2] == approx(
        [2 * (mills(0) - mills(33)), 3 * mills(0)], rel=1e-3
    )
    assert not outcome.delay_deaths[:, 0].any()
    moderate = 5 * 0.24 - 2 * 0.24 / (1 + (33 / 47) ** 1.3)
    assert outcome.deaths_by_curve[1] == approx(moderate, rel=1e-3)


def test_the_late_are_still_treated():
    far = ([[0, 0, 10]], [[120]], [90])
    late, gone = (separate(*far, hospital_settings={"treat_late": e}).run() for e in (True, False))
    assert late.missed == approx(10) and gone.missed == approx(10)
    assert late.delay_deaths.sum() == approx(10 * (mills(0) - mills(120)), rel=1e-3)
    assert gone.delay_deaths.sum() == approx(10 * mills(0))


def test_any_number_of_survival_curves_is_followed():
    halves_min = [20, 40, 60, 80, 100]
    rows = [(f"c{half}", each, 0.5, 0, half, 2) for half in halves_min for each in (2, 3)]
    table = pd.DataFrame(rows, columns=Tables()["survival_curves"].columns[:6])
    region = separate([[0, 0, 2]], [[33]], [90])
    region.care.curves = SurvivalCurves.read(Tables({"survival_curves": table}), "c20")
    expected = [1 - 1 / (1 + (33 / half) ** 2) for half in halves_min]
    assert region.run().deaths_by_curve == approx(expected, rel=1e-3)


def test_an_unknown_survival_curve_is_refused():
    with pytest.raises(InputError, match=r"no curve is called 'moderat'\. Did you mean 'moderate'"):
        SurvivalCurves.read(Tables(), "moderat")


@pytest.mark.parametrize(("rooms", "in_use"), [(1, 0.3), (2, 1.5), (10, 7.0)])
def test_the_chance_of_no_free_room_is_erlangs(rooms, in_use):
    all_busy = in_use**rooms / math.factorial(rooms) / (1 - in_use / rooms)
    some_free = sum(in_use**k / math.factorial(k) for k in range(rooms))
    assert chance_all_busy(float(rooms), in_use) == approx(all_busy / (all_busy + some_free))


def test_missed_care_is_put_down_to_its_cause():
    def causes(*arguments, **keys):
        return separate(*arguments, **keys).run().missed_by_cause.sum(axis=0)

    assert causes([[0, 0, 4], [0, 0, 3]], [[INF], [100]], [90]) == approx([7, 0, 0, 0])
    assert causes([[0, 5, 4]], [[5]], [90], max_severity=1) == approx([0, 9, 0, 0])
    assert causes([[0, 0, 9]], [[5]], [90], ambulances=0) == approx([0, 0, 9 * 0.33, 0])
    *others, queue = causes([[900, 0, 0]], [[5]], [6])
    assert others == approx([0, 0, 0]) and queue > 700


def test_minor_care_surges():
    def treated(factor):
        keys = {"surge_factor": factor, "surge_start_h": 0}
        return separate([[9000, 0, 0]], [[0]], [30], hospital_settings=keys).run().treated.sum()

    assert treated(1) == approx(20 * 16.5, rel=0.02)
    assert treated(1.5) == approx(1.5 * treated(1), rel=0.01)


@pytest.mark.parametrize("key", ["organisation_factor", "staff_factor"])
def test_poor_organisation_or_staff_cuts_every_rate(key):
    whole, poor = (
        separate([[9, 9, 9]], [[0]], [30], hospital_settings={key: each}).run() for each in (1, 0.5)
    )
    assert poor.service_per_hour == approx(whole.service_per_hour / 2)


def test_damage_takes_surgery_first():
    whole, damaged = (separate([[9, 9, 9]], [[0]], [30], share=e).run() for e in (1, 0.49))
    assert (damaged.service_per_hour / whole.service_per_hour)[-1, 0] == approx(
        [0.7, 0.49, 0.49**2]
    )


def test_beds_are_a_stock():
    keys = {"serious_surgery_share": 0, "beds": {"early_discharge_share": 0, "stay_days": 1e6}}
    outcome = separate([[0, 300, 0]], [[0]], [300], beds=200, hospital_settings=keys).run()
    assert outcome.treated.sum() == approx(0.2 * 200, rel=1e-3)


def test_a_share_of_serious_injuries_needs_surgery():
    outcome = separate([[0, 20, 0]], [[0]], [90], operations_per_hour=0).run()
    assert outcome.missed_by_cause[1] == approx([0, 0.228 * 20, 0, 0])


def test_a_wrecked_hospitals_inpatients_need_beds_and_vehicles():
    def moved(**keys):
        return separate([[0, 0, 0]], [[5, 5]], [9, 9], share=[0.2, 1], **keys).run()

    staying = 0.8 * (1 - 0.44) * 100
    with_room = moved(beds=[100, 900], horizon_h=48)
    assert with_room.inpatients_to_move == approx([staying, 0])
    assert with_room.inpatients_not_moved == approx([0, 0])
    assert (
        with_room.casualty_beds[-1, 1]
        < separate([[0] * 3], [[5]], [9], beds=900, horizon_h=48).run().casualty_beds[-1, 0]
    )
    assert moved(beds=[100, 900], ambulances=0).inpatients_not_moved == approx([staying, 0])
    assert moved(beds=[100, 50], horizon_h=48).inpatients_not_moved[0] > staying - 25


def test_off_site_teams_treat_minor_injuries_that_never_travel():
    outcome = separate([[100, 0, 0]], [[INF]], [9], off_site_per_hour=4, off_site_start_h=2).run()
    assert outcome.treated.sum() == approx(4 * (10 - 2))


def test_diverting_has_a_cost():
    region = case([[100, 0, 0]], [[10, 12]], [6, 60])
    free, dear = (region.run("operative-center", diversion_min=e).flows[0, 1] for e in (0, 240))
    assert dear < free / 2


def test_people_move_on_from_a_door_but_know_nothing_of_the_others():
    region = separate(
        [[600, 0, 0]], [[5, 9, 9]], [3, 3, 90], transfer_min=[[0, 5, 9], [5, 0, 9], [9, 9, 0]]
    )
    outcome = region.run("uncoordinated")
    assert outcome.flows[0] == approx([600, 0, 0])
    assert outcome.transfers[0, 1] > outcome.transfers[1, 2] > 400 and not outcome.transfers[0, 2]
    assert region.run("nearest").treated.sum() < 60 < 580 < outcome.treated.sum()


def test_closing_the_last_door_that_people_try_can_save_lives():
    # Two hospitals with two beds each stand in a row with a large one, and people try two doors.
    def outcome(middle_share):
        return separate(
            [[0, 100, 0]],
            [[5, 10, 15]],
            [90, 90, 90],
            beds=[10, 10, 2000],
            share=[1, middle_share, 1],
            transfer_min=[[0, 5, 10], [5, 0, 5], [10, 5, 0]],
            hospital_settings={"serious_surgery_share": 0},
        ).run("uncoordinated", doors_tried=2)

    dead_end, closed = outcome(1), outcome(0)
    assert dead_end.hospital_untreated[1, 1] > 90 and not dead_end.transfers[:, 2].any()
    assert closed.hospital_treated[2, 1] > 90
    assert closed.delay_deaths.sum() < dead_end.delay_deaths.sum() / 10


@pytest.mark.parametrize(
    ("times", "figure"), [(1, "untreated"), (4, "untreated"), (4, "delay_deaths")]
)
def test_the_fluid_agrees_with_the_simulation_of_single_patients(times, figure):
    hospital = LoneHospital.at_northridge(generic_hospitals([(100, 5, 900)]), HospitalSettings())
    surge = replace(hospital, by_severity=times * hospital.by_severity)
    found = surge.against_services(100, np.random.default_rng(1))
    assert found["metamodel"][figure] == approx(found["simulation"][figure], rel=0.15)


def test_a_wait_of_weeks_is_reported_as_a_day_and_the_patients_as_missed():
    outcome = separate([[3000, 0, 0]], [[5]], [3]).run()
    assert np.nanmax(outcome.wait_min) == approx(24 * 60)
    assert outcome.missed > 2900
