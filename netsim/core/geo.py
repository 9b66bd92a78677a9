"""Distances on the globe that hold across the antimeridian."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netsim.core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def to_space_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Place points in Earth-centred space, shape (..., 3), where a chord is a regional distance."""
    lon_rad, lat_rad = np.radians(lon), np.radians(lat)
    cos_lat = np.cos(lat_rad)
    axes = [cos_lat * np.cos(lon_rad), cos_lat * np.sin(lon_rad), np.sin(lat_rad)]
    return EARTH_RADIUS_KM * np.stack(axes, axis=-1)


def unwrap_lon(lon: ArrayLike, near: float | Floats) -> Floats:
    """Shift longitudes by whole turns to within 180 degrees of `near`."""
    degrees = np.asarray(lon, dtype=np.float64)
    return np.asarray(degrees - 360.0 * np.round((degrees - near) / 360.0))


@dataclass(frozen=True)
class LocalPlane:
    """An azimuthal equidistant map in metres around one point."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: ArrayLike, lat: ArrayLike) -> "LocalPlane":
        """Centre the plane on the given points."""
        x, y, z = to_space_km(lon, lat).reshape(-1, 3).mean(axis=0)
        return cls(
            float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))
        )

    def _axes(self) -> Floats:
        up = to_space_km(self.lon, self.lat) / EARTH_RADIUS_KM
        east = np.array([-np.sin(np.radians(self.lon)), np.cos(np.radians(self.lon)), 0.0])
        return np.stack([east, np.cross(up, east), up])

    def to_metres(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Give (east, north) of each point, shape (..., 2)."""
        local = to_space_km(lon, lat) @ self._axes().T
        angle = np.arctan2(np.hypot(local[..., 0], local[..., 1]), local[..., 2])
        return np.asarray(1000.0 * local[..., :2] / np.sinc(angle / np.pi)[..., None])

    def to_degrees(self, metres: Floats) -> Floats:
        """Give (lon, lat) of each point, shape (..., 2), with longitudes near the centre's."""
        flat = metres / (1000.0 * EARTH_RADIUS_KM)
        angle = np.hypot(flat[..., :1], flat[..., 1:])
        space = np.concatenate([flat * np.sinc(angle / np.pi), np.cos(angle)], -1) @ self._axes()
        lon = unwrap_lon(np.degrees(np.arctan2(space[..., 1], space[..., 0])), self.lon)
        return np.stack([lon, np.degrees(np.arcsin(space[..., 2].clip(-1, 1)))], axis=-1)
