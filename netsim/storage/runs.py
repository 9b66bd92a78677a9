"""A run's folder: what it holds, and how it is written and read back."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from netsim.errors import StorageError
from netsim.simulation.results import FORMAT_VERSION, Run
from netsim.storage.folder import WORK, Folder, stored_file

TABLES = [each.name for each in fields(Run) if each.type in (pd.DataFrame, gpd.GeoDataFrame)]
RECOVERY_TABLES = ("network", "zones", "bridges", "hospitals")
PROGRESS = "progress.sqlite"
FILES = (
    *(f"{name}.csv" for name in TABLES),
    *(f"recovery_{name}.csv" for name in RECOVERY_TABLES),
    "results.gpkg",
    "map.html",
    "report.html",
    PROGRESS,
    "run.json",
    "summary.json",
)
"""Every file that a run may write. Any other file in its folder is the user's, and is kept."""
_WAIT_FOR_DISK = "OGR_SQLITE_SYNCHRONOUS"


def _read_json(folder: Path, name: str) -> dict[str, Any]:
    path = stored_file(folder, name)
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        content = None
    if not isinstance(content, dict) or "format_version" not in content:
        unfinished = (folder / WORK / PROGRESS).exists()
        remedy = "Resume it." if unfinished else "Name a folder that a run wrote."
        raise StorageError(
            f"{folder}: no whole run is here: {name} is missing or damaged. {remedy}"
        )
    if content["format_version"] != FORMAT_VERSION:
        raise StorageError(
            f"{path}: format_version {content['format_version']!r} is not one that this netsim "
            f"knows ({FORMAT_VERSION}). Upgrade netsim."
        )
    return content


def _read_layer(path: Path, name: str) -> Any:
    table = pyogrio.read_dataframe(path, layer=name)
    # With no rows to go by, text comes back as objects.
    text = [column for column in table if table.empty and table[column].dtype == object]
    return table.astype(dict.fromkeys(text, "str")) if text else table


def read_run(folder: Path) -> Run:
    """Open a stored run; raise `StorageError` if it is missing, damaged or of a later format."""
    summary, record = _read_json(folder, "summary.json"), _read_json(folder, "run.json")
    path = stored_file(folder, "results.gpkg")
    try:
        tables = {name: _read_layer(path, name) for name in TABLES}
        recovery = {
            name: _read_layer(path, f"recovery_{name}")
            for name in RECOVERY_TABLES
            if "recovery" in summary
        }
    except (DataSourceError, DataLayerError) as error:
        raise StorageError(
            f"{path}: {error} Restore the file, or run the scenario again."
        ) from None
    return Run(summary=summary, record=record, recovery=recovery, **tables)


def _holds_a_run(folder: Path) -> bool:
    with suppress(StorageError):
        return bool(_read_json(folder, "run.json"))
    return False


def claim_run(
    folder: Path, inputs: Iterable[str] = (), names: Sequence[str] = FILES
) -> AbstractContextManager[Folder]:
    """Hold a folder for a run, which replaces an earlier run there even if it has been edited."""
    return Folder(folder, "run", names, _holds_a_run).claim(inputs)


def start_progress(folder: Folder, *, resume: bool) -> Path:
    """Set up the file of samples: empty, or with those of the latest run in this folder."""
    path, finished = folder.path / WORK / PROGRESS, folder.path / PROGRESS
    if resume and not path.exists() and finished.exists():
        shutil.copyfile(finished, path.with_suffix(".copy")).replace(path)
    elif not resume:
        for stale in path.parent.glob(f"{PROGRESS}*"):
            stale.unlink()
    return path


def _write_layers(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    # The file is published only once it is whole, so SQLite need not wait for the disk each time.
    before = pyogrio.get_gdal_config_option(_WAIT_FOR_DISK)
    pyogrio.set_gdal_config_options({_WAIT_FOR_DISK: False})
    write = partial(pyogrio.write_dataframe, path=path, driver="GPKG", use_arrow=True)
    try:
        for name, table in tables.items():
            # Zones may mix polygons and multipolygons, which must come back as they were.
            options = {"promote_to_multi": False} if isinstance(table, gpd.GeoDataFrame) else {}
            write(table, layer=name, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from None
    finally:
        pyogrio.set_gdal_config_options({_WAIT_FOR_DISK: before})


def write_run(folder: Folder, run: Run, pages: Mapping[str, str], progress: Path | None) -> None:
    """Publish a run with its file of samples; without one, keep any that is of this very run."""
    tables: dict[str, pd.DataFrame] = {name: getattr(run, name) for name in TABLES}
    tables |= {f"recovery_{name}": table for name, table in run.recovery.items()}
    records = {"run.json": run.record, "summary.json": run.summary}
    files: dict[str, Any] = {f"{name}.csv": table for name, table in tables.items()}
    files |= {"results.gpkg": partial(_write_layers, tables), **records, **pages}
    samples = progress
    if not samples and (folder.path / PROGRESS).exists():
        with suppress(StorageError):
            if all(_read_json(folder.path, name) == each for name, each in records.items()):
                samples = folder.path / PROGRESS
    folder.publish(files | ({PROGRESS: partial(shutil.copyfile, samples)} if samples else {}))
    if progress:
        progress.unlink()
