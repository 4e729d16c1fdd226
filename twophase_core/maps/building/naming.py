"""Names for a map's junctions and pieces. They follow from the map itself, so they are the same from run to run."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...engine.base.compiler import Array
from ...model.road_labels import RoadLabels
from ...model.rows.route_names import with_numbers
from ...model.shapes import DECIMALS
from ...text.columns import numbered, replaced
from ...text.names import Names, name_keys
from .segments import Nodes

_LETTERS = np.frombuffer(b"0123456789abcdefghjkmnpqrstvwxyz", np.uint8)
_CODE_LENGTH, _STEM_LENGTH = 8, 30


def junction_names(nodes: Nodes, has_ids: bool) -> pa.Array:
    """`n` and OpenStreetMap's id, or else a position such as `44.5N 72.25W`."""
    if has_ids:
        return pc.binary_join_element_wise("n", pa.array(nodes.key).cast(pa.string()), "")
    parts = []
    for degrees, (plus, minus) in ((nodes.lat, ("N ", "S ")), (nodes.lon, "EW")):
        parts += [pa.array(np.abs(degrees).round(DECIMALS)).cast(pa.string()), pc.if_else(degrees < 0, minus, plus)]
    return pc.binary_join_element_wise(*parts, "")


def route_ids(labels: RoadLabels, keys: Array, start: Array) -> Names:
    """The road's name and a code, as in `State-Rte-16_k3f9a2c1`. The code is a digest of the vertices at each end."""
    digest = np.zeros(len(start) - 1, np.uint64)
    for vertex in (start[:-1], start[:-1] + 1, start[1:] - 2, start[1:] - 1):
        digest += _mixed(keys[vertex].astype(np.uint64))
    letters = _LETTERS[digest[:, None] >> np.arange(0, 5 * _CODE_LENGTH, 5, dtype=np.uint64) & np.uint64(31)]
    codes = pa.array(letters.view(f"S{_CODE_LENGTH}").ravel()).cast(pa.string())
    stems = pa.array([_stem(label.said) for label in labels.labels], pa.string())
    ids = pc.binary_join_element_wise(stems.take(labels.number), codes, "_")
    repeats = np.setdiff1d(np.arange(len(ids)), numbered(name_keys(ids))[1], assume_unique=True)
    return Names.of_distinct(replaced(ids, repeats, with_numbers(ids.take(repeats).to_pylist(), ids[:0])))


def _stem(names: tuple[str, ...]) -> str:
    """Without what a shell, a spreadsheet or a list of ids would read as its own."""
    words = re.sub(r"[^0-9A-Za-z\u00a1-\U0010ffff]+|\s+", " ", "".join(names[:1]))[:_STEM_LENGTH].split()
    return "-".join(words) or "road"


def _mixed(keys: Array) -> Array:
    """The finishing step of SplitMix64, in which every bit affects every other."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ keys >> np.uint64(shift)) * np.uint64(factor)
    return keys ^ keys >> np.uint64(31)
