"""Numba's cache of compiled kernels, made to load quickly and to last in an image."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching, config

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
EDITION = hashlib.sha256(_SOURCES).hexdigest()[:8]
"""A digest of the whole engine. Numba would notice edits to a kernel's own file only, not to those that it calls."""

_MARK = f"twophase-{EDITION}.compiled"


class _Complete:
    """Finds a folder that `twophase compile` has filled, which Numba would pass over if it is read-only."""

    @staticmethod
    def from_function(function: Any, path: str) -> Any:
        locator = caching.CacheImpl._locator_classes[0 if config.CACHE_DIR else 1](function, path)
        with suppress(OSError):
            return locator if Path(locator.get_cache_path(), _MARK).exists() else None
        return None


class _Filing(caching.CompileResultCacheImpl):
    _locator_classes = (_Complete, *caching.CacheImpl._locator_classes)


class KernelCache(caching.FunctionCache):
    _impl_class = _Filing

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _digest(function.__code__.co_filename)  # copying changes a file's time

    def holds_any(self) -> bool:
        return Path(self._cache_file._index_path).is_file()

    def mark_complete(self) -> None:
        Path(self.cache_path, _MARK).touch()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without first importing all that Numba could compile, which takes half a second."""
        try:
            return self._load_overload(signature, context)
        except Exception:  # a file cut short by a crash, say; compiling again replaces it
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk is no reason not to solve
            super().save_overload(signature, compiled)


@cache
def _digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()
