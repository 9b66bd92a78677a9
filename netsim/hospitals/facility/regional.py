"""Facility models in a regional run: one draw of each at the shaking of its site."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netsim.core.arrays import Bools, Floats, Ints
from netsim.core.streams import Streams, id_keys
from netsim.hazard.field import ShakingSource, Sites
from netsim.hospitals.inventory import HospitalCondition, Hospitals

if TYPE_CHECKING:
    from netsim.hospitals.facility.model import Facility


@dataclass(frozen=True)
class Facilities:
    """The `models` of some rows of `hospitals`, and the `files` that they were read from."""

    hospitals: Hospitals
    models: dict[int, Facility]
    files: list[Path]

    def where(self, test: Callable[[Facility], object]) -> Bools:
        """Tell which hospitals have a model that passes a test."""
        rows = [row for row, model in self.models.items() if test(model)]
        return np.isin(np.arange(len(self.hospitals.ids)), rows)

    def condition(
        self, drawn: Mapping[int, Bools], default: HospitalCondition
    ) -> HospitalCondition:
        """Replace the rows of `default` that have a model, given the events that were `drawn`.

        A model whose structural components cannot close the hospital says nothing of collapse,
        so it can only lower the default.
        """
        capacity, operating_rooms = np.array([default.capacity_share, default.operating_room_share])
        for row, occurred in drawn.items():
            model = self.models[row]
            share, operating_rooms[row] = model.service_after(occurred)
            capacity[row] = share if model.covers_structure else min(share, capacity[row])
        return HospitalCondition(capacity, operating_rooms)

    def at(self, source: ShakingSource) -> FacilitySampler:
        """Prepare the shaking at the hospitals that have a model, and along their mains."""
        return FacilitySampler(self, source)


class _SitedFacility(NamedTuple):
    """A hospital's model, with its rows among the sites and among the draws."""

    row: int
    model: Facility
    site: int
    routes: dict[int, Ints]
    draws: slice


class FacilitySampler:
    """Draws what fails in the hospitals that have a model.

    A draw belongs to a hospital's id and a component's name, so that a stronger component
    meets the same earthquakes with the same luck.
    """

    def __init__(self, facilities: Facilities, source: ShakingSource) -> None:
        hospitals = facilities.hospitals
        own = np.column_stack([hospitals.sites.lon, hospitals.sites.lat, hospitals.sites.vs30])
        sites: list[Floats] = []
        names: list[str] = []
        self._placed = []
        for row, model in facilities.models.items():
            site, routes = len(sites), {}
            sites.append(own[row])
            for event, pipeline in model.limit_states.pipelines.items():
                routed = ~np.isnan(pipeline.positions[:, 0])
                routes[event] = np.where(routed, len(sites) + routed.cumsum() - 1, site)
                sites += [np.append(position, np.nan) for position in pipeline.positions[routed]]
            draws = slice(len(names), len(names) + len(model.variables))
            names += [f"{hospitals.ids[row]}\n{name}" for name in model.variables]
            self._placed.append(_SitedFacility(row, model, site, routes, draws))
        self._keys = id_keys(names)
        self._shaking = source.at(Sites(*np.array(sites).T.copy())) if sites else None

    def draw(self, streams: Streams) -> dict[int, Bools]:
        """Give the events that occur in each model, by its hospital's row."""
        drawn: dict[int, Bools] = {}
        if self._shaking is None:
            return drawn
        ground = np.column_stack(self._shaking.sample(streams))
        normals = streams.normal("facility", self._keys)[:, None]
        for placed in self._placed:
            route_pgv = {event: ground[at, 3] for event, at in placed.routes.items()}
            occurred = placed.model.limit_states.occurred(
                ground[placed.site], placed.model.root @ normals[placed.draws], route_pgv
            )
            drawn[placed.row] = occurred[:, 0]
        return drawn
