"""A network's roads, simplified for drawing. Days that have the same roads share one file, named after its content."""

import hashlib
import os
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.base.compiler import Array
from ...engine.base.grouping import owners, starts_of
from ...engine.base.threads import helpers
from ...model.network import Network
from ...model.shapes import Shapes
from ...tables import RUNS
from ...text.columns import raw_bytes
from .folder import Folder

_TOLERANCE = 2e-5  # degrees: about two metres
_ROUTES_IN_STEP = 50_000  # a million of Shapely's lines would take 0.5 GB
UNITS_IN_DEGREE = 10**6


class Background:
    def __init__(self, network: Network) -> None:
        self._network = network

    @cached_property
    def digest(self) -> str:
        network, digest = self._network, hashlib.sha256()
        for column in self._columns.values():
            digest.update(raw_bytes(column) if isinstance(column, pa.Array) else np.ascontiguousarray(column).data)
        for array in (*(network.shapes or ()), *(network.arrays.arcs or ())):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:20]

    @cached_property
    def _columns(self) -> dict[str, object]:
        network, arrays, routes = self._network, self._network.arrays, np.arange(len(self._network.route_ids))
        return {
            "route_id": network.route_ids.array,
            "name": network.labels.texts(routes) if network.labels else pa.nulls(len(routes), pa.string()),
            "tail": arrays.origin.astype(np.int32),  # the sites come first, in their table's order
            "head": arrays.destination.astype(np.int32),
            "cost": arrays.cost,
            "two_way": arrays.two_way,
        }

    def read_or_made(self, folder: Folder) -> pa.Table:
        return self.rows if (kept := read_background(folder, self.digest)) is None else kept

    def keep_in(self, folder: Folder) -> bool:
        """Returns whether it is new there. The caller holds the store's lock."""
        path = folder.background(self.digest)
        if read_background(folder, self.digest) is not None:
            return False
        path.parent.mkdir(exist_ok=True)
        rows, unfinished = self.rows, path.with_suffix(".part")
        with unfinished.open("wb") as file:
            with pa.ipc.new_file(file, rows.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
                writer.write_table(rows)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
        return True

    @cached_property
    def rows(self) -> pa.Table:
        shapes = self._network.shapes
        assert shapes
        steps = np.array_split(np.arange(len(shapes.metres)), len(shapes.metres) // _ROUTES_IN_STEP + 1)
        with helpers(2) as pool:
            counts, points = map(np.concatenate, zip(*pool.map(partial(_simplified, shapes), steps), strict=True))
        start, (lon, lat) = starts_of(counts).astype(np.int32), points.T
        course = {"lon": pa.ListArray.from_arrays(start, lon), "lat": pa.ListArray.from_arrays(start, lat)}
        return pa.table(self._columns | {"speed": shapes.speed} | course | self._arcs())

    def _arcs(self) -> dict[str, object]:
        """By route: the two stops of each way that it may be taken, and whether a path may pass its two places."""
        if not (arcs := (arrays := self._network.arrays).arcs):
            return {}
        pairs = np.column_stack([arcs.origin, arcs.destination, arcs.destination, arcs.origin]).astype(np.int32)
        stops = pairs[np.arange(4) < 2 + 2 * arcs.two_way[:, None]]
        start = starts_of(np.bincount(arcs.route, 2 + 2 * arcs.two_way, len(arrays.cost)).astype(np.int64))
        return {
            "arcs": pa.ListArray.from_arrays(start.astype(np.int32), stops),
            "passes_tail": arcs.through[arrays.origin],
            "passes_head": arcs.through[arrays.destination],
        }


def _simplified(shapes: Shapes, routes: Array) -> tuple[Array, Array]:
    """How many points each is left with, and those points."""
    import shapely

    (vertices, start), lines = shapes.vertices(routes), np.full(len(routes), None)
    if len(vertices):
        shapely.linestrings(shapes.lon[vertices], shapes.lat[vertices], indices=owners(start), out=lines)
    lines = shapely.simplify(lines, _TOLERANCE, preserve_topology=False)
    points = np.rint(shapely.get_coordinates(lines) * UNITS_IN_DEGREE).astype(np.int32)
    return shapely.get_num_coordinates(lines), points


def read_background(folder: Folder, digest: str) -> pa.Table | None:
    """None if it is missing or damaged."""
    try:
        with pa.OSFile(str(folder.background(digest))) as file:
            return pa.ipc.open_file(file).read_all()
    except (OSError, pa.ArrowException):
        return None


def map_id_in(runs_file: object) -> str | None:
    with pq.ParquetFile(runs_file) as file:
        return RUNS.completed(file.read())["map_id"][0].as_py()


def drop_unused_backgrounds(folder: Folder) -> None:
    """The caller holds the store's lock. If some run cannot be read, they all stay."""
    if kept := list(folder.background("").parent.glob("*")):
        with suppress(OSError, pa.ArrowException):
            used = {folder.background(digest) for digest in map(map_id_in, folder.all_files(RUNS)) if digest}
            for path in set(kept) - used:
                if path.suffix in (".arrow", ".part"):
                    path.unlink()
