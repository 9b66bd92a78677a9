"""Rows and arrays picked from the tables of a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsim.core.arrays import Floats, Objects
from netsim.simulation.results import Run

BOUND = "bound"


def policies(run: Run) -> list[str]:
    """List the policies that were simulated; the first is what the others are compared with."""
    return [name for name in run.summary["policies"] if name != BOUND]


def hospitals(run: Run) -> pd.DataFrame:
    """Give each hospital's row under the first policy."""
    return run.hospitals[run.hospitals["policy"] == policies(run)[0]].reset_index(drop=True)


def names(table: pd.DataFrame, kind: str) -> Objects:
    """Give each row's name or, if it has none of its own, something like "Zone 12"."""
    given = table["name"].fillna("")
    has_name = (given != "") & (given != table["id"])
    return np.asarray(given.where(has_name, f"{kind} " + table["id"]), dtype=object)


def names_of(ids: Objects, given: Objects, kind: str) -> Objects:
    """Give the same for the places of a region."""
    return names(pd.DataFrame({"id": ids, "name": given}), kind)


def spread_out(table: pd.DataFrame, column: str, **keys: Sequence[Any] | pd.Series) -> Floats:
    """Arrange a column with one axis for each of the key columns, and NaN where no row is."""
    axes = [pd.Index(list(labels)) for labels in keys.values()]
    places = np.array([axis.get_indexer(table[key]) for key, axis in zip(keys, axes, strict=True)])
    values, wanted = np.full([len(axis) for axis in axes], np.nan), (places >= 0).all(axis=0)
    values[tuple(places[:, wanted])] = table[column].to_numpy(np.float64)[wanted]
    return values


def zones(run: Run, policy: str) -> pd.DataFrame:
    """Give the zones with their printed `label` and the patients who `missed` care."""
    outcomes = run.zone_outcomes[run.zone_outcomes["policy"] == policy].set_index("id")
    missed = run.zones["id"].map(outcomes["untreated"] + outcomes["cut_off"])
    return run.zones.assign(label=names(run.zones, "Zone"), missed=missed)


def chance_of_damage(bridges: pd.DataFrame) -> pd.Series:
    """Give each bridge's chance of moderate damage or worse."""
    return bridges["p_moderate"] + bridges["p_extensive"] + bridges["p_complete"]
