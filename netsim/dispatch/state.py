"""The arrays that the engine changes as it runs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.core.arrays import Floats, Ints
from netsim.dispatch.logs import Logs, Record, Records
from netsim.dispatch.timeline import Rules

NOBODY = 2**30
"""The first origin of an empty queue."""
HAS_ROOM, FULL, OVERFLOWING = range(3)
"""How crowded a queue is. An overflowing one is full of those who came straight to it."""

QUEUE = np.dtype(
    [
        ("index", "u4"),  # `STREAMS` times its hospital, plus its stream
        ("hospital", "u4"),
        ("stream", "u1"),
        ("severity", "u1"),
        ("service", "u1"),
        ("takes", "?"),
        ("survivability_min", "f8"),
        ("backlog", "f8"),
        ("late", "f8"),  # those in the backlog who can no longer be seen in time
        ("first", "i8"),  # the range of origins that may hold patients
        ("last", "i8"),
        ("head", "i8"),  # the first origin that may hold patients who are in time
        ("oldest", "i8"),  # patients of an earlier origin are late
        ("last_late", "i8"),  # none of them has a later origin
        ("limit", "i8"),  # the greatest age, in steps, at which a patient is seen in time
        ("service_wait_min", "f8"),  # this severity's part of the metamodel's wait
        ("wait_min", "f8"),  # that, with the wait for the backlog
        ("crowding", "i8"),
        ("passes_to", "i8"),
        ("walk_ins", "f8"),  # those who came unsent since the last report
        ("sent", "f8"),  # all whom the center has sent here, and those of them who have come
        ("came", "f8"),
        ("treated", "f8"),
        ("untreated", "f8"),
        ("care_min", "f8"),
    ],
    align=True,
)
"""The casualties of one stream at one hospital."""

DOOR = np.dtype([("patients", "f8"), ("ages", "f8"), ("refused", "f8")])
"""Some of one step's arrivals, the sum of their ages, and the share for whom there is no room."""

SERVICE = np.dtype(
    [
        ("rate", "f8"),  # casualties a step, in the long run
        ("places", "f8"),  # those that are there for casualties
        ("turnover", "f8"),  # the share of its patients who leave in a step
        ("wait_min", "f8"),  # the metamodel's wait, without the backlog
        ("room", "f8"),  # the casualties whom it can start on in this step
        ("busy", "f8"),  # its places that casualties hold
        ("critical", "f8"),  # those of them that critical patients hold
        ("p_full", "f8"),  # the chance of finding every operating room in use
        ("full_min", "f8"),  # the mean wait that follows
        ("supplies", "f8"),  # the casualties for whom they last
        ("exhausted", "?"),
    ],
    align=True,
)

METAMODEL = (
    "base_per_min",
    "max_per_min",
    "base_wait_min",
    "saturated_wait_min",
    "tau1_min",
    "tau2_min",
)
DEPARTMENT = np.dtype(
    [
        *((name, "f8") for name in METAMODEL),
        ("saturated_decay", "f8"),  # what a step at full load leaves of the way to that wait
        ("most", "f8"),  # patients a step, as in `Rates`
        ("everyday", "f8"),
        ("pooled_room", "f8"),  # what all services together can start on in this step
        ("beds_taken", "f8"),
        ("free_beds", "f8"),
        ("beds_per_step", "f8"),  # those that come free
        ("seen", "f8"),  # all patients so far, and the sum of their survivability
        ("seen_survivability_min", "f8"),
        ("supplies_min", "f8"),  # how much longer a pooled one can stay saturated
        ("everyday_gone", "f8"),  # everyday patients so far who have left, treated or not
        ("everyday_treated", "f8"),
        ("everyday_untreated", "f8"),
    ]
)

FLEET = np.dtype(
    [
        ("free", "f8"),
        ("turnaround_min", "f8"),
        ("is_awaited", "?"),  # whether casualties are waiting for it
        ("inpatients", "f8"),  # those who have a bed elsewhere, and wait to be moved there
        ("inpatients_per_step", "f8"),
        ("inpatient_share", "f8"),  # of them, who need an ambulance
        ("inpatient_trip_min", "f8"),
    ],
    align=True,
)

WAIT, BACKLOG, ON_THE_WAY, WALK_INS = range(0, 12, 3)
"""Where a hospital's report has the first of three columns, one for each severity."""
SURGERY_QUEUE, FOR_ALL, SURGERY_RATE, MINOR_RATE, BAY_RATE, BED_RATE, FREE_BEDS = range(12, 19)
REPORT_COLUMNS = 19


class Journeys(NamedTuple):
    """What is outside the hospitals."""

    setting_out: Floats
    at_scene: Floats
    """(3, steps): the share of the casualties who wait for an ambulance, by origin."""
    waiting_since: Ints
    """(3,): nobody of an earlier origin does."""
    fleet: Record
    returning: Floats
    """(steps,): ambulances that come free."""
    longest_steps: int
    transfer_min: Floats
    transfer_steps: Ints
    neighbours: NDArray[np.uint32]
    """(hospitals, hospitals): all in order of the time from each."""


class History(NamedTuple):
    """What the center's reports and the results are drawn from."""

    hour_of: NDArray[np.uint32]
    """(steps,). The last hour holds all steps past the horizon."""
    wait_min: Floats
    """(steps, hospitals, 3), at the start of each step."""
    arrivals: Floats
    """(hours + 1, queues)"""
    ended: Floats
    """(hours + 1, hospitals, 3): by hour of origin, patients, those in time, and their scores."""
    transfers: Floats
    """(hospitals, hospitals)"""
    reports: Floats
    """(rows, hospitals, `REPORT_COLUMNS`): the latest, each in the row `step % rows`.

    Under `ON_THE_WAY` they count all whom the center sent and who have come.
    """
    reports_end: int
    """From this step on nobody reads them."""
    sent: Floats
    """(hospitals, 3): all whom the center has sent."""


class State(NamedTuple):
    """One simulation. A patient's origin is the step in which they began to seek care."""

    rules: Rules
    doors: int
    """The most that people try."""
    overflow: bool
    departments: Records
    services: Records
    """(hospitals, 3)"""
    queues: Records
    cohorts: Floats
    """(origins, queues): waiting patients. A flat index is a place in the ledger."""
    at_door: Records
    """(queues, doors left)"""
    free_beds: Floats
    everyday_came: Floats
    """(steps + 1, hospitals): everyday patients before each step."""
    journeys: Journeys
    history: History
    logs: Logs
