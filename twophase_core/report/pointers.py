"""What a click on a table's row shows on the map: routes by their numbers, and places."""

from collections.abc import Iterable

import pandas as pd

from ..studies.set_names import JOINER
from .roads import Roads

_MOST = 5_000  # routes in a row
_LONGEST_PATH = 60


def closing(roads: Roads, rows: pd.DataFrame, route_ids: Iterable[list[str]]) -> pd.DataFrame:
    """The rows with a column `members`: the numbers of the routes that each closes."""
    lists = [ids[:_MOST] for ids in route_ids]
    numbers = iter(roads.numbers([each for ids in lists for each in ids]).tolist())
    return rows.assign(members=pd.Series([[next(numbers) for _ in ids] for ids in lists], rows.index, object))


def closing_sets(roads: Roads, rows: pd.DataFrame) -> pd.DataFrame:
    sets = [name.split(JOINER) for name in rows["name"]]
    return closing(roads, rows.assign(label=[JOINER.join(map(roads.label, ids)) for ids in sets]), sets)


def passing(roads: Roads, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows with a column `via`: the places of a path. Of a long one, or of a map's, only the two ends."""
    paths = [path.split(" > ") if isinstance(path, str) else [] for path in rows[column]]
    if "source" in rows:
        ends = rows[["source", "destination"]].to_numpy().tolist()
        is_by_ends = roads.has_shapes and not roads.has_lanes
        paths = [
            two if is_by_ends or not 0 < len(path) <= _LONGEST_PATH else path
            for two, path in zip(ends, paths, strict=True)
        ]
    elif not roads.has_lanes:
        paths = [[] for _ in paths]
    numbers = iter(roads.place_names.get_indexer([place for path in paths for place in path]).tolist())
    vias = [[next(numbers) for _ in path] for path in paths]
    return rows.assign(via=pd.Series([[] if -1 in via else via for via in vias], rows.index, object))
