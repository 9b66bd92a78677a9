"""Values that are slow to make, kept in the user's cache folder under a hash of their makings."""

import hashlib
import os
import pickle
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from netsim.core.pickling import pack

MOST_ENTRIES = 8
"""Those that were used last are kept."""
_PACKAGE = Path(__file__).parents[1]


def _folder() -> Path:
    chosen = os.environ.get("NETSIM_CACHE_DIR")
    return Path(chosen or platformdirs.user_cache_dir("netsim", appauthor=False), "studies")


@cache
def _program() -> bytes:
    """Hash netsim's code and tables, and the versions of Python and of every installed package."""
    installed = sorted(e.name for folder in sys.path for e in Path(folder).glob("*.dist-info"))
    digest = hashlib.sha256(repr((sys.version, installed)).encode())
    for file in sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.glob("tables/*")]):
        digest.update(file.read_bytes())
    return digest.digest()


def key_of(makings: str) -> str:
    """Name the value that this very program makes of `makings`."""
    return hashlib.sha256(_program() + makings.encode(errors="surrogatepass")).hexdigest()


def recall(key: str) -> Any:
    """Give the value that is kept under a key, or None if there is none or it is damaged."""
    try:
        with (path := _folder() / key).open("rb") as stream:
            digest, content = stream.read(hashlib.sha256().digest_size), stream.read()
    except OSError:
        return None
    if hashlib.sha256(content).digest() != digest:
        return None
    with suppress(OSError):
        os.utime(path)
    return pickle.loads(content)


def keep(key: str, value: Any) -> None:
    """Keep a value, whole or not at all, if the folder can be written."""
    with suppress(OSError):
        (folder := _folder()).mkdir(mode=0o700, parents=True, exist_ok=True)
        content = pack(value)
        handle, scratch = tempfile.mkstemp(dir=folder)
        try:
            with os.fdopen(handle, "wb") as stream:
                stream.writelines([hashlib.sha256(content).digest(), content])
            Path(scratch).replace(folder / key)
        finally:
            Path(scratch).unlink(missing_ok=True)
        for old in sorted(folder.iterdir(), key=lambda e: e.stat().st_mtime_ns)[:-MOST_ENTRIES]:
            old.unlink()
