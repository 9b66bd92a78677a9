"""The roads of a map: both directions as one line, and minor roads left out if need be."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from netsim.core.arrays import Floats, Ints, Objects
from netsim.report.colours import ROAD, named
from netsim.report.map_spec.layers import Layer, Shapes, Values

MAX_LINES = 80_000
"""More than this makes the map slow to pan."""

_RANKS = {"motorway": 0, "trunk": 0, "primary": 1, "secondary": 2, "tertiary": 3}
_MINOR = 4
_WIDTHS_PX = np.array([1.3, 0.9, 0.6, 0.45, 0.3])


def _fingerprints(lines: Objects) -> np.ndarray:
    """Give a number that lines share if they have the same vertices, in whichever direction."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    lon, lat = vertices.view(np.uint64).T
    sums = np.zeros(len(lines), dtype=np.uint64)
    np.add.at(sums, line, pd.util.hash_array(pd.util.hash_array(lon) + lat))
    return sums


@dataclass(frozen=True)
class RoadLines:
    """`line` gives the line of each link, or -1; `link` gives one link of each line."""

    geometry: Objects
    line: Ints
    link: Ints
    rank: Ints
    notes: list[str]

    @classmethod
    def of(cls, geometry: Objects, highway: ArrayLike, importance: ArrayLike) -> "RoadLines":
        """Choose the lines: by road class, then by `importance`, which if infinite comes first."""
        kinds = pd.Series(np.asarray(highway), dtype=str).str.removesuffix("_link")
        rank = kinds.map(_RANKS).fillna(_MINOR).to_numpy(dtype=np.int64)
        weight = np.asarray(importance, dtype=np.float64)
        same, _ = pd.factorize(_fingerprints(geometry))
        order = np.lexsort([-weight, rank, ~np.isposinf(weight)])
        ranked = order[~pd.Series(same[order]).duplicated().to_numpy()]
        link = np.sort(ranked[:MAX_LINES])
        line_of_same = np.full(len(ranked), -1)
        line_of_same[same[link]] = np.arange(len(link))
        notes = []
        if len(ranked) > len(link):
            notes.append(
                f"Minor roads are thinned: the map draws {len(link):,} of {len(ranked):,} road "
                "segments. The results use all of them."
            )
        return cls(geometry[link], line_of_same[same], link, rank[link], notes)

    def worst(self, link_values: ArrayLike) -> Floats:
        """Give each line the largest value among its links, or NaN if they have none."""
        values = np.full(len(self.link), np.nan)
        drawn = self.line >= 0
        np.fmax.at(values, self.line[drawn], np.asarray(link_values, dtype=np.float64)[drawn])
        return values

    def widths(self, extra_px: float = 0.0) -> Values:
        """Give widths by which main roads stand out."""
        # Where no road has a class, none is minor.
        rank = self.rank if (self.rank < _MINOR).any() else np.full_like(self.rank, 2)
        return Values(_WIDTHS_PX[rank] + extra_px, digits=1)

    def background(self, shapes: Shapes | None = None) -> Layer:
        """Give the grey roads under a map; pass the `shapes` that other layers of roads use."""
        scale = named("", [("", ROAD)])
        return Layer("Roads", "", shapes or Shapes(self.geometry), scale, size_px=self.widths())
