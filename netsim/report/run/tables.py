"""The tables of a run's report, as text ready to print."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from netsim.report.cells import Cell, TextTable, change, estimate, heading, writer
from netsim.report.colours import SEVERITIES
from netsim.report.run import selection
from netsim.report.run.findings import NEGLIGIBLE, Findings
from netsim.report.words import counted, duration, number, percent
from netsim.resilience.figures import (
    DETAIL,
    FIGURES,
    HEADLINE,
    OutcomeFigure,
    figure_named,
    figures_of,
)
from netsim.simulation.results import Run
from netsim.simulation.statistics import ratio

LISTED = 10
"""The rows of a table of the worst places."""
_FROM_BOUND = {"missed": "distance_from_bound", "delay_deaths": "deaths_above_bound"}


def _known(findings: Findings, figures: list[OutcomeFigure]) -> list[OutcomeFigure]:
    """Leave out the figures that a run of an earlier release lacks."""
    return [e for e in figures if e.name in findings.run.summary["policies"][findings.baseline]]


def policy_table(findings: Findings) -> TextTable:
    """Compare the policies with each other, with the bound and with an undamaged network."""
    summary, baseline = findings.run.summary, findings.baseline
    results, undamaged = summary["policies"], summary["undamaged"]

    shown = (
        figures_of("policy", shown=(HEADLINE,)) if findings.anyone_hurt else [FIGURES["resilience"]]
    )
    if findings.anyone_hurt and selection.BOUND in results:
        shown += [FIGURES[_FROM_BOUND[findings.goal]]]
    shown = _known(findings, shown)
    columns = {
        heading(figure): {
            name: estimate(each.get(figure.name), writer(figure)) for name, each in results.items()
        }
        for figure in shown
    }
    if findings.anyone_hurt and len(results) > 1:
        columns[
            Cell(
                f"Change in {FIGURES[findings.goal].label.lower()}", f"people, against “{baseline}”"
            )
        ] = {
            name: change(findings.difference(findings.goal, name, baseline))
            for name in results
            if name != baseline
        }

    rows: list[list[Cell | str]] = [
        [Cell(name, findings.describe(name)), *(cells.get(name, "") for cells in columns.values())]
        for name in results
    ]
    spared = {e.label: estimate(undamaged[e.name], writer(e)) for e in shown if e.name in undamaged}
    label = Cell("If nothing were damaged", f"the same casualties, under “{undamaged['policy']}”")
    rows.append([label, *(spared.get(title.text, "") for title in columns)])
    marks = dict.fromkeys(range(len(findings.policies), len(rows)), "reference")
    if findings.best is not None:
        marks[findings.policies.index(findings.best)] = "best"
    return TextTable(["Policy", *columns], rows, marks)


def outcome_table(findings: Findings) -> TextTable:
    """Say who misses care under each policy, and what it does to everyday patients."""
    results, shown = findings.run.summary["policies"], figures_of("policy", shown=(DETAIL,))
    if "survival_curves" not in findings.run.summary:
        shown = figures_of("policy", shown=(DETAIL, ""))
    rows: list[list[Cell | str]] = [
        [
            each.label,
            *(estimate(results[name][each.name], writer(each)) for name in findings.policies),
        ]
        for each in _known(findings, shown)
    ]
    return TextTable(["", *findings.policies], rows)


def curve_table(findings: Findings) -> TextTable:
    """Give the deaths from delay under each policy by every survival curve."""
    rows: list[list[Cell | str]] = [
        [
            Cell(curve, "" if place else "used in this report"),
            *(estimate(results[name]["delay_deaths"]) for name in findings.policies),
        ]
        for place, (curve, results) in enumerate(findings.run.summary["survival_curves"].items())
    ]
    return TextTable(["Survival curve", *findings.policies], rows)


def pair_table(findings: Findings) -> TextTable:
    """Set every policy against every other, in the same simulations."""
    shown, goal = _known(findings, figures_of("policy", shown=(HEADLINE,))), FIGURES[findings.goal]
    rows: list[list[Cell | str]] = []
    for position, name in enumerate(findings.policies):
        for other in findings.policies[:position]:
            clear = (
                "yes" if findings.is_clear(findings.difference(goal.name, name, other)) else "no"
            )
            changes = (change(findings.difference(e.name, name, other), e) for e in shown)
            verdict = clear if findings.sampled else "unknown"
            rows.append([Cell(name, f"against {other}"), *changes, verdict])
    titles = (heading(each, of_change=True) for each in shown)
    return TextTable(
        ["Policy", *titles, Cell("Beyond sampling error", f"in {goal.label.lower()}")], rows
    )


def group_table(run: Run, group: str, title: str, **about: str) -> TextTable:
    """List a group's figures that apply to the run, with small print `about` some of them."""
    values = run.summary[group]
    rows = [
        [Cell(each.label, about.get(each.key, "")), estimate(values[each.key], writer(each))]
        for each in figures_of(group, shown=(HEADLINE, DETAIL))
        if values.get(each.key, {}).get("mean") is not None
        and not (run.bridges.empty and each.key.startswith("bridge"))
    ]
    return TextTable([title, "Average" if run.summary["samples"] > 1 else "Value"], rows)


def earthquake_table(run: Run) -> TextTable:
    """Count what the earthquake does, whatever the policy."""
    totals = {"hospitals_closed": selection.hospitals(run), "links_closed": run.links}
    totals |= dict.fromkeys(["bridges_damaged", "bridges_closed"], run.bridges)
    return group_table(run, "earthquake", "", **{k: f"of {len(v):,}" for k, v in totals.items()})


def hospital_table(findings: Findings) -> TextTable:
    """List every facility, those that cannot treat the most first."""
    hospitals = selection.hospitals(findings.run)
    hospitals = hospitals.sort_values(["untreated", "arrivals", "beds"], ascending=False)
    header: list[Cell | str] = [
        "Facility",
        "Capacity left",
        "Chance of being closed",
        Cell("Nearest hospital for", "people"),
    ]
    rows: list[list[Cell | str]] = [
        [
            Cell(name, _describe_hospital(row.beds, row.max_severity, row.opens_h)),
            Cell(percent(row.capacity_share), _describe_rate(row)),
            percent(row.p_closed),
            Cell(number(row.catchment_after), f"{number(row.catchment_before)} before")
            if row.max_severity == len(SEVERITIES)
            else "",
        ]
        for name, row in zip(
            selection.names(hospitals, "Hospital"), hospitals.itertuples(), strict=True
        )
    ]
    compared = [findings.baseline] + ([] if findings.best is None else [findings.best])
    for policy in compared if findings.anyone_hurt else []:
        table = findings.run.hospitals
        own = table[table["policy"] == policy].set_index("id").loc[hospitals.id]
        under = f"“{policy}”"
        # Runs of the first release have only the mean, which the largest tolls decide.
        typical = findings.sampled and "median_wait_min" in own
        title = "Wait in a typical simulation" if typical else "Average wait"
        header += [Cell(title, under), Cell("People not seen in time", under)]
        for cells, row in zip(rows, own.itertuples(), strict=True):
            mean = duration(row.mean_wait_min)
            cells.append(
                Cell(duration(row.median_wait_min), f"average {mean}") if typical else mean
            )
            cells.append(Cell(number(row.untreated), f"of {number(row.treated + row.untreated)}"))
    return TextTable(header, rows)


def _describe_rate(hospital: Any) -> str:
    now, before = hospital.capacity_per_hour, hospital.capacity_before_per_hour
    surge = " with the surge" * (now > 1.01 * before)
    return f"{number(now)} patients an hour{surge}, {number(before)} before"


def _describe_hospital(beds: float, max_severity: int, opens_h: float) -> str:
    parts = [counted(beds, "bed")]
    if max_severity < len(SEVERITIES):
        parts.append("minor injuries only" if max_severity == 1 else "no critical injuries")
    if opens_h > 0:
        parts.append(f"opens after {number(opens_h)} h")
    return ", ".join(parts)


def access_table(run: Run) -> TextTable:
    """Set access before the earthquake beside access after it."""
    before, after = run.summary["access"]["before"], run.summary["access"]["after"]
    population = run.summary["population"]

    def share(count: float) -> str:
        return percent(min(count / population, 1.0) if population else None)

    rows: list[list[Cell | str]] = []
    for key in before:
        figure = figure_named(key)
        write = share if key.startswith("population_within") else writer(figure)
        rows.append([figure.label, write(before[key]), estimate(after[key], write)])
    return TextTable(["", "Before", "After"], rows)


def zone_table(findings: Findings) -> TextTable:
    """List the zones where the most miss care or, if none do, those farthest from it."""
    zones = selection.zones(findings.run, findings.baseline)
    order = ["missed"] * findings.anyone_missed + ["p_cut_off", "access_after_min"]
    worst = zones[zones.population + zones.patients > 0].sort_values(order, ascending=False)
    hospitals = selection.hospitals(findings.run)
    usual = dict(zip(hospitals.id, selection.names(hospitals, "Hospital"), strict=True))
    worst = worst[:LISTED]
    labels = [
        Cell(row.label, f"nearest: {usual[row.hospital_before]}" if row.hospital_before else "")
        for row in worst.itertuples()
    ]
    return _place_table("Zone", labels, worst, findings)


def equity_tables(findings: Findings) -> list[TextTable]:
    """Compare the groups of each grouping column of the zones."""
    equity = findings.run.equity
    return [
        _place_table(
            str(name), [Cell(text or "not given") for text in groups["group"]], groups, findings
        )
        for name, groups in equity[equity["policy"] == findings.baseline].groupby(
            "grouping", sort=False
        )
    ]


def _place_table(
    title: str, labels: list[Cell], places: pd.DataFrame, findings: Findings
) -> TextTable:
    columns: dict[Cell, Sequence[Cell | str]] = {
        Cell(title): labels,
        Cell("Population", "people"): [number(count) for count in places.population],
    }
    if findings.anyone_hurt:
        shares = ratio(places.missed, places.patients)
        columns[Cell("Seek care", "people")] = [number(count) for count in places.patients]
        columns[Cell("Miss care", "people")] = [
            Cell(number(count), percent(share) if count > NEGLIGIBLE else "")
            for count, share in zip(places.missed, shares, strict=True)
        ]
    for when in ("before", "after"):
        columns[Cell("Time to hospital", when)] = [
            duration(minutes) if np.isfinite(minutes) else "no road"
            for minutes in places[f"access_{when}_min"]
        ]
    columns[Cell("Chance of no road", "to a hospital")] = [
        percent(share) for share in places.p_cut_off
    ]
    return TextTable(list(columns), list(zip(*columns.values(), strict=True)))
