"""The tables of a run that depend on the policy."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from netsim.core.arrays import Floats
from netsim.hospitals.services import SERVICES
from netsim.resilience.accessibility import catchments
from netsim.resilience.figures import FIGURES
from netsim.simulation.model import Model
from netsim.simulation.progress import Progress
from netsim.simulation.sample import policy_group
from netsim.simulation.statistics import mean_and_ends, ratio
from netsim.simulation.summary import policy_labels
from netsim.simulation.tables.places import layer, points

SERVICE_COLUMNS = ("minor_per_hour", "bays_per_hour", "surgery_per_hour")


def long_table(axes: Mapping[str, Any], columns: Mapping[str, Any]) -> pd.DataFrame:
    """Flatten arrays whose axes are `axes`, or the last of them, to a row per combination.

    An axis `id` becomes the first column.
    """
    index = pd.MultiIndex.from_product([list(each) for each in axes.values()], names=list(axes))
    shape = tuple(len(each) for each in axes.values())
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    index = index.reorder_levels(sorted(axes, key=lambda name: name != "id"))
    return pd.DataFrame(flat, index=index).reset_index()


def _by_severity(template: str, values: Floats) -> dict[str, Floats]:
    return {template.format(index + 1): values[..., index] for index in range(3)}


def sample_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give a row per sample and policy."""
    rows = [
        {
            "sample": index,
            "policy": label,
            **figures[policy_group(label)],
            **figures["earthquake"],
            **figures["access"],
            **figures["losses"],
            **{f"recovery_{name}": value for name, value in figures.get("recovery", {}).items()},
            "traffic_gap": figures["traffic"]["gap"],
            "traffic_converged": bool(figures["traffic"]["converged"]),
        }
        for index, figures in enumerate(progress.figures)
        for label in policy_labels(model.scenario)
    ]
    table = pd.DataFrame(rows)
    return table[sorted(table, key=lambda name: FIGURES[name].since if name in FIGURES else 1)]


def zone_outcome_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give what becomes of each zone's patients."""
    axes = {"policy": model.scenario.policies, "id": model.scenario.region.zones.ids}
    columns = {
        "patients": progress.mean("patients").sum(axis=1),
        **{name: progress.mean(name).sum(axis=2) for name in ("treated", "untreated", "cut_off")},
        "resilience": progress.finite_mean("zone_resilience"),
        "delay_deaths": progress.mean("delay_deaths").sum(axis=2),
    }
    return long_table(axes, columns)


def hospital_table(model: Model, progress: Progress) -> gpd.GeoDataFrame:
    """Give each hospital's damage, load and waits."""
    scenario = model.scenario
    hospitals, population = scenario.region.hospitals, scenario.region.zones.population
    before = model.access(model.road_model.intact, None)
    whole = scenario.capacity.over_time(model.whole, np.array([-1.0]), np.zeros(3))
    arrivals = progress.mean("arrivals").sum(axis=(1, 3))
    transfers = progress.mean("transfers")
    waits = np.ma.masked_invalid(progress.stacked("hospital_wait_min"))
    columns = {
        "name": hospitals.names,
        "beds": hospitals.beds,
        "operating_rooms": hospitals.operating_rooms,
        "max_severity": hospitals.max_severity,
        "opens_h": hospitals.opens_h,
        "outside_fitted_range": scenario.capacity.outside_range,
        "pga_g": model.scenario.hazard.at(hospitals.sites).median.pga_g,
        "capacity_share": progress.mean("capacity_share"),
        "theatre_share": progress.mean("theatre_share"),
        "p_closed": progress.mean("hospital_closed"),
        "capacity_before_per_hour": 60 * whole.max_per_min[0],
        "capacity_per_hour": progress.mean("capacity_per_hour").mean(axis=1),
        "catchment_before": catchments(before, population, len(hospitals.ids)),
        "catchment_after": progress.mean("catchment"),
        "arrivals": arrivals,
        "treated": progress.mean("hospital_treated").sum(axis=2),
        "untreated": progress.mean("hospital_untreated").sum(axis=2),
        "transfers_in": transfers.sum(axis=1),
        "transfers_out": transfers.sum(axis=2),
        "everyday_treated": progress.mean("everyday_treated"),
        "everyday_untreated": progress.mean("everyday_untreated"),
        "mean_wait_min": ratio(progress.mean("waited_min"), arrivals),
        "peak_wait_min": np.fmax.reduce(progress.finite_mean("wait_min"), axis=(1, 3)),
        "resilience": progress.mean("hospital_resilience"),
        "inpatients_to_move": progress.mean("inpatients_to_move"),
        "inpatients_not_moved": progress.mean("inpatients_not_moved"),
        **dict(zip(SERVICES, progress.mean("services").T, strict=True)),
        "median_wait_min": np.ma.median(waits, axis=0).filled(np.nan),
    }
    table = long_table({"policy": scenario.policies, "id": hospitals.ids}, columns)
    return layer(dict(table.items()), np.tile(points(hospitals.sites), len(scenario.policies)))


def timeline_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give the network's functionality, hour by hour."""
    curves = progress.stacked("functionality")
    mean, low, high = mean_and_ends(curves, 0, 1, model.sampling)
    p10, p90 = np.percentile(curves, [10, 90], axis=0)
    axes = {"policy": model.scenario.policies, "hour": range(curves.shape[2])}
    return long_table(
        axes, {"functionality": mean, "low": low, "high": high, "p10": p10, "p90": p90}
    )


def hospital_timeline_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give each hospital's arrivals and waits, hour by hour."""
    scenario = model.scenario
    axes = {
        "policy": scenario.policies,
        "hour": range(scenario.settings.run.horizon_h),
        "id": scenario.region.hospitals.ids,
    }
    columns = {
        "capacity_per_hour": progress.mean("capacity_per_hour"),
        **_by_severity("arrivals_severity{}", progress.mean("arrivals")),
        **_by_severity("wait_severity{}_min", progress.finite_mean("wait_min")),
        **dict(
            zip(SERVICE_COLUMNS, np.moveaxis(progress.mean("service_per_hour"), -1, 0), strict=True)
        ),
        "casualty_beds": np.nan_to_num(progress.mean("casualty_beds"), posinf=np.nan),
    }
    return long_table(axes, columns)


def _movements(patients: Floats, axes: Mapping[str, Any]) -> pd.DataFrame:
    found = np.nonzero(patients > 0)
    columns = {
        name: np.array(list(labels), dtype=object)[rows]
        for (name, labels), rows in zip(axes.items(), found, strict=True)
    }
    return pd.DataFrame(columns, dtype="str").assign(patients=patients[found])


def flow_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give the patients that each zone sends to each hospital."""
    region, policies = model.scenario.region, list(model.scenario.policies)
    axes = {"policy": policies, "zone": region.zones.ids, "hospital": region.hospitals.ids}
    return _movements(progress.mean("flows"), axes)


def transfer_table(model: Model, progress: Progress) -> pd.DataFrame:
    """Give the patients that each hospital sends on to another."""
    ids, policies = model.scenario.region.hospitals.ids, list(model.scenario.policies)
    axes = {"policy": policies, "from_hospital": ids, "to_hospital": ids}
    return _movements(progress.mean("transfers"), axes)
