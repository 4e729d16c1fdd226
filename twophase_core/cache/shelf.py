"""A folder of files, each named after a digest of all that its content follows from.

A file appears whole, by a rename, and never changes in place, so runs need no lock to share the folder.
"""

import hashlib
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .packing import digest_of, packed, unpacked

_WHOLE, _UNFINISHED = ".twophase-cache", ".twophase-part"
_ABANDONED_SECONDS = 3_600
_LIBRARIES = ("numpy", "osmium", "pyarrow", "pyogrio", "pyproj", "scipy", "shapely")


class Shelf(NamedTuple):
    folder: Path
    most_bytes: int

    def entry(self, *sources: Any) -> "Entry":
        return Entry(self, self.folder / (digest_of((_edition(), *sources)) + _WHOLE))

    def make_room(self, wanted: int) -> None:
        """Those that were used longest ago go first."""
        files = []
        for path in self.folder.iterdir():
            with suppress(OSError):  # another run may be tidying too
                status = path.stat()
                if path.suffix == _WHOLE:
                    files.append((status.st_mtime, status.st_size, path))
                elif path.suffix == _UNFINISHED and time.time() - status.st_mtime > _ABANDONED_SECONDS:
                    path.unlink()
        for _, size, path in sorted(files, reverse=True):
            if (wanted := wanted + size) > self.most_bytes:
                path.unlink(missing_ok=True)


class Entry(NamedTuple):
    shelf: Shelf
    path: Path

    def load(self, *classes: type) -> Any:
        """None if it is missing or damaged."""
        try:
            value = unpacked(np.fromfile(self.path, np.uint8), classes)
        except (OSError, ValueError, LookupError, TypeError):
            return None
        with suppress(OSError):
            os.utime(self.path)
        return value

    def keep(self, value: Iterable[Any]) -> None:
        """If it can."""
        parts, unfinished = packed(value), self.path.with_name(uuid.uuid4().hex + _UNFINISHED)
        if (size := sum(map(len, parts))) > self.shelf.most_bytes:
            return
        try:
            self.shelf.folder.mkdir(0o700, parents=True, exist_ok=True)
            self.shelf.make_room(size)
            with unfinished.open("wb") as file:
                file.writelines(parts)
            unfinished.replace(self.path)
        except OSError:
            with suppress(OSError):
                unfinished.unlink()


def usual_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "twophase")


@cache
def _edition() -> str:
    """Of this code, and of the libraries that read and measure."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))))
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            digest.update(f"{name} {metadata.version(name)}".encode())
    return digest.hexdigest()
