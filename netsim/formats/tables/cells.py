"""A file's cells under their headers, before any has a meaning."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from netsim.core.arrays import Bools, Objects
from netsim.core.limits import check_count
from netsim.core.messages import shorten
from netsim.errors import InputError

MAX_COLUMNS = 2_000
_CELLS_PER_BATCH = 200_000
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_GUARDED = re.compile(r"'+[=+\-@]")


@dataclass(frozen=True)
class Cells:
    """`frame` is indexed by the row numbers that the user sees, and holds text or numbers.

    `geometry` and `crs` come from layers. `separator` is that of a text file.
    """

    frame: pd.DataFrame
    row_word: str = "row"
    geometry: pd.Series | None = None
    crs: Any = None
    separator: str | None = None

    def take(self, keep: Bools) -> "Cells":
        """Give only the rows in `keep`, which keep their numbers."""
        geometry = None if self.geometry is None else self.geometry[keep]
        return replace(self, frame=self.frame[keep], geometry=geometry)


def tidy_text(text: str) -> str:
    """Trim a cell, and remove invisible characters and the marks that keep it text in Excel."""
    if not (text.isascii() and text.isprintable()):
        text = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
    text = text.strip()
    if text[:1] == "'" and _GUARDED.match(text):
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def as_text(cell: Any) -> str:
    """Write a typed cell as its author would: 7.0 as 7, a list with semicolons, None as ""."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, list | tuple | set | np.ndarray):
        return ";".join(as_text(item) for item in cell)
    if pd.isna(cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _are_tidy(cells: Iterable[Any]) -> bool:
    """Tell at a glance that `tidy_text` would change none of the cells, as is usual."""
    try:
        text = f"|{'|'.join(cells)}|"
    except TypeError:
        return False
    starts = (mark for mark in " '=" if mark in text and f"|{mark}" in text)
    return text.isascii() and text.isprintable() and " |" not in text and not any(starts)


def tidy_column(cells: Objects | Sequence[Any]) -> Objects:
    """Tidy each distinct cell once; equal cells then share one string, which saves memory."""
    distinct: dict[Any, Any] = {}
    shared = np.fromiter(map(distinct.setdefault, cells, cells), dtype=object, count=len(cells))
    if _are_tidy(distinct):
        return shared
    for cell in distinct:
        distinct[cell] = tidy_text(cell) if isinstance(cell, str) else cell
    return np.fromiter(map(distinct.__getitem__, shared), dtype=object, count=len(cells))


def gather_rows(
    name: str, header: Sequence[Any], rows: Iterable[list[Any]], first_row: int, most_rows: int
) -> tuple[pd.DataFrame, list[int]]:
    """Collect the rows under a header, but for empty ones; also list those that end early."""
    check_count(name, "columns", len(header), MAX_COLUMNS)
    headers = [tidy_text(as_text(cell)) for cell in header]
    while headers and not headers[-1]:
        headers.pop()
    short: list[int] = []
    numbered = _fit_rows(name, len(headers), enumerate(rows, first_row), short)
    numbers: list[Any] = [np.empty(0, dtype=np.int64)]
    batches: list[Any] = [np.empty((0, len(headers)), dtype=object)]
    count = 0
    while batch := list(islice(numbered, _CELLS_PER_BATCH // max(len(headers), 1))):
        row_numbers, fitted = zip(*batch, strict=True)
        cells = np.stack([tidy_column(column) for column in zip(*fitted, strict=True)], axis=1)
        filled = cells[:, 0] != ""
        filled[~filled] = (cells[~filled] != "").any(axis=1)
        numbers.append(np.array(row_numbers)[filled])
        batches.append(cells[filled])
        count += len(numbers[-1])
        check_count(name, "rows", count, most_rows)
    cells, index = np.concatenate(batches), np.concatenate(numbers)
    return pd.DataFrame(cells, index, headers, dtype=object, copy=False), short


def _fit_rows(
    name: str, width: int, rows: Iterable[tuple[int, list[Any]]], short: list[int]
) -> Iterator[tuple[int, list[Any]]]:
    for number, row in rows:
        if len(row) == width:
            yield number, row
        elif extra := [cell for cell in row[width:] if as_text(cell).strip()]:
            raise InputError(
                f"{name}, row {number}: {shorten(extra[0])!r} stands beyond the header's {width} "
                "columns. Put quotes around values that hold the separator, or head its column."
            )
        elif row:
            if 1 < len(row) < width and any(row):
                short.append(number)
            yield number, row[:width] + [""] * (width - len(row))
