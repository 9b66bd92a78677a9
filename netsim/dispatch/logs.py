"""The records that grow as the engine runs: parties on the road, and the ledger.

Patients are a fluid, held in numbered places: cohorts in queues, and after them parties on the
road. Places mix patients from many zones. Rather than carry each zone's share forward, the engine
notes in a ledger what share of a place moved where, and one backward pass gives each party's
prospects.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsim.core.arrays import Ints
from netsim.core.jit import borrowing_kernel, inline_kernel

Records = NDArray[Any]
Record = Any
signed: Any = np.int64
"""Fields are unsigned, which spares an index its check. Arguments are not, to compile once."""

NONE = -1
IN_TIME, LATE, LOST, STRANDED = range(4)
"""How a patient's way ends. The lost leave a queue; the stranded have none."""
MOVE = np.dtype([("source", "u4"), ("target", "i4"), ("share", "f8")])
"""Where a way ends, the target is -1 - how - 4 severity."""
ENDING = np.dtype([("care_min", "f8"), ("p_full", "f4"), ("full_min", "f4")])
"""One for each move at which a way ends, in the same order.

The time to care includes the mean of a wait for a free room, which comes with the chance `p_full`.
"""

PARTY = np.dtype(
    [
        ("patients", "f8"),
        ("tried", "i8"),  # the hospitals that they have left, each in 13 bits
        ("place", "u4"),
        ("origin", "u4"),
        ("queue", "u4"),
        ("mode", "u1"),
        ("doors", "u1"),  # how many they have left
        ("directed", "?"),
    ],
    align=True,
)
"""Patients on the road together."""
BLOCK = 32
"""Parties that arrive in the same step are kept in blocks of so many, to be read in a row."""

DEPARTURE = np.dtype(
    [
        *((name, "i8") for name in ("origin", "delay", "lane", "first_leg", "end_leg", "place")),
        ("moves", "i8"),  # how many had been noted before, and how many trips replaced
        ("replaced", "i8"),
        ("share", "f8"),
    ]
)
"""A share of all casualties of one lane, who leave as one party to a leg.

Those parties have the places from `place` on. They waited `delay` steps for an ambulance, and
`place` is NONE if none came.
"""

COUNTS = np.dtype(
    [
        *((name, "i8") for name in ("moves", "endings", "departures", "parties")),  # rows in use
        ("free_block", "i8"),  # the first of those that can be used again
        ("places", "i8"),
        ("span", "i8"),  # the most places that were numbered while one party was on the road
        ("opened", "i8"),  # the last step for which room and waits are worked out
    ]
)


class Logs(NamedTuple):
    """Each of the growing arrays is in use up to its count."""

    counts: Record
    moves: Records
    endings: Records
    departures: Records
    parties: Records
    next_block: Ints
    """By block: where the next one of its step ends, or else where the next free one begins."""
    arriving: Ints
    """(steps,): where the newest block of each step's arrivals ends, or 0."""

    @classmethod
    def start(cls, steps: int, cohorts: int, spent: "Logs | None") -> "Logs":
        """Begin with room for most runs, in the memory of `spent` logs of the same timeline."""
        counts = np.zeros((), COUNTS)
        counts["free_block"], counts["places"], counts["opened"] = NONE, cohorts, NONE
        if spent:
            return spent._replace(counts=counts, arriving=np.zeros(steps, np.int64))
        # Memory that is never written costs nothing.
        blocks = 4 * (cohorts + steps) // BLOCK + steps
        return cls(
            counts,
            np.empty(32 * cohorts, MOVE),
            np.empty(16 * cohorts, ENDING),
            np.empty(16 * steps, DEPARTURE),
            np.empty(BLOCK * blocks, PARTY),
            np.empty(blocks, np.int64),
            np.zeros(steps, np.int64),
        )

    def enlarged(self) -> "Logs":
        """Copy them into twice the room."""
        used = {name: self.counts[name] for name in ("moves", "endings", "departures", "parties")}
        used["next_block"] = self.counts["parties"] // BLOCK
        return self._replace(**{name: doubled(getattr(self, name), used[name]) for name in used})


def doubled(log: Records, used: Any) -> Records:
    """Copy the rows in use into an array of twice the length."""
    new = np.empty(2 * len(log), log.dtype)
    new[:used].view(np.uint8)[:] = log[:used].view(np.uint8)  # Bytes copy faster than fields.
    return new


@inline_kernel
def note(source: int, target: int, share: float, logs: Logs) -> None:
    """Add a move."""
    move = logs.moves[np.uint64(logs.counts.moves)]
    move.source, move.target, move.share = source, target, share
    logs.counts.moves += 1


@borrowing_kernel
def _take_block(logs: Logs) -> int:
    counts = logs.counts
    first = counts.free_block
    if first == NONE:
        first = counts.parties
        counts.parties += BLOCK
    else:
        counts.free_block = logs.next_block[first // BLOCK]
    return first


@inline_kernel
def add_party(arrival: int, queue: int, origin: int, patients: float, logs: Logs) -> Record:
    """Put patients on the road, and return their party."""
    row = logs.arriving[arrival]
    if row % BLOCK == 0:
        end, row = row, _take_block(logs)
        logs.next_block[row // BLOCK] = end
    logs.arriving[arrival] = row + 1
    party = logs.parties[np.uint64(row)]
    party.queue, party.origin, party.patients = queue, origin, patients
    party.place = logs.counts.places
    logs.counts.places += 1
    return party


@inline_kernel
def block_start(end: int) -> int:
    """Give the first row of the block that ends before the row `end`."""
    return (end - 1) // BLOCK * BLOCK
