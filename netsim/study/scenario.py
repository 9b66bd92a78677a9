"""A scenario: everything that a run needs, read and checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netsim.casualties.arrivals import ArrivalCurve
from netsim.casualties.collapse import Collapse
from netsim.casualties.model import ZoneCasualties
from netsim.core.arrays import Floats, Ints
from netsim.core.collector import collector_paused
from netsim.core.memo import Memo
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.dispatch.care import CareSystem
from netsim.dispatch.plan import DispatchPlan
from netsim.dispatch.policy import Policy
from netsim.errors import InputError
from netsim.formats.gmns import network_files
from netsim.formats.toml import validate
from netsim.hazard.components import MeanComponent
from netsim.hazard.field import ShakingSource
from netsim.hospitals.capacity import CapacityModel
from netsim.hospitals.damage import HospitalFragility
from netsim.hospitals.facility.regional import Facilities
from netsim.resilience.losses import LossModel
from netsim.resilience.repairs import Repairs
from netsim.roads.crossings import Crossings
from netsim.roads.damage import BridgeFragility, GroundFailure, LinkDamage
from netsim.roads.debris import Debris
from netsim.study.assembly import read_parts
from netsim.study.hazard import companion_files
from netsim.study.idle_keys import find_idle_keys
from netsim.study.known import KnownDamage
from netsim.study.layers import merge, nest, read_layers
from netsim.study.policies import load_policies
from netsim.study.policy_hash import hash_policy
from netsim.study.provenance import hash_files, hash_frames, named_files, stamp_files
from netsim.study.region import Region
from netsim.study.schema import Settings
from netsim.study.stages import Stage, Stages


@dataclass(frozen=True)
class Origin:
    """Where a scenario comes from: its keys, its files (its own first), and Python objects."""

    keys: Mapping[str, Any]
    files: tuple[Path, ...] = ()
    frames: Mapping[str, Any] | None = None

    @property
    def folder(self) -> Path:
        """Where the scenario's own policies are looked for."""
        return self.files[0].parent if self.files else Path.cwd()


@dataclass(frozen=True, repr=False, eq=False)
class Scenario:
    """A checked study. Make one with `netsim.load` or `netsim.build`.

    Attributes
    ----------
    name : str
        The title of the results.
    warnings : list of str
        What you should know about the inputs.
    settings
        Every key of the scenario file, as attributes: `settings.traffic.gap`. The other
        attributes are internal.
    """

    settings: Settings
    region: Region
    hazard: ShakingSource
    """As its source gives it, which is what tables and maps show."""
    mean_hazard: MeanComponent
    bridge_fragility: BridgeFragility
    ground_failure: GroundFailure | None
    link_damage: LinkDamage
    crossings: Crossings
    debris: Debris | None
    reserved_links: Ints
    hospital_fragility: HospitalFragility
    facilities: Facilities
    known: KnownDamage
    casualties: ZoneCasualties | Floats
    """A model, or the given numbers of severity 1 to 3 by zone."""
    collapse: Collapse
    arrivals: ArrivalCurve
    capacity: CapacityModel
    care: CareSystem
    policies: Mapping[str, DispatchPlan]
    losses: LossModel
    repairs: Repairs | None
    tables: Tables
    notes: Notes
    inputs: Mapping[str, str]
    """The SHA-256 of each file that was read, and of each object passed in Python."""
    origin: Origin
    stages: Mapping[str, Stage]
    memo: Memo
    """Shared with the variants that have the same roads and traffic."""

    @property
    def name(self) -> str:
        """The title of the results."""
        return self.settings.name or "Scenario"

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the inputs."""
        return list(self.notes.warnings)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """Give a variant, as in `changed({"traffic.demand_factor": 0.5})`.

        Files that the change does not touch are not read again, unless one has been edited since.
        Nor is traffic solved again where it is the same as in the last run.

        Parameters
        ----------
        changes : dict
            Keys of the scenario file, dotted or nested. None restores a default. Paths are
            relative to the working folder.

        Returns
        -------
        Scenario
            A new one. This one stays as it is.

        Raises
        ------
        InputError
            For a bad key or value.
        """
        _refuse_extends(changes)
        keys = merge(self.origin.keys, nest(changes))
        return assemble(Origin(keys, self.origin.files, self.origin.frames), self.stages)

    def __repr__(self) -> str:
        region = self.region
        return (
            f"<Scenario {self.name!r}: {len(region.hospitals.ids):,} hospitals, "
            f"{len(region.zones.ids):,} zones, {len(region.roads.ids):,} links>"
        )


def with_policies(scenario: Scenario, policies: Mapping[str, Policy]) -> Scenario:
    """Add policies that were passed in Python, after the scenario's own."""
    plans = load_policies(scenario.settings.dispatch, scenario.origin.folder, policies)
    hashes = {f"<policy {label}>": hash_policy(plans[label].policy) for label in policies}
    return replace(
        scenario, policies={**plans, **scenario.policies}, inputs={**scenario.inputs, **hashes}
    )


def _refuse_extends(keys: Mapping[str, Any]) -> None:
    if "extends" in keys:
        raise InputError("extends works only in a file. Load that scenario, and change it.")


def _mixes_versions(stages: Stages, earlier: Mapping[str, Stage]) -> bool:
    """Tell whether steps were redone although a file has been edited since the earlier ones."""
    if not earlier or all(stage is earlier.get(name) for name, stage in stages.done.items()):
        return False
    return has_edited_files(earlier)


def has_edited_files(stages: Mapping[str, Stage]) -> bool:
    """Tell whether a file has been edited since these steps read it."""
    stamps = stages["stamps"].value
    return any(stamp != stamps[path] for path, stamp in stamp_files(stamps).items())


def assemble(origin: Origin, earlier: Mapping[str, Stage]) -> Scenario:
    """Read and check everything but what `earlier` stages hold; raise `InputError` if unsound."""
    settings = validate(Settings, dict(origin.keys), next(iter(origin.files), "scenario"))
    frames, stages = origin.frames or {}, Stages(earlier)
    with collector_paused():
        read_parts(stages, settings, frames, origin.folder)
    if _mixes_versions(stages, earlier):
        # No one hash of that file would be true of every part.
        return assemble(origin, {})
    parts = {name: stage.value for name, stage in stages.done.items() if name != "files"}
    hurt = settings.casualties.for_zones(parts["region"].zones.has_mix)
    settings = settings.model_copy(update={"casualties": hurt})
    files = [
        *origin.files,
        *named_files(settings),
        *network_files(settings.region.roads),
        *companion_files(settings.hazard),
        *parts["facilities"].files,
        *getattr(parts["casualties"], "files", ()),
        *(file for plan in parts["policies"].values() for file in plan.files),
    ]
    inputs = stages.run("inputs", files, lambda _: hash_files(files) | hash_frames(frames))
    stages.run("stamps", files, lambda _: stamp_files(inputs))
    notes = stages.notes()
    notes.warnings += find_idle_keys(settings, parts["region"])
    return Scenario(
        settings, notes=notes, inputs=inputs, origin=origin, stages=stages.done, **parts
    )


def load(path: str | Path) -> Scenario:
    """Read a scenario file and all that it names.

    Parameters
    ----------
    path : str or Path
        A TOML file.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With every problem found, in `problems`.
    PolicyError
        If a policy of your own cannot be loaded.
    """
    keys, files = read_layers(Path(path))
    return assemble(Origin(keys, tuple(files)), {})


def build(
    roads: Any, hospitals: Any, zones: Any, bridges: Any = None, trips: Any = None, **keys: Any
) -> Scenario:
    """Make a scenario without a scenario file.

    Parameters
    ----------
    roads : graph, GeoDataFrame, str or Path
        An OSMnx or NetworkX graph, a table of links, or a file.
    hospitals, zones, bridges, trips : DataFrame, GeoDataFrame, str or Path
        Tables with the columns of the input files, or files. The last two are optional.
    **keys
        The sections of a scenario file, as in `hazard={"pga_g": 0.3}`.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With every problem found, in `problems`.
    """
    _refuse_extends(keys)
    given = {"roads": roads, "hospitals": hospitals, "zones": zones}
    given |= {"bridges": bridges, "trips": trips}
    paths = {key: path for key, path in given.items() if isinstance(path, str | Path)}
    frames = {
        key: frame.copy() for key, frame in given.items() if frame is not None and key not in paths
    }
    return assemble(Origin(merge({"region": paths}, keys), frames=frames), {})
