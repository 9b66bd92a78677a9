"""How a study is packed, for a worker or for the cache. `pickle.loads` unpacks it."""

import io
from typing import Any

import cloudpickle
import numpy as np
import shapely

from netsim.core.arrays import Floats, Ints, Objects


def _lines(points: Floats, counts: Ints) -> Objects:
    return np.asarray(shapely.linestrings(points, indices=np.arange(len(counts)).repeat(counts)))


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Pack an array of lines as its coordinates, which is far quicker than line by line."""
        is_list = type(value) is np.ndarray and value.dtype == object and value.ndim == 1
        if is_list and {*map(type, value)} == {shapely.LineString}:
            counts = shapely.get_num_coordinates(value)
            if counts.all() and not shapely.has_z(value).any():
                return _lines, (shapely.get_coordinates(value), counts)
        return super().reducer_override(value)


def pack(value: Any) -> bytes:
    """Pickle a value, with any classes of the user's that could not be imported."""
    _Pickler(stream := io.BytesIO()).dump(value)
    return stream.getvalue()
