"""A large region is read once, and then comes from the cache while its files stay the same."""

import glob
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from netsim.core import disk_cache
from netsim.core.notes import Notes
from netsim.core.tables import Tables
from netsim.formats.gmns import network_files
from netsim.study.provenance import hash_files, named_files
from netsim.study.region import Unedited, read_unedited
from netsim.study.schema import Settings

LEAST_BYTES = 500_000
"""Smaller files are read about as fast as the cache is."""


def _with_namesakes(path: Path) -> list[Path]:
    """Add every file that GDAL might open along with this one, whatever its format."""
    namesakes = path.parent.glob(f"{glob.escape(path.stem)}.*")
    return [path, *sorted(each for each in namesakes if each.suffix != ".toml")]


def region_keys(settings: Settings) -> tuple[Any, ...]:
    """Give the settings that decide what is read, both for a variant and for the cache."""
    # A default that is stated may silence a warning, so it differs from one that is left out.
    return settings.tables, settings.region.model_dump(exclude={"edit"}, exclude_unset=True)


def _key(settings: Settings) -> str | None:
    """Hash all that decides the region; give None if that is not worth it, or cannot be done."""
    stated = region_keys(settings)
    named = [*named_files(stated), *network_files(settings.region.roads)]
    with suppress(OSError):
        hashes = hash_files(file for path in named for file in _with_namesakes(path))
        if sum(Path(name).stat().st_size for name in hashes) >= LEAST_BYTES:
            return disk_cache.key_of(repr((stated, hashes)))
    return None


def read_or_recall(
    settings: Settings, tables: Tables, notes: Notes, frames: Mapping[str, Any]
) -> Unedited:
    """Give what `read_unedited` gives, with the same notes and the same tables marked as used."""
    key = None if frames else _key(settings)
    found: tuple[Unedited, Notes, set[str]] | None = disk_cache.recall(key) if key else None
    if found is None:
        own_notes, own_tables = Notes(), Tables(tables.replaced)
        unedited = read_unedited(settings.region, own_tables, own_notes, frames)
        found = unedited, own_notes, own_tables.used
        # A file that was edited meanwhile would be kept under the hash of its old content.
        if key and key == _key(settings):
            disk_cache.keep(key, found)
    notes.extend(found[1])
    tables.used.update(found[2])
    return found[0]
