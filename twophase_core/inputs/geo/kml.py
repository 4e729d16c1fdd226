"""KML and KMZ, as Google Earth and My Maps save them."""

import re
import zipfile
from pathlib import Path

import pyarrow as pa

from ...errors import InputError
from ...text.decoding import LARGEST_FILE, read_bytes

_OF_THE_VIEWER = {"timestamp", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet"}
_TIMES = {"begin": "starts_at", "end": "ends_at"}


def kml_document(path: Path) -> bytes:
    """The text alone, so that nothing which it points to is fetched."""
    data = _unpacked(path) if path.suffix.lower() == ".kmz" else read_bytes(path)
    if not re.search(rb"<(\w+:)?kml\b", data[:4096]) or b"<!ENTITY" in data:
        raise InputError(f"{path.name} does not hold what a KML file does. Download or export it again.")
    if re.search(rb"<(\w+:)?NetworkLink\b", data):
        raise InputError(
            f"{path.name} links to other data (NetworkLink), which is not followed. Export it with the data in it."
        )
    return data[data.index(b"<") :]


def _unpacked(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        members = [each for each in archive.infolist() if re.fullmatch(r"(?!__MACOSX).*\.kml", each.filename, re.I)]
        if not members or members[0].file_size > LARGEST_FILE:
            raise InputError(f"{path.name} holds no KML of under {LARGEST_FILE // 10**6:,} MB. Export it again.")
        return archive.read(members[0])


def as_one(folders: list[pa.Table], geometry: str, named: set[str]) -> pa.Table:
    """A placemark's time span is its start and its end, unless it has others. `named` are the user's columns."""
    table = pa.concat_tables(folders, promote_options="permissive")
    unfilled = {name for name in table.column_names if len(table) and table[name].null_count == len(table)}
    kept = [name for name in table.column_names if name != geometry and name not in (_OF_THE_VIEWER | unfilled) - named]
    own = {theirs: ours for theirs, ours in _TIMES.items() if not {theirs, ours} & named and ours not in kept}
    return table.select([*kept, geometry]).rename_columns([own.get(name, name) for name in (*kept, geometry)])
