"""Table 8 for reading: consecutive pieces with one effect as one stretch, and each site's only way in set apart."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..model.road_labels import stretch_label
from ..store.parquet.stored_day import StoredDay
from ..studies.ranking import most_damaging
from ..tables import STRETCHES
from .roads import Roads

MOST_ROWS, _MOST_PIECES = 4_000, 50_000


def stretch_rows(stored: StoredDay, roads: Roads) -> pa.Table:
    """The most damaging first. Of those that change nothing, only some."""
    rows = most_damaging(stored.table8, MOST_ROWS if roads.has_lanes else _MOST_PIECES).reset_index(drop=True)
    if roads.has_lanes or rows.empty:
        rows = rows.assign(
            only_way_to=None, route_ids=[json.dumps([each], ensure_ascii=False) for each in rows.route_id.tolist()]
        )
    else:
        has_effect = (rows.delta_cost != 0) | (rows.delta_unmet != 0)
        rows = rows[has_effect | (rows.index < has_effect.sum() + MOST_ROWS)]
        rows = rows.assign(number=roads.numbers(rows.route_id))
        rows = pd.DataFrame(
            _stretches(rows.assign(site=rows.number.map(_only_ways(roads)).fillna(-1).astype(int)), roads)
        )
        rows = most_damaging(rows, len(rows))
    rows = rows.assign(damage_rank=np.arange(len(rows)) + 1, label=_distinct(rows.label.tolist()))
    return pa.Table.from_pandas(rows[STRETCHES.schema.names], STRETCHES.schema, preserve_index=False)


def _distinct(labels: list[str]) -> list[str]:
    taken, repeats, found = set[str](), Counter[str](), []
    for label in labels:
        own = label
        while own.casefold() in taken:
            repeats[label] += 1
            own = f"{label} ({repeats[label] + 1})"
        taken.add(own.casefold())
        found.append(own)
    return found


def _only_ways(roads: Roads) -> dict[int, int]:
    """The site of each road that carries only that site's goods, and without which it is cut off."""
    frame, sites = roads.frame, roads.sites
    carrying = defaultdict(list)
    for road in np.flatnonzero(frame.flow > 0).tolist():
        for place in (roads.tail[road], roads.head[road]):
            carrying[int(place)].append(road)
    is_sealed, goes_short = (
        (frame.m_star.isna() & frame.delta_cost.notna()).to_numpy(),
        (frame.delta_unmet > 0).to_numpy(),
    )
    trades, sends, found = (
        (sites.supply != sites.demand).to_numpy(),
        (sites.supply > sites.demand).to_numpy(),
        dict[int, int](),
    )
    is_two_way = frame.two_way.to_numpy()
    for site in (place for place in carrying if place < len(sites) and len(carrying[place]) == 1):
        place, (road,) = site, carrying[site]
        while True:
            if is_sealed[road] and (goes_short[road] or sends[site] or is_two_way[road]):
                found[road] = site if not sends[site] else found.get(road, site)
            place = int(roads.tail[road] + roads.head[road] - place)
            if len(carrying[place]) != 2 or (place < len(sites) and trades[place]):
                break
            road = sum(carrying[place]) - road
    return found


def _stretches(rows: pd.DataFrame, roads: Roads) -> Iterator[dict[str, Any]]:
    alike = defaultdict(list)
    for row in rows.to_dict("records"):
        has_effect = row["delta_cost"] or row["delta_unmet"]
        alike[(row["delta_cost"], row["delta_unmet"], row["site"]) if has_effect else row["number"]].append(row)
    names, routes = roads.frame["name"].iloc[rows.number].to_dict(), roads.routes
    routes = routes[routes.route_id.isin(rows.route_id)]
    end_labels = dict(
        zip(
            routes.route_id.tolist(),
            zip(routes.origin_label.tolist(), routes.destination_label.tolist(), strict=True),
            strict=True,
        )
    )

    def end(piece: dict[str, Any], place: int) -> tuple[str, str | None]:
        """Its name, and its name in words."""
        side = int(roads.tail[piece["number"]] != place)
        label = end_labels[piece["route_id"]][side]
        return piece[("origin", "destination")[side]], label if isinstance(label, str) else None

    for group in alike.values():
        for pieces, first, last in _chains(group, roads):
            (origin, begins), (destination, ends) = end(pieces[0], first), end(pieces[-1], last)
            texts = [text for piece in pieces if isinstance(text := names[piece["number"]], str)]
            if len(pieces) == 1 or not (begins or ends):
                label = pieces[len(pieces) // 2]["label"]
            elif texts or roads.has_shapes:
                label = stretch_label(texts, begins, ends)
            else:
                label = f"{pieces[0]['label']} … {pieces[-1]['label']}"
            yield pieces[0] | {
                "label": label,
                "only_way_to": roads.place_names[pieces[0]["site"]] if pieces[0]["site"] >= 0 else None,
                "route_ids": json.dumps([piece["route_id"] for piece in pieces], ensure_ascii=False),
                "origin": origin,
                "destination": destination,
                "cost": sum(piece["cost"] for piece in pieces),
                "m_star": np.min([piece["m_star"] for piece in pieces]),
            }


def _chains(group: list[dict[str, Any]], roads: Roads) -> Iterator[tuple[list[dict[str, Any]], int, int]]:
    """Runs of pieces that meet two at a place, each with its first and last place."""
    ends = [(int(roads.tail[piece["number"]]), int(roads.head[piece["number"]])) for piece in group]
    at_place, left = defaultdict(list), dict.fromkeys(range(len(group)))
    for piece, places in enumerate(ends):
        for place in places:
            at_place[place].append(piece)

    def walk(place: int) -> tuple[list[int], int]:
        taken = []
        while len(at_place[place]) == 2 and (onward := [piece for piece in at_place[place] if piece in left]):
            del left[onward[0]]
            taken.append(onward[0])
            place = sum(ends[onward[0]]) - place
        return taken, place

    while left:
        seed = left.popitem()[0]
        (before, first), (after, last) = map(walk, ends[seed])
        yield [group[piece] for piece in (*reversed(before), seed, *after)], first, last
