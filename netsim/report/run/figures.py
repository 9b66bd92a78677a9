"""The charts of a run's report."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, MultipleLocator

from netsim.report import charts, words
from netsim.report.colours import ACCENT, GRID, HARM, INK, MUTED, SERIES
from netsim.report.run import selection
from netsim.report.run.findings import CAUSES, Findings, mean
from netsim.simulation.results import Run
from netsim.simulation.statistics import Interval

PANELS, BARS = 6, 10
"""The number of hospitals whose waits, and whose loads, are charted."""
MARK: dict[str, Any] = {"color": MUTED, "linewidth": 1, "linestyle": ":"}
"""The look of a line that marks a level."""
_LEGEND_ROW_IN, _PANEL_IN, _PANEL_TITLE_IN = 0.2, 0.95, 0.3
_PALE = "#aab2ba"
_DASHES = ("-", (0, (4, 1.5)), "-", (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))


def line_style(index: int) -> dict[str, Any]:
    """Give the look of the policy in this place."""
    return {"color": SERIES[index % len(SERIES)], "linestyle": _DASHES[index % len(_DASHES)]}


def policy_figure(
    height_in: float, policies: list[str], *marks: str, top_in: float = 0.1
) -> Figure:
    """Start a chart under a legend of the policies' lines and of dotted `marks`."""
    lines = [Line2D([], [], **line_style(index)) for index in range(len(policies))]
    lines += [Line2D([], [], **MARK) for _ in marks]
    labels = [*words.shortened_apart(policies, 55), *marks]
    columns = min(2 if len(labels) == 4 else 3, max(1, 56 // max(map(len, labels))))
    legend_in = _LEGEND_ROW_IN * math.ceil(len(labels) / columns)
    margins = charts.Margins(top_in=0.1 + legend_in + top_in)
    figure = charts.new_figure(height_in + legend_in - 2 * _LEGEND_ROW_IN, margins=margins)
    figure.legend(lines, labels, loc="upper left", ncols=columns, fontsize=9.5)
    return figure


def _hour_axis(axes: Axes, horizon_h: int, most_ticks: int = 8) -> None:
    steps = (step for step in (1, 2, 6, 12, 24, 48, 120, 240) if horizon_h <= most_ticks * step)
    axes.xaxis.set_major_locator(MultipleLocator(next(steps, 480)))
    axes.set_xlim(0, horizon_h)


def _bars(labels: list[str], values: list[Interval], colours: list[str], sampled: bool) -> Figure:
    """Draw counts of people, each under its label so that long labels cost no width."""
    figure = charts.new_figure(0.8 + 0.6 * len(labels), margins=charts.Margins(left_in=0.15))
    axes = figure.subplots()
    for row, (label, value, colour) in enumerate(zip(labels, values, colours, strict=True)):
        middle, low, high = (value[key] or 0.0 for key in ("mean", "low", "high"))
        axes.barh(row, middle, 0.36, color=colour)
        if sampled and high > low:
            axes.plot([low, high], [row, row], color=INK, linewidth=1, marker="|", markersize=6)
        offset: dict[str, Any] = {"textcoords": "offset points", "xytext": (5, 0), "va": "center"}
        axes.annotate(words.number(middle), (max(high, 0), row), weight="bold", **offset)
        axes.text(0, row - 0.26, label, transform=axes.get_yaxis_transform(), va="baseline")
    least, most = (
        min(value["low"] or 0 for value in values),
        max(value["high"] or 0 for value in values),
    )
    axes.set(ylim=(len(labels) - 0.6, -0.7), yticks=[], xlabel="People")
    axes.axvline(0, color=_PALE, linewidth=0.8, zorder=0, visible=least < 0)
    axes.set_xlim(min(0, 1.1 * least), max(1, 1.15 * most))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(charts.ticks(words.number))
    return figure


@charts.styled
def gains(findings: Findings) -> Figure:
    """Chart what each policy, and the bound, gains on the baseline."""
    others = findings.policies[1:]
    labels = words.shortened_apart(others, 55)
    colours = [SERIES[index % len(SERIES)] for index in range(1, len(findings.policies))]
    if selection.BOUND in findings.run.summary["policies"]:
        others.append(selection.BOUND)
        labels.append("The bound: no policy can do better")
        colours.append(_PALE)
    return _bars(labels, [findings.gain(name) for name in others], colours, findings.sampled)


@charts.styled
def loads(run: Run) -> Figure:
    """Chart how many of the injured each facility treats, and how many it cannot."""
    busiest = _busiest(run, BARS)
    names = words.shortened_apart(selection.names(busiest, "Hospital"), 27)
    left_in = min(0.2 + charts.text_width_in(names, 9.5), 0.7 * charts.WIDTH_IN)
    margins = charts.Margins(left_in, top_in=0.15 + _LEGEND_ROW_IN)
    figure = charts.new_figure(1.2 + 0.375 * max(len(busiest), 3), margins=margins)
    axes = figure.subplots()
    rows = np.arange(len(busiest))
    axes.barh(rows, busiest.treated, 0.6, color=ACCENT, label="Treated in time")
    axes.barh(
        rows, busiest.untreated, 0.6, busiest.treated, color="#f4a582", label="Not seen in time"
    )
    axes.set_yticks(rows, names, fontsize=9.5)
    axes.set(ylim=(len(busiest) - 0.5, -0.5), xlabel="People")
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(charts.ticks(words.number))
    axes.grid(False)
    axes.grid(axis="x")
    figure.legend(loc="upper left", ncols=2, fontsize=9.5)
    return figure


def _busiest(run: Run, count: int) -> pd.DataFrame:
    return selection.hospitals(run).sort_values(["arrivals", "beds"], ascending=False)[:count]


@charts.styled
def causes(run: Run) -> Figure:
    """Chart the Shapley shares of missed care."""
    shares = run.summary["causes"]
    order = sorted(CAUSES, key=lambda cause: -mean(shares[cause]))
    labels = [CAUSES[cause].capitalize() for cause in order]
    values = [shares[cause] for cause in order]
    return _bars(labels, values, [HARM] * len(order), run.summary["samples"] > 1)


@charts.styled
def functionality(findings: Findings) -> Figure:
    """Chart Q(t) under each policy."""
    run = findings.run
    level = run.summary["undamaged"]["resilience_no_earthquake"]
    figure = policy_figure(3.2, findings.policies, *["no earthquake"] * (level is not None))
    axes = figure.subplots()
    for index, policy in enumerate(findings.policies):
        rows = run.timeline[run.timeline["policy"] == policy]
        style = line_style(index)
        # Each value is the mean of an hour; the first and last also stand for the two ends.
        rows = rows.iloc[[0, *range(len(rows)), -1]]
        hours = [0, *(rows["hour"].iloc[1:-1] + 0.5), run.summary["horizon_h"]]
        if index == 0:
            axes.fill_between(hours, rows.p10, rows.p90, color=style["color"], alpha=0.08, lw=0)
            axes.fill_between(hours, rows.low, rows.high, color=style["color"], alpha=0.18, lw=0)
        axes.plot(hours, rows.functionality, **style)
    if level is not None:
        axes.axhline(level, **MARK)
    axes.set(ylim=(0, 1.02), xlabel="Hours after the shock", ylabel="Functionality, Q(t)")
    axes.yaxis.set_major_formatter(charts.ticks(words.percent))
    _hour_axis(axes, run.summary["horizon_h"])
    return figure


@charts.styled
def waits(findings: Findings) -> Figure:
    """Chart the wait at the busiest facilities under each policy."""
    run = findings.run
    busiest = _busiest(run, PANELS)
    hours = np.arange(run.summary["horizon_h"])
    keys = {"id": busiest.id, "policy": findings.policies, "hour": hours.tolist()}
    minutes = selection.spread_out(run.hospital_timeline, "wait_severity1_min", **keys)
    columns = min(2, len(busiest))
    rows = math.ceil(len(busiest) / columns)
    height_in = 1.1 + (_PANEL_IN + _PANEL_TITLE_IN) * rows
    figure = policy_figure(height_in, findings.policies, top_in=_PANEL_TITLE_IN)
    figure.subplots_adjust(wspace=0.1, hspace=_PANEL_TITLE_IN / _PANEL_IN)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    names = words.shortened_apart(selection.names(busiest, "Hospital"), 60 // columns)
    for axes, name, curves in zip(panels, names, minutes, strict=False):
        for index, curve in enumerate(curves):
            axes.plot(hours + 0.5, curve, linewidth=1.5, **line_style(index))
        if np.isnan(curves).all():
            axes.text(0.5, 0.5, "closed", transform=axes.transAxes, ha="center", color=MUTED)
        axes.set_title(name, fontsize=9.5)
        axes.tick_params(labelsize=9.5)
    if len(busiest) < len(panels):
        panels[-1].set_visible(False)
        panels[-1 - columns].tick_params(labelbottom=True)
    panels[0].set_ylim(bottom=0)
    panels[0].yaxis.set_major_locator(MaxNLocator(4, steps=[1, 1.2, 3, 6, 10]))
    _hour_axis(panels[0], run.summary["horizon_h"], 4)
    figure.supxlabel("Hours after the shock", fontsize=10.5, color=MUTED)
    figure.supylabel("Wait (min)", fontsize=10.5, color=MUTED)
    return figure


def _day_axis(axes: Axes, last_day: float) -> None:
    """Stretch the first days, in which most of the change happens."""
    axes.set_xscale("function", functions=(np.cbrt, lambda root: root**3))
    days = [day for day in (0, 1, 7, 30, 90, 180, 365, 730, 1825, 3650) if day <= last_day]
    axes.set_xticks(days, [f"{day:,}" for day in days])
    axes.set(xlim=(0, last_day or 1), xlabel="Days after the shock (the first are stretched)")


@charts.styled
def recovery(run: Run) -> Figure:
    """Chart the service over the days of repair."""
    days = run.recovery["network"]
    figure = charts.new_figure()
    axes = figure.subplots()
    axes.fill_between(days.day, days.p10, days.p90, color=ACCENT, alpha=0.12, linewidth=0)
    axes.plot(days.day, days.functionality, color=ACCENT)
    axes.set(ylim=(0, 1.02), ylabel="Service")
    axes.yaxis.set_major_formatter(charts.ticks(words.percent))
    _day_axis(axes, days.day.max())
    return figure


@charts.styled
def repairs(run: Run) -> Figure:
    """Chart the hospital capacity and the bridges that are still out of use."""
    days = run.recovery["network"]
    series = {"Hospital capacity lost (%)": 100 * (1 - days.hospital_capacity_share)}
    if len(run.bridges):
        series["Bridges closed"] = days.bridges_closed
    figure = charts.new_figure()
    panels = figure.subplots(len(series), sharex=True, squeeze=False).ravel()
    for axes, (title, values) in zip(panels, series.items(), strict=True):
        axes.fill_between(days.day, values, color=GRID, linewidth=0)
        axes.plot(days.day, values, color=HARM)
        axes.set(title=title, ylim=(0, max(1.1 * values.max(), 1)))
    _day_axis(panels[-1], days.day.max())
    return figure
