"""Writing tables and records for other programs, whole or not at all."""

import json
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.io.common import get_handle

from netsim.errors import StorageError
from netsim.formats.csv_text import csv_pieces

Content: TypeAlias = pd.DataFrame | dict[str, Any] | str | bytes


def to_json(content: Any) -> Any:
    """Turn NumPy values and paths into plain ones, and NaN and infinity into None."""
    if isinstance(content, dict):
        return {str(key): to_json(value) for key, value in content.items()}
    if isinstance(content, list | tuple | np.ndarray):
        return [to_json(value) for value in content]
    if isinstance(content, np.generic):
        return to_json(content.item())
    if isinstance(content, float) and not math.isfinite(content):
        return None
    return str(content) if isinstance(content, Path) else content


def write_file(content: Content, path: Path) -> None:
    """Write a table as CSV, packed as its suffix says; a dict as strict JSON; the rest as it is.

    A table loses its geometry objects. Its text gets a leading apostrophe where a spreadsheet would
    run it as a formula; numbers do not. Raises `StorageError`, and keeps the old file, on failure.
    """
    if isinstance(content, dict):
        content = json.dumps(to_json(content), indent=2) + "\n"
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            with get_handle(scratch, "wb", compression="infer", is_text=False) as opened:
                for piece in csv_pieces(content):
                    opened.handle.write(piece)
        else:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        scratch.replace(path)
    except OSError as error:
        raise StorageError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Free some space or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
