"""Layers of a map spec as a figure, for paper and for readers without JavaScript."""

import textwrap
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from netsim.core.arrays import Floats, Ints, Objects
from netsim.core.geo import EARTH_RADIUS_KM
from netsim.report import charts, words
from netsim.report.colours import INK, MUTED, Scale
from netsim.report.map_spec import geometry
from netsim.report.map_spec.layers import Layer, Values

_POINTS_PER_PX = 0.6
_HEIGHT_IN, _EDGE_IN, _KEY_IN, _BAR_IN = 4.6, 0.05, 0.55, 0.1
_MARGIN = 0.05
_NAMED_POINTS = 3
_VECTOR_POINTS = 200
_SHAPES_PER_PATH = 1000


class _Marks(NamedTuple):
    """The shapes of a layer that are drawn, in the order of drawing."""

    rows: Ints
    colours: Objects
    size_pt: Floats
    dimension: int
    outlines: tuple[Floats, Ints, Ints]


class StillMaps:
    """Maps of the extent of `focus`. A layer that several of them show is prepared once."""

    def __init__(self, focus: Objects) -> None:
        self._extent = west, _, east, _ = geometry.extent(focus)
        self._marks = cache(partial(_marks, near_lon=(west + east) / 2))

    @charts.styled
    def draw(self, layers: Sequence[Layer]) -> Figure:
        """Draw layers as they are when a map opens, with a legend for each graded scale."""
        keyed = [layer for layer in layers if layer.values and not layer.scale.labels]
        margins = charts.Margins(_EDGE_IN, _EDGE_IN, _KEY_IN if keyed else _EDGE_IN, _EDGE_IN)
        figure = charts.new_figure(_HEIGHT_IN, margins=margins)
        axes = self._frame(figure)
        for layer in layers:
            _draw(axes, layer, self._marks(layer))
        for column, layer in enumerate(keyed):
            _colour_bar(figure, layer.scale, column, len(keyed))
        lacking = [
            Patch(color=layer.scale.missing_colour, label=layer.scale.missing)
            for layer in keyed
            if layer.scale.missing
            and layer.values
            and not np.isfinite(layer.values.at_start()).all()
        ]
        if lacking:
            style: dict[str, Any] = {"fontsize": 8.5, "frameon": True, "edgecolor": "none"}
            axes.legend(handles=lacking, loc="upper left", **style)
        return figure

    def _frame(self, figure: Figure) -> Axes:
        """Add axes in which a kilometre is as long across as it is up."""
        axes = figure.add_subplot(facecolor="#edf0f3")
        for part in (axes.xaxis, axes.yaxis, *axes.spines.values()):
            part.set_visible(False)
        corners = np.reshape(self._extent, (2, 2))
        middle, span_deg = corners.mean(axis=0), np.ptp(corners, axis=0)
        squeeze = np.cos(np.radians(middle[1]))
        shape = np.divide(axes.bbox.size, [squeeze, 1])
        half_deg = (0.5 + _MARGIN) * (span_deg / shape).max() * shape
        (west, south), (east, north) = middle - half_deg, middle + half_deg
        axes.set_xlim(west, east)
        axes.set_ylim(south, north)
        _scale_bar(axes, span_deg[0] * squeeze, squeeze)
        return axes


def _marks(layer: Layer, near_lon: float) -> _Marks:
    scale, count = layer.scale, len(layer.shapes.geometry)
    classes = scale.classes(layer.values.at_start()) if layer.values else np.zeros(count, int)
    palette = np.array([*scale.colours, scale.missing and scale.missing_colour])
    size = layer.size_px
    size_pt = _POINTS_PER_PX * (
        size.at_start() if isinstance(size, Values) else np.full(count, size)
    )
    rows = np.lexsort([classes, -size_pt])
    rows = rows[(palette != "")[classes[rows]]]
    shapes = geometry.unwrapped(layer.shapes.geometry[rows], near_lon)
    colours, outlines = palette[classes[rows]], geometry.paths(shapes)
    return _Marks(rows, colours, size_pt[rows], geometry.dimension(shapes), outlines)


def _draw(axes: Axes, layer: Layer, marks: _Marks) -> None:
    rows, colours, size_pt, dimension, (vertices, path_sizes, path_counts) = marks
    if not len(rows):
        return
    if dimension == 0:
        edge_pt = 0.7 if layer.labelled else 0.3
        axes.scatter(
            vertices[:, 0],
            vertices[:, 1],
            s=(2 * size_pt) ** 2,
            c=colours,
            edgecolors=INK,
            linewidths=edge_pt,
            zorder=3,
        ).set_rasterized(len(rows) > _VECTOR_POINTS)
        if layer.labelled:
            _name_largest(axes, vertices, np.asarray(layer.shapes.names)[rows], size_pt)
        return
    # One path for each run of like shapes is far quicker than a path for each shape.
    starts = np.arange(len(rows)) % _SHAPES_PER_PATH == 0
    starts[1:] |= (colours[1:] != colours[:-1]) | (size_pt[1:] != size_pt[:-1])
    first = np.flatnonzero(starts)
    paths = _joined_paths(vertices, path_sizes, np.add.reduceat(path_counts, first))
    style: dict[str, Any] = {"facecolors": colours[first], "edgecolors": "w", "linewidths": 0.12}
    if dimension == 1:
        style = {"facecolors": "none", "edgecolors": colours[first], "linewidths": size_pt[first]}
        style |= {"capstyle": "round", "alpha": None if layer.group else 0.6}
    axes.add_collection(PathCollection(paths, rasterized=True, **style), autolim=False)


def _joined_paths(vertices: Floats, path_sizes: Ints, path_counts: Ints) -> list[Path]:
    starts = np.concatenate([[0], path_sizes.cumsum()])
    codes = np.full(len(vertices) + 1, Path.LINETO)
    codes[starts] = Path.MOVETO
    cuts = starts[path_counts.cumsum()[:-1]]
    return list(map(Path, np.split(vertices, cuts), np.split(codes[:-1], cuts)))


def _name_largest(axes: Axes, places: Floats, names: Objects, size_pt: Floats) -> None:
    """Name the few points that stand out by size, each on its emptier side and a row of its own."""
    # In widths of the map, from its middle.
    x, y = (
        (axes.transData.transform(places) - axes.bbox.get_points().mean(axis=0)) / axes.bbox.width
    ).T
    rows: list[float] = []
    large = np.flatnonzero(size_pt > 0.7 * size_pt.max())
    for index in large if len(large) <= _NAMED_POINTS else []:
        if any(abs(y[index] - row) < 0.06 for row in rows):
            continue
        rows.append(y[index])
        neighbours = np.sign(x - x[index])[np.abs(y - y[index]) < 0.03]
        side = -1 if (neighbours.sum() > 0 and x[index] > -0.28) or x[index] > 0.28 else 1
        axes.annotate(
            textwrap.fill(words.shortened(str(names[index]), 40), 22),
            places[index],
            (side * (size_pt[index] + 3), 0),
            textcoords="offset points",
            fontsize=8.5,
            ha="left" if side > 0 else "right",
            va="center",
            zorder=2.5,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        ).set_in_layout(False)


def _scale_bar(axes: Axes, width_deg: float, squeeze: float) -> None:
    km_per_deg = np.radians(EARTH_RADIUS_KM)
    length_km = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, width_deg * km_per_deg)[1]
    share = length_km / km_per_deg / squeeze / np.ptp(axes.get_xlim())
    style: dict[str, Any] = {"transform": axes.transAxes, "color": INK, "zorder": 4}
    axes.add_artist(Line2D([0.985 - share, 0.985], [0.05, 0.05], linewidth=1, **style))
    axes.text(0.985 - share / 2, 0.015, f"{length_km:g} km", fontsize=8.5, ha="center", **style)


def _colour_bar(figure: Figure, scale: Scale, column: int, columns: int) -> None:
    """Draw a scale under the map, from plain shapes: axes of its own would take far longer."""
    room_in, gap_in = charts.WIDTH_IN - 2 * _EDGE_IN, 0.25
    width_in = (room_in - gap_in * (columns - 1)) / columns
    left_in, bottom_in = _EDGE_IN + column * (width_in + gap_in), _KEY_IN - 0.08 - _BAR_IN
    shown = [index for index, colour in enumerate(scale.colours) if colour]
    step_in = width_in / len(shown)
    inches = Affine2D().scale(*1 / figure.get_size_inches()) + figure.transFigure
    style: dict[str, Any] = {"transform": inches, "fontsize": 8.5, "color": MUTED, "va": "top"}
    for place, index in enumerate(shown):
        corner = left_in + place * step_in, bottom_in
        box = Rectangle(corner, step_in, _BAR_IN, fc=scale.colours[index], lw=0, transform=inches)
        figure.add_artist(box)
        if index:
            label = f"{scale.breaks[index - 1]:g}"
            figure.text(
                corner[0], bottom_in - 0.04, label, ha="center" if place else "left", **style
            )
    last_start_in = charts.WIDTH_IN - _EDGE_IN - charts.text_width_in([scale.title], 8.5)
    figure.text(min(left_in, last_start_in), bottom_in - 0.2, scale.title, **style)
