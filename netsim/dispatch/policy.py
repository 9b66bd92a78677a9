"""What a dispatch policy sees, and what it has to answer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from netsim.core.arrays import Bools, Floats, Ints


def _unknown() -> Floats:
    return np.zeros(0)


def _no_deaths(minutes: ArrayLike) -> Floats:
    return np.zeros((3, *np.shape(minutes)))


@dataclass(frozen=True, slots=True)
class Situation:
    """What the center knows when it decides. The arrays are read-only.

    Zones and hospitals are in order of id, and severities 1 to 3 have the indexes 0 to 2.
    Roads and closures are known at once; loads come from reports that are `report_age_min` old.

    Attributes
    ----------
    minute : float
        The time since the shock.
    hospital_ids : tuple of str
        Their ids, by index.
    survivability_min : array of shape (3,)
        The longest that a patient can go without treatment.
    calls_per_min : array of shape (zones, 3)
        The casualties who are now asking where to go.
    travel_min : array of shape (zones, hospitals)
        Infinite where no road leads.
    allowed : bool array of shape (zones, 3, hospitals)
        Whether the hospital is open, takes the severity, and has a road from the zone.
    nearest : int array of shape (zones, 3)
        The index of the nearest allowed hospital, or -1 if there is none.
    report_age_min : float
        The age of the hospitals' reports.
    wait_min : array of shape (hospitals, 3)
        The wait that a new patient would face, infinite if not taken there.
    queue : array of shape (hospitals, 3)
        The casualties in the backlog.
    on_the_way : array of shape (hospitals, 3)
        Patients whom the center has sent and the reports do not count yet.
    capacity_per_min : array of shape (hospitals,)
        The most casualties that each can treat, beside its everyday patients.
    surgery_per_min : array of shape (hospitals,)
        The most among them who need surgery, as all of severity 3 do.
    minor_per_min : array of shape (hospitals,)
        The most of severity 1. With pooled services it is the whole of `capacity_per_min`.
    bays_per_min : array of shape (hospitals,)
        Likewise for those of severity 2 who need no surgery.
    free_beds : array of shape (hospitals,)
        For those of severity 2 who need no surgery, who wait for one.
    beds_per_min : array of shape (hospitals,)
        How fast beds come free once all are taken. Both are infinite where beds are not counted.
    walk_ins_per_min : array of shape (hospitals, 3)
        The casualties who were coming to each without having asked.
    surgery_queue : array of shape (hospitals,)
        Those of severity 2 in `queue` who wait for surgery.
    transfer_min : array of shape (hospitals, hospitals)
        The times between hospitals.
    surgery_share : float
        The share of severity 2 who will turn out to need surgery.
    operation_min : float
        The mean time for which an operation holds a room; 0 with pooled services.
    diversion_min : float
        What is added to the trip of a patient who is sent past the nearest.
    delay_deaths : callable
        Takes minutes until care, of any shape, and gives the chance of life that they cost, with a
        new first axis of length 3 for the severities.
    """

    minute: float
    hospital_ids: tuple[str, ...]
    survivability_min: Floats
    calls_per_min: Floats
    travel_min: Floats
    allowed: Bools
    nearest: Ints
    report_age_min: float
    wait_min: Floats
    queue: Floats
    on_the_way: Floats
    capacity_per_min: Floats
    surgery_per_min: Floats
    minor_per_min: Floats = field(default_factory=_unknown)
    bays_per_min: Floats = field(default_factory=_unknown)
    free_beds: Floats = field(default_factory=_unknown)
    beds_per_min: Floats = field(default_factory=_unknown)
    walk_ins_per_min: Floats = field(default_factory=_unknown)
    surgery_queue: Floats = field(default_factory=_unknown)
    transfer_min: Floats = field(default_factory=_unknown)
    surgery_share: float = 0.0
    operation_min: float = 0.0
    diversion_min: float = 0.0
    delay_deaths: Callable[[ArrayLike], Floats] = _no_deaths


class Policy(Protocol):
    """Any object with the method `decide`. Each sample gets a fresh copy, so it may keep notes.

    It may also have a method `refer(situation)`, which is called after `decide`. That says where
    those who came to a hospital without asking go next. It answers like `decide`, with a row for
    each hospital in place of each zone; a hospital's own index keeps them there.
    """

    def decide(self, situation: Situation) -> ArrayLike:
        """Say where patients go until the next decision.

        Parameters
        ----------
        situation : Situation
            What the center knows.

        Returns
        -------
        array
            Either (zones, 3) hospital indexes, like `situation.nearest`, or (zones, 3, hospitals)
            shares that sum to 1 over the hospitals. Only allowed hospitals may be used: any other
            stops the run with a `PolicyError`. The answer is ignored where none is allowed or
            nobody is hurt.
        """
        ...


def may_call(situation: Situation) -> Bools:
    """Tell, as (zones, 3), where casualties may ask the center, now or later.

    All zones follow the same curve in time, so one that is quiet while others call has none.
    """
    calls = situation.calls_per_min > 0
    return np.asarray(calls | ~calls.any(axis=0))
