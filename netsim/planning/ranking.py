"""Bridges, corridors, streets, hospitals and policies, in order of what each would save."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netsim.core.arrays import Floats, Ints
from netsim.core.sampling import Sampling
from netsim.planning.differences import as_columns, excludes_zero
from netsim.planning.fixed_flows import FixedFlows, RoadDamage
from netsim.planning.objective import DEFAULT_OBJECTIVE, LIVES_PER_TREATED
from netsim.planning.protection import FIGURES, Entry, Gains, Protection, gain_intervals
from netsim.planning.repair_order import RULES, RepairTrial, crew_settings
from netsim.planning.routes import RouteTree, Streets
from netsim.planning.screening import Scores, Screen, best_first
from netsim.resilience.figures import OutcomeFigure
from netsim.simulation.aftermath import CARE_GROUPS
from netsim.simulation.intervals import figure_interval
from netsim.simulation.model import Model
from netsim.simulation.results import FORMAT_VERSION
from netsim.simulation.statistics import interval, ratio
from netsim.simulation.workers import HERE, Workers
from netsim.study.scenario import Scenario

SHORT_LIST = 12
SCREENED_PER_SAMPLE = 2
HOSPITALS_PER_BRIDGE = 6
"""A hospital needs no new traffic, so more of them can be simulated."""
NOISE_MARGIN = 10
"""The gain of a bridge must be this many times the error of the traffic."""
_INTERVALS = "intervals"
"""A working column of the entries, with each figure's whole interval."""
_ROUNDING = 1e-6
_BRIDGES = ("bridge", "corridor")
_ROADS = (*_BRIDGES, "street")


@dataclass(frozen=True, repr=False, eq=False)
class Ranking:
    """The tables are described in docs/planning.md."""

    scenario: Scenario
    summary: dict[str, Any]
    entries: pd.DataFrame
    cut_links: pd.DataFrame
    repair_order: pd.DataFrame
    clearing_order: pd.DataFrame


def _candidates(model: Model, tree: RouteTree) -> dict[str, list[Entry]]:
    bridges, hospitals = model.scenario.region.bridges, model.scenario.region.hospitals
    return {
        "bridge": [
            Entry("bridge", name, bridges.names[row] or name, (row,))
            for row, name in enumerate(bridges.ids)
        ],
        "corridor": [
            Entry("corridor", ";".join(bridges.ids[list(rows)]), name, rows)
            for name, rows in tree.corridors()
        ],
        "hospital": [
            Entry("hospital", name, hospitals.names[row], (row,))
            for row, name in enumerate(hospitals.ids)
        ],
    }


def _useful_streets(scores: Scores) -> Ints:
    return np.flatnonzero(np.maximum(scores.street_care, scores.street_person_h) > _ROUNDING)


def _street_entries(model: Model, streets: Streets, scores: Scores) -> list[Entry]:
    """List the streets whose clearing brings anyone nearer a hospital, each by its first link."""
    roads, useful = model.scenario.region.roads, _useful_streets(scores)
    return [
        Entry(
            "street",
            roads.ids[first],
            roads.names[first] or f"Link {roads.ids[first]}",
            tuple(np.flatnonzero(streets.of_link == street).tolist()),
        )
        for street, first in zip(useful, streets.first_link[useful], strict=True)
    ]


def _distinct(entries: Sequence[Entry], room: int) -> list[Entry]:
    """Fill a list, passing over corridors that mostly repeat a better one if room is short."""
    kept: list[Entry] = []
    for entry in entries:
        own = set(entry.rows)
        repeats = any(2 * len(own & set(each.rows)) >= len(own | set(each.rows)) for each in kept)
        if len(kept) < room and not (repeats and len(entries) > room):
            kept.append(entry)
    return kept


def _short_lists(
    candidates: dict[str, list[Entry]], scores: Scores, count: int, objective: OutcomeFigure
) -> list[Entry]:
    first, hospitals = scores.care, scores.hospital_care
    if objective.group not in CARE_GROUPS:
        first, hospitals = scores.repair_cost, scores.hospital_repair_cost
    criteria = np.array([first, scores.access_person_h, scores.displaced_vph])
    alone, together = np.split(criteria, [len(candidates["bridge"])], axis=1)
    lists = {
        "bridge": (list(alone), count),
        "corridor": (list(together[:2]), max(count // 2, 1)),
        "hospital": ([hospitals], HOSPITALS_PER_BRIDGE * count),
        "street": (
            [
                each[_useful_streets(scores)]
                for each in (scores.street_care, scores.street_person_h)
            ],
            max(count // 2, 1),
        ),
    }
    return [
        entry
        for kind, (by, room) in lists.items()
        for entry in _distinct([candidates[kind][row] for row in best_first(by, room)], room)
    ]


def _simulate(shared: tuple[Protection, RepairTrial], index: int) -> tuple[Gains, Floats]:
    protection, repairs = shared
    quake = protection.model.quake(index)
    damage = RoadDamage.of(protection.model, quake)
    return protection.gains(quake), repairs.extra_person_h(quake, damage)


def _places(table: pd.DataFrame, figure: str, noise: float, worst: pd.Series) -> pd.Series:
    """Number the entries whose gain is beyond both the traffic's own error and chance.

    A bridge that seldom falls has a wide interval, but it is not by chance that it helps if it
    harms in no earthquake: `worst` is each entry's least gain. A corridor must also gain more
    than any part of it does.
    """
    floor = np.where(table.kind.isin(_ROADS), NOISE_MARGIN * noise, 0.0) + _ROUNDING
    is_sure = table[_INTERVALS].map(lambda found: excludes_zero(found[figure]))
    clear = (table[figure] > floor) & (is_sure | (worst >= -floor))
    roads = table[clear & table.kind.isin(_BRIDGES)]
    members = {row: set(ids.split(";")) for row, ids in roads.id.items()}
    for row, own in members.items():
        parts = [other for other in members if members[other] < own]
        clear[row] = not (roads[figure][parts] >= roads[figure][row] - floor[row]).any()
    return table[figure].where(clear).rank(ascending=False, method="min").astype("Int64")


def _break_ties(table: pd.DataFrame, noise: float, worst: pd.Series) -> pd.Series:
    """Rank by the treated too. What clearly treats more, and costs no lives, comes last."""
    treats_more = _places(table, "treated", noise, worst).notna() & (table.gain >= -_ROUNDING)
    lives = table.gain.where(table["rank"].notna(), 0.0) + LIVES_PER_TREATED * table.treated
    ranked = lives.where(table["rank"].notna() | treats_more)
    return ranked.rank(ascending=False, method="min").astype("Int64")


def _entry_table(
    candidates: Sequence[Entry],
    scores: Scores,
    simulated: Sequence[Entry],
    samples: Sequence[Gains],
    noise: dict[str, float],
    objective: OutcomeFigure,
    sampling: Sampling,
) -> pd.DataFrame:
    gains = np.array([each.entries for each in samples])
    closures = np.sum([each.reopens for each in samples], axis=0)
    measured = {
        entry: gain_intervals(entry, gains[:, row], closures[row], sampling)
        for row, entry in enumerate(simulated)
    }
    listed = list(dict.fromkeys([*candidates, *simulated]))
    unmeasured = dict.fromkeys(FIGURES, interval([]))
    table = pd.DataFrame(
        {"kind": entry.kind, "id": entry.id, "name": entry.name, "simulated": entry in measured}
        | as_columns(measured.get(entry, unmeasured))
        | {_INTERVALS: measured.get(entry, unmeasured)}
        for entry in listed
    )
    useful, unscored = _useful_streets(scores), np.full(len(scores.hospital_care), np.nan)
    table["screen_care"] = pd.Series(
        np.r_[scores.care, scores.hospital_care, scores.street_care[useful]]
    )
    table["screen_access_person_h"] = pd.Series(
        np.r_[scores.access_person_h, unscored, scores.street_person_h[useful]]
    )
    row_of = {entry: row for row, entry in enumerate(listed)}
    worst = pd.DataFrame(np.fmin.reduce(gains), [row_of[each] for each in simulated], FIGURES)
    for column, figure in (("access_rank", "access_person_h"), ("rank", "gain")):
        least = worst[figure].reindex(table.index)
        table.insert(0, column, _places(table, figure, noise[figure], least))
    if objective.name == DEFAULT_OBJECTIVE:
        table["rank"] = _break_ties(table, noise["treated"], worst.treated.reindex(table.index))
    keys = ["rank", "access_rank", "simulated", "gain", "screen_care", "screen_access_person_h"]
    rising = [name.endswith("rank") for name in keys]
    return table.sort_values(keys, ascending=rising, kind="stable", ignore_index=True)


def _cut_table(tree: RouteTree, scores: Scores) -> pd.DataFrame:
    region, found = tree.model.scenario.region, tree.cut_links()
    bridges, links = region.bridges, found.link.to_numpy()
    table = pd.DataFrame(
        {
            "id": region.roads.ids[links],
            "name": region.roads.names[links],
            "population": found.population,
            "p_closed": scores.link_closed[links],
            "bridges": [
                ";".join(bridges.ids[bridges.carrier[bridges.carried == k]]) for k in links
            ],
            "zones": [";".join(region.zones.ids[rows]) for rows in found.zones],
        }
    )
    order = np.lexsort((links, -table.population, -table.population * table.p_closed))
    return table.iloc[order].reset_index(drop=True)


def _repair_table(model: Model, scores: Scores) -> pd.DataFrame:
    bridges = model.scenario.region.bridges
    rate = np.nan_to_num(ratio(scores.urgent_days, scores.work_days))
    rows = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
    return pd.DataFrame(
        {
            "order": np.arange(1, len(rows) + 1),
            "id": bridges.ids[rows],
            "name": np.where(bridges.names == "", bridges.ids, bridges.names)[rows],
            "person_h_per_work_day": rate[rows],
            "work_days": scores.work_days[rows],
        }
    )


def _clearing_table(model: Model, entries: Sequence[Entry], scores: Scores) -> pd.DataFrame:
    """Order the streets by the time to hospital that clearing each saves, if it is blocked."""
    ids, useful = model.scenario.region.roads.ids, _useful_streets(scores)
    table = pd.DataFrame(
        {
            "id": [each.id for each in entries],
            "name": [each.name for each in entries],
            "person_h": scores.street_person_h[useful] / scores.street_blocked[useful],
            "p_blocked": scores.street_blocked[useful],
            "links": [list(ids[list(each.rows)]) for each in entries],
        }
    )
    # Where no open hospital takes every severity, only the patients' time tells streets apart.
    care = scores.street_care[useful] / scores.street_blocked[useful]
    table = table.iloc[np.lexsort((-care, -table.person_h))].reset_index(drop=True)
    table.insert(0, "order", table.index + 1)
    return table


def _repair_summary(model: Model, order: pd.DataFrame, extra: Floats) -> dict[str, Any]:
    settings = crew_settings(model)
    return {
        "order": list(order.id),
        "crews": settings.crews,
        "days": settings.days[-1],
        "extra_person_h": interval(extra[:, 0], 0, sampling=model.sampling),
        "rules": {
            rule: {
                "extra_person_h": interval(extra[:, column], 0, sampling=model.sampling),
                "difference": interval(extra[:, column] - extra[:, 0], sampling=model.sampling),
            }
            for column, rule in enumerate(RULES, 1)
        },
    }


def _warnings(model: Model, gains: Sequence[Gains]) -> list[str]:
    scenario = model.scenario
    warnings = scenario.warnings + model.road_model.notes.warnings
    if unsettled := sum(not each.converged for each in gains):
        warnings.append(
            f"Traffic stopped short of its gap in {unsettled} of {len(gains)} samples, so the "
            "gains of bridges are less sure than they look. Raise traffic.max_iterations."
        )
    if len(gains) == 1:
        warnings.append("With one sample there is no interval: the ranks hold for it alone.")
    if (scenario.known.link_state[scenario.region.bridges.carried] > 0).any():
        warnings.append(
            "Known damage to links is ranked as damage to the bridges that carry them. In a run, "
            "such links wait for no crew: give it under damage.bridges to follow the repair order."
        )
    return warnings


def rank_assets(
    scenario: Scenario,
    policy: str,
    objective: OutcomeFigure,
    short_list: int = SHORT_LIST,
    workers: Workers = HERE,
) -> Ranking:
    """Screen every asset, and simulate the best `short_list` bridges with the other short lists.

    The screen has earthquakes of its own, so that chance there does not raise a gain.
    """
    count = scenario.settings.run.samples
    screened = SCREENED_PER_SAMPLE * count
    workers.on_progress(0, count + screened)

    def each_sample(task: Any, shared: Any, indexes: range, done: int) -> Any:
        with workers.map(task, shared, indexes) as all_:
            for number, result in enumerate(all_, done + 1):
                workers.on_progress(number, count + screened)
                yield result

    model = Model(scenario)
    tree, traffic = RouteTree.of(model), FixedFlows(model)
    candidates = _candidates(model, tree)
    streets = Streets.of(scenario)
    groups = [entry.rows for kind in _BRIDGES for entry in candidates[kind]]
    screen = Screen(traffic, groups, streets)
    totals: list[Any] = [0.0] * len(Scores._fields)
    for sample in each_sample(Screen.scores, screen, range(count, count + screened), 0):
        totals = [total + new for total, new in zip(totals, sample, strict=True)]
    scores = Scores(*(total / screened for total in totals))
    candidates["street"] = _street_entries(model, streets, scores)
    clearing = _clearing_table(model, candidates["street"], scores)

    simulated = _short_lists(candidates, scores, short_list, objective)
    simulated += [Entry("policy", label, label) for label in scenario.policies if label != policy]
    order = _repair_table(model, scores)
    shared = Protection(model, policy, simulated, objective), RepairTrial(traffic, list(order.id))
    gains, extra = zip(*each_sample(_simulate, shared, range(count), screened), strict=True)
    errors = np.abs(np.nan_to_num([each.noise for each in gains])).mean(axis=0)
    noise = dict(zip(FIGURES, errors, strict=True))
    everything = [entry for entries in candidates.values() for entry in entries]
    entries = _entry_table(everything, scores, simulated, gains, noise, objective, model.sampling)
    patients, treated, goal = np.array([each.baseline for each in gains]).T
    cut_links = _cut_table(tree, scores)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "samples": count,
        "screened_samples": screened,
        "seed": scenario.settings.run.seed,
        "sampling": scenario.settings.run.sampling,
        "policy": policy,
        "objective": objective.name,
        "baseline": {
            "patients": interval(patients, 0, sampling=model.sampling),
            "treated": interval(treated, 0, sampling=model.sampling),
            objective.name: figure_interval(objective, goal, model.sampling),
        },
        "traffic_noise": noise,
        "screened": {kind: len(entries) for kind, entries in candidates.items()},
        "ranking": [_as_record(row) for row in entries[entries.simulated].to_dict("records")],
        "cut_links": cut_links.to_dict("records"),
        "repairs": _repair_summary(model, order, np.array(extra)),
        "clearing": clearing.to_dict("records"),
        "warnings": _warnings(model, gains),
    }
    return Ranking(scenario, summary, entries.drop(columns=_INTERVALS), cut_links, order, clearing)


def _as_record(row: dict[str, Any]) -> dict[str, Any]:
    names = {key: row[key] for key in ("rank", "access_rank", "kind", "id", "name")}
    return names | dict(row[_INTERVALS])
