"""Finding a table's header, and the columns that it names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from netsim.core.messages import list_some

Columns = Mapping[str, Sequence[str]]
"""The columns that a reader knows, each with its synonyms in order of preference."""

HEADER_ROWS = 50
"""The header is looked for in this many rows."""


def fold(header: object) -> str:
    """Reduce a name to its letters and digits, so that `Speed (km/h)` is `speed_kmh`."""
    return _fold_text(str(header))


@lru_cache(maxsize=2048)
def _fold_text(text: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def respell(text: str, meanings: Mapping[str, str]) -> str:
    """Give the meaning of a spelling, as a table's cell is read; "" if it has none."""
    return {fold(spelling): meaning for spelling, meaning in meanings.items()}.get(fold(text), "")


def find_header(rows: Sequence[Sequence[object]], columns: Columns) -> tuple[int, tuple[int, int]]:
    """Give the index of the row most like a header, and a score: known names, then cells."""
    known = {fold(name) for column, synonyms in columns.items() for name in (column, *synonyms)}
    filled = [[cell for cell in row if str(cell).strip()] for row in rows]
    hits = [len({fold(cell) for cell in row} & known) for row in filled]
    # One known word may as well be a title or a value: then the first wide row is the header.
    if max(hits) > 1:
        index = hits.index(max(hits))
    else:
        widest = max(len(row) for row in filled)
        index = next(index for index, row in enumerate(filled) if 4 * len(row) >= 3 * widest)
    return index, (hits[index], len(filled[index]))


def match_columns(
    headers: Sequence[str], columns: Columns, stated: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """Give the header of each known column that is present, and the problems.

    A stated mapping comes first, then a column's own name, then its synonyms. A column that is
    mapped to "" has no header.
    """
    spellings: dict[str, list[str]] = {}
    for header in headers:
        spellings.setdefault(fold(header), []).append(header)
    found: dict[str, str] = {}
    problems = []
    for column, header in stated.items():
        if column not in columns:
            problems.append(
                f"the column mapping sets {column!r}, which this table cannot have. "
                f'Write it as netsim_name = "header", for one of: {", ".join(columns)}.'
            )
        elif not header:
            continue
        elif header in headers:
            found[column] = header
        elif fold(header) in spellings:
            found[column] = spellings[fold(header)][0]
        else:
            problems.append(
                f"the column mapping names the header {header!r}, which is not there. "
                f"Use one of: {list_some(headers, 30)}."
            )
    wanted = [(column, column) for column in columns]
    wanted += [(column, synonym) for column in columns for synonym in columns[column]]
    for column, name in wanted:
        free = [header for header in spellings.get(fold(name), []) if header not in found.values()]
        if column in found or stated.get(column) == "" or not free:
            continue
        if len(free) > 1:
            problems.append(f"{len(free)} columns are headed {free[0]!r}. Remove all but one.")
        found[column] = free[0]
    return found, problems
