"""Kernels as Python calls them, with their machine code kept on disk."""

import hashlib
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from netsim.core.collector import collector_paused
from netsim.core.compiling.answers import remembering
from netsim.core.compiling.libraries import Whole
from netsim.core.compiling.passes import LeanCompiler

_LONGEST_WAIT_S = 60
_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^\s*from netsim\.([\w.]+) import", re.MULTILINE)


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """Give the hash of a source file, and the files of the package that it imports from."""
    text = file.read_text(encoding="utf-8")
    named = (_PACKAGE / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(text))
    return hashlib.sha256(text.encode()).digest(), [each for each in named if each.is_file()]


def source_hash(file: Path) -> str:
    """Hash a source file with all that it imports, where its callees and constants may lie."""
    files = [file]
    for each in files:
        files += [imported for imported in _read(each)[1] if imported not in files]
    return hashlib.sha256(b"".join(_read(each)[0] for each in files)).hexdigest()


class _Cache(FunctionCache):
    """numba's cache, keyed by content. Its own key is the time stamp of one file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = source_hash(Path(function.__code__.co_filename))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load machine code without first importing the whole compiler."""
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except (OSError, EOFError, UnpicklingError, AttributeError, ImportError):
            # A file was cut short, as by a power cut, or names a class of an earlier release.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Keep machine code, if there is room for it."""
        with suppress(OSError):
            self._save_overload(sig, data)


class _Pipeline(LeanCompiler):
    def __init__(self, typing: Any, target: Any, _: None, *rest: Any) -> None:
        library = Whole(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with remembering():
            return super().compile_extra(function)


class _Dispatcher(CPUDispatcher):
    def compile(self, sig: Any) -> Any:
        """Have workers take turns, so that one compiles and the others load its code."""
        with global_compiler_lock, collector_paused(), ExitStack() as undo:
            if folder := self._cache.cache_path:
                with suppress(OSError, NotImplementedError):
                    name = f"{self.py_func.__module__}.{self.py_func.__name__}.lock"
                    undo.enter_context(FileLock(Path(folder, name), timeout=_LONGEST_WAIT_S))
            return super().compile(sig)


def make_dispatcher(function: Callable[..., Any], allocates: bool) -> Any:
    """Wrap a function, so that it is compiled for the types that it is first called with."""
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = _Dispatcher(function, {}, options | {"_nrt": allocates}, _Pipeline)
    with suppress(RuntimeError):  # Neither the install folder nor the home can hold a cache.
        dispatcher._cache = _Cache(function)
    return dispatcher
