"""From checked settings to the parts of a scenario. Each step names the settings that it uses."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from netsim.casualties.arrivals import northridge_curve, severity_curves
from netsim.casualties.collapse import load_collapse
from netsim.casualties.model import load_casualties
from netsim.casualties.zones import Zones
from netsim.core.memo import Memo
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.dispatch.care import CareSystem
from netsim.hazard.components import MeanComponent
from netsim.hazard.field import Sites
from netsim.hazard.settings import HazardSettings
from netsim.hospitals.capacity import CapacityModel
from netsim.hospitals.damage import HospitalFragility
from netsim.hospitals.facility.regional import Facilities
from netsim.hospitals.inventory import Hospitals
from netsim.resilience.losses import LossModel
from netsim.resilience.repairs import Repairs
from netsim.roads.crossings import find_crossings
from netsim.roads.damage import BridgeFragility, GroundFailure, LinkDamage, peak_along_links
from netsim.roads.debris import Debris, inhabited
from netsim.study.hazard import mean_component, read_hazard
from netsim.study.known import (
    read_arrival_curve,
    read_casualties,
    read_emergency_routes,
    read_known_damage,
)
from netsim.study.own_tables import read_own_tables
from netsim.study.policies import load_policies
from netsim.study.region import Region, complete_region
from netsim.study.region_cache import read_or_recall, region_keys
from netsim.study.schema import Settings
from netsim.study.stages import Parts, Stages


def _ground_failure(
    settings: Settings, region: Region, tables: Tables, notes: Notes, parts: Parts
) -> GroundFailure | None:
    if (deformation := settings.hazard.ground_deformation) is None:
        return None
    from netsim.formats.shaking.deformation import read_deformation

    source = parts.run("file", None, partial(read_deformation, deformation), notes)
    roads, bridges = region.roads, region.bridges
    at_links = parts.run(
        "links", None, lambda _: peak_along_links(roads, source.displacement_m), notes
    )
    at_bridges = source.displacement_m(bridges.sites.lon, bridges.sites.lat)
    if not at_links.any() and not at_bridges.any():
        notes.warn(
            f"{source.name} moves the ground under no road or bridge. If it should, check its "
            "coordinates and hazard.ground_deformation.radius_m."
        )
    return GroundFailure(roads, bridges, at_links, at_bridges, settings.damage, tables)


def _facilities(
    hospitals: Hospitals, tables: Tables, notes: Notes, parts: Parts, recovers: bool
) -> Facilities:
    if not any(hospitals.model):
        return Facilities(hospitals, {}, [])
    from netsim.study.facility import read_facilities

    return read_facilities(hospitals, tables, notes, parts, recovers=recovers)


def _read_hazard(
    stages: Stages, settings: Settings, region: Region, tables: Tables
) -> MeanComponent:
    groups = [each.sites for each in (region.zones, region.hospitals, region.bridges)]
    axes = np.concatenate([[each.lon, each.lat, each.vs30] for each in groups], axis=1)
    format = settings.region.format.get("points")
    depends_on = (settings.tables, settings.hazard, format)
    source = stages.run_in_parts(
        "hazard",
        depends_on,
        axes.tobytes(),
        lambda notes, parts: read_hazard(
            settings.hazard, Sites(*axes), tables, notes, format, parts
        ),
    )
    if source is None:
        # Go on without shaking, to find the problems of the other parts too.
        return MeanComponent(read_hazard(HazardSettings(), Sites(*axes), tables, Notes()))
    return stages.run(
        "mean_hazard", depends_on, lambda notes: mean_component(source, settings.hazard, notes)
    )


def _read_damage(
    stages: Stages, settings: Settings, region: Region, tables: Tables, hazard: MeanComponent
) -> None:
    damage, hospitals = settings.damage, region.hospitals
    files, edit = stages.done["files"].depends_on, settings.region.edit
    rules = damage.model_dump(exclude={"links", "bridges", "hospitals", "states"})
    beta = settings.casualties.building_beta(hazard.at(hospitals.sites).ln_sigma.pga_g)
    stages.run(
        "link_damage", (settings.tables, damage.link_rule), lambda _: LinkDamage(damage, tables)
    )
    ln_sigma = hazard.at(region.bridges.sites).ln_sigma.sa10_g
    stages.run(
        "bridge_fragility",
        (files, edit.bridges, rules, ln_sigma.tobytes()),
        lambda notes: BridgeFragility(region.bridges, damage, tables, notes, ln_sigma),
    )
    stages.run_in_parts(
        "ground_failure",
        (files, settings.hazard.ground_deformation),
        (edit.bridges, rules),
        lambda notes, parts: _ground_failure(settings, region, tables, notes, parts),
    )
    stages.run(
        "hospital_fragility",
        (files, edit.hospitals, rules, beta.tobytes()),
        lambda _: HospitalFragility(hospitals, damage, tables, beta[:, None]),
    )
    recovers = settings.recovery is not None
    stages.run_in_parts(
        "facilities",
        files,
        (edit.hospitals, recovers),
        lambda notes, parts: _facilities(hospitals, tables, notes, parts, recovers),
    )
    stages.run_in_parts(
        "known",
        files,
        (edit, damage),
        lambda notes, parts: read_known_damage(
            damage, region, notes, settings.region.format, parts
        ),
    )
    stages.run(
        "losses",
        (files, edit, settings.losses),
        lambda notes: LossModel(hospitals, region.bridges, settings.losses, tables, notes),
    )
    recovery = settings.recovery
    stages.run(
        "repairs",
        (files, edit.bridges, recovery),
        lambda _: recovery and Repairs(region.roads, region.bridges, recovery, tables),
    )


def _read_obstacles(stages: Stages, settings: Settings, region: Region, tables: Tables) -> None:
    files, damage, layout = stages.done["files"].depends_on, settings.damage, region.layout
    bridges, routes = region.bridges, settings.traffic.emergency_routes
    stages.run(
        "crossings",
        (files, bridges.carrier.tobytes(), bridges.carried.tobytes(), damage.block_beneath),
        lambda _: find_crossings(layout, bridges, block_beneath=damage.block_beneath),
    )
    shapes, reach_m = (
        inhabited(region.zones.geometry, region.zones.population),
        settings.region.max_snap_m,
    )
    stages.run(
        "debris",
        (files, damage.debris),
        lambda notes: Debris(layout, shapes, reach_m, tables, notes) if damage.debris else None,
    )
    stages.run("reserved_links", (files, routes), lambda _: read_emergency_routes(layout, routes))


def _read_casualties(
    stages: Stages,
    settings: Settings,
    zones: Zones,
    tables: Tables,
    hazard: MeanComponent,
    folder: Path,
) -> None:
    hurt = settings.casualties.for_zones(zones.has_mix)
    depends_on = (stages.done["files"].depends_on, hurt, hurt.model_fields_set, settings.hazard)
    stages.run(
        "casualties",
        depends_on,
        lambda notes: (
            read_casualties(hurt.file, zones, notes, settings.region.format.get("casualties"))
            if hurt.file
            else load_casualties(zones, hurt, hazard, tables, notes, folder)
        ),
    )
    stages.run(
        "collapse", depends_on, lambda notes: load_collapse(zones, hurt, hazard, tables, notes)
    )
    curve = hurt.arrival_curve
    built_in = northridge_curve if hurt.arrivals == "northridge" else severity_curves
    stages.run(
        "arrivals",
        (settings.tables, curve, hurt.arrivals),
        lambda notes: read_arrival_curve(curve, notes) if curve else built_in(tables),
    )


def read_parts(stages: Stages, settings: Settings, frames: Mapping[str, Any], folder: Path) -> None:
    """Run a stage for each part of a scenario, under the name that the part has there.

    Raises one `InputError` with all the problems that can be seen before one stops the reading.
    """
    tables = stages.run(
        "tables", settings.tables, lambda notes: read_own_tables(settings.tables, notes)
    )
    stages.raise_problems()
    unedited = stages.run(
        "files",
        region_keys(settings),
        lambda notes: read_or_recall(settings, tables, notes, frames),
    )
    stages.raise_problems()
    files, edit = stages.done["files"].depends_on, settings.region.edit
    region = stages.run_in_parts(
        "region",
        files,
        edit,
        lambda notes, parts: complete_region(unedited, settings.region, tables, notes, parts),
    )
    stages.raise_problems()

    hazard = _read_hazard(stages, settings, region, tables)
    _read_damage(stages, settings, region, tables, hazard)
    _read_obstacles(stages, settings, region, tables)
    _read_casualties(stages, settings, region.zones, tables, hazard, folder)
    hospitals, dispatch, horizon_h = settings.hospitals, settings.dispatch, settings.run.horizon_h
    capacity = stages.run(
        "capacity",
        (files, edit.hospitals, hospitals),
        lambda notes: CapacityModel(region.hospitals, hospitals, tables, notes),
    )
    stages.raise_problems()
    stages.run("memo", (files, settings.traffic.without_routes), lambda _: Memo())
    stages.run("policies", dispatch, lambda _: load_policies(dispatch, folder, {}))
    stages.run(
        "care",
        (files, edit.hospitals, hospitals, dispatch, horizon_h),
        lambda notes: CareSystem(
            region.hospitals, capacity, hospitals, dispatch, horizon_h, tables, notes
        ),
    )
    stages.raise_problems()
