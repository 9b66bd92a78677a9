"""How a run's results, and its advice, depend on the number injured."""

from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from netsim.report import charts
from netsim.report.cells import Cell, TextTable, estimate
from netsim.report.run.figures import MARK, line_style, policy_figure
from netsim.report.run.findings import Findings, mean
from netsim.report.words import about, counted, listed, named, number, percent, roughly, say
from netsim.resilience.figures import FIGURES

_POINTS_PER_LINE = 10
_LEAST_DRAWN = 0.01


def toll_varies(findings: Findings) -> bool:
    """Tell whether the samples fill every band of tolls. Runs of 0.1 have no bands."""
    bands = findings.run.summary.get("by_toll", [])
    return findings.anyone_hurt and bool(bands) and all(band["samples"] for band in bands)


def _span(band: dict[str, Any]) -> str:
    return " to ".join(dict.fromkeys(about(end) for end in band["injured"].values()))


def _within(findings: Findings, band: dict[str, Any]) -> Findings:
    own = {key: band[key] for key in ("samples", "policies", "differences")}
    return Findings(replace(findings.run, summary=findings.run.summary | own))


def overload(findings: Findings) -> Markup:
    """Say at what toll the network is overwhelmed."""
    found = findings.run.summary["overwhelmed"]
    share = percent(findings.run.record["settings"]["run"]["overwhelmed_share"])
    meaning = f"queues keep {share} of the patients or more from care in time"
    injured, own = findings.each_sample("injured"), found[findings.baseline]
    if own["injured"] is None:
        return say(
            "Up to the largest toll simulated, {} injured, the network is {} overwhelmed. "
            "That is when {}.",
            *(number(roughly(injured.max())), "seldom" if own["share"] else "never", meaning),
        )
    start = "from about" if own["injured"] > injured.min() + 1e-6 else "already at the least toll,"
    text = say(
        "The network is overwhelmed {} <b>{} injured</b>: {}. "
        "That happens in {} of the simulations.",
        *(start, number(roughly(own["injured"])), meaning, percent(own["share"])),
    )
    later = found[findings.best]["injured"] if findings.best else None
    if findings.best and later and roughly(later) > roughly(own["injured"]):
        text += say(" Under {} it takes {}.", named(findings.best), number(roughly(later)))
    return text


def advice(findings: Findings) -> Markup:
    """Say whether the best policy changes with the toll."""
    bands = {band["name"]: _within(findings, band) for band in findings.run.summary["by_toll"]}
    if min(each.sample_count for each in bands.values()) < 2:
        return escape(
            "The simulations are too few to tell whether the advice changes with the toll."
        )
    winners = {name: each.best for name, each in bands.items() if each.best}
    if not winners:
        return say(
            "At no size of toll is a policy clearly better than {}.", named(findings.baseline)
        )

    def is_beaten(policy: str, band: Findings) -> bool:
        losses = (band.difference(band.goal, policy, e) for e in band.policies if e != policy)
        return any(band.is_clear(loss) and mean(loss) > 0 for loss in losses)

    for policy in dict.fromkeys([findings.best, *reversed(winners.values())]):
        if policy and not any(is_beaten(policy, band) for band in bands.values()):
            gains = [name for name, band in bands.items() if is_beaten(findings.baseline, band)]
            return say(
                "The advice does not change with the toll: no policy clearly beats {} at any "
                "size. Its gain is clear with {} tolls.",
                *(named(policy), listed(gains)),
            )
    parts = [
        say("{} with {} tolls", named(winners.get(name, findings.baseline)), name) for name in bands
    ]
    return say("The advice changes with the toll. Best is {}.", Markup(listed(parts)))


def band_table(findings: Findings) -> TextTable:
    """Give each policy's deaths from delay and missed care in each band of tolls."""
    rows: list[list[Cell | str]] = []
    for name in ("delay_deaths", "missed"):
        for band in findings.run.summary["by_toll"]:
            label = Cell(
                f"{FIGURES[name].label}, {band['name']} toll",
                f"{_span(band)} injured; {counted(band['samples'], 'simulation')}",
            )
            rows.append([label, *(estimate(band["policies"][e][name]) for e in findings.policies)])
    return TextTable(["", *findings.policies], rows)


@charts.styled
def chart(findings: Findings) -> Figure:
    """Chart deaths from delay against the number injured, as dots and their means."""
    limit = findings.run.summary["overwhelmed"][findings.baseline]["injured"]
    figure = policy_figure(3.8, findings.policies, *["overwhelmed"] * bool(limit))
    samples = findings.run.samples
    axes = figure.subplots()
    for index, policy in enumerate(findings.policies):
        rows = samples[(samples["policy"] == policy) & (samples.injured >= _LEAST_DRAWN)]
        points = rows.sort_values("injured")[["injured", "delay_deaths"]].to_numpy(float)
        groups = np.array_split(points, max(1, min(_POINTS_PER_LINE, len(points))))
        line = np.array([group.mean(axis=0) for group in groups if len(group)]).reshape(-1, 2)
        style = line_style(index)
        # A thousand dots for each policy would only weigh the page down.
        dots = np.maximum(points[:: -(-len(points) // 200) or 1], _LEAST_DRAWN)
        axes.plot(*dots.T, ".", color=style["color"], markersize=3, alpha=0.3)
        axes.plot(*np.maximum(line, _LEAST_DRAWN).T, **style)
    if limit:
        axes.axvline(limit, **MARK)
    axes.set(xscale="log", yscale="log", xlabel="People injured", ylabel="Deaths from delay")
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        plain = charts.ticks(lambda value: f"{value:,.6g}")
        axis.set_major_formatter(plain)
        axis.set_minor_formatter(plain if high < 6 * low else NullFormatter())
    return figure
