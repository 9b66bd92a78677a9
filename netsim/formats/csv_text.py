"""A table as the text of a CSV file, made a column at a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_FORMULA = r"^('*[=+\-@\t\r])"
_TO_QUOTE = '[",\r\n]'
_ROWS_PER_PIECE = 100_000


def _text(cells: pd.Series) -> pa.Array:
    """Write cells as text, quoted if need be, that a spreadsheet does not run as a formula."""
    if cells.dtype == bool:
        return pa.array(["False", "True"]).take(cells.to_numpy(np.int8))
    text = pa.array(cells.astype("string"), pa.string())
    if pd.api.types.is_numeric_dtype(cells):
        return text
    if not pc.any(pc.match_substring_regex(text.unique(), f"{_FORMULA}|{_TO_QUOTE}")).as_py():
        return text
    text = pc.replace_substring_regex(text, _FORMULA, r"'\1")
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, _TO_QUOTE), quoted, text)


def _decimals(values: np.ndarray) -> pa.Array:
    """Write the fewest digits that read back exactly, and that do not read as integers."""
    numbers = pa.array(values, from_pandas=True).dictionary_encode()
    text = numbers.dictionary.cast(pa.string())
    is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(text, "-"))
    text = pc.if_else(is_whole, pc.binary_join_element_wise(text, ".0", ""), text)
    return text.take(numbers.indices)


def _lines(columns: list[pa.Array]) -> bytes:
    lines = pc.binary_join_element_wise(*columns, ",", null_handling="replace")
    # A row of one empty cell must not look like no row.
    return ("\n".join([line or '""' for line in lines.to_pylist()]) + "\n").encode()


def csv_pieces(frame: pd.DataFrame) -> Iterator[bytes]:
    """Give the header and the rows in UTF-8, without the geometry objects."""
    columns = [cells for _, cells in frame.items() if cells.dtype.name != "geometry"]
    if not columns:
        return
    headers = _text(pd.Series([cells.name for cells in columns], dtype="string"))
    yield (",".join(headers.to_pylist()) + "\n").encode()
    for first in range(0, len(frame), _ROWS_PER_PIECE):
        piece = (cells.iloc[first : first + _ROWS_PER_PIECE] for cells in columns)
        yield _lines(
            [_decimals(e.to_numpy()) if e.dtype == np.float64 else _text(e) for e in piece]
        )
