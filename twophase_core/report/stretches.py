"""Table 8 for reading: consecutive pieces with one effect as one stretch, and each site's only way in set apart."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.road_labels import UNNAMED, fewest_names, names_in
from ..studies.ranking import most_damaging
from .roads import Roads

_MOST_PIECES, _NAMES_SAID = 50_000, 3


class CriticalRoutes(NamedTuple):
    """The rows of Table 8, the most damaging first, with `title` and the `members` of each in order."""

    through: pd.DataFrame
    only_ways: pd.DataFrame  # with their `site`
    pieces: int


def critical_routes(table8: pd.DataFrame, roads: Roads, most_rows: int) -> CriticalRoutes:
    rows = most_damaging(table8, most_rows if roads.has_lanes else _MOST_PIECES)
    rows = rows.assign(number=roads.numbers(rows.route_id)).reset_index(drop=True)
    if roads.has_lanes or rows.empty:
        rows = rows.assign(title=rows.route_id, members=[[number] for number in rows.number.tolist()])
        return CriticalRoutes(rows, rows[:0], len(table8))
    has_effect = (rows.delta_cost != 0) | (rows.delta_unmet != 0)
    rows = rows[has_effect | (rows.index < has_effect.sum() + most_rows)]
    rows = rows.assign(site=rows.number.map(_only_ways(roads)).fillna(-1).astype(int))
    stretches = pd.DataFrame(_stretches(rows, roads)).sort_index()
    stretches = most_damaging(stretches, len(stretches))
    if roads.has_shapes:
        _name_junctions(stretches, roads)
    only_ways = stretches[stretches.site >= 0]
    named = only_ways.assign(site=roads.sites.site.to_numpy()[only_ways.site])
    return CriticalRoutes(stretches[stretches.site < 0], named, len(table8))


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
    names = roads.frame["name"].to_numpy(object) if roads.frame["name"].notna().any() else None
    for group in alike.values():
        for pieces, first, last in _chains(group, roads):
            members, ends = [piece["number"] for piece in pieces], dict[int, str]()
            for piece in (pieces[0], pieces[-1]):
                ends |= {
                    roads.tail[piece["number"]]: piece["origin"],
                    roads.head[piece["number"]]: piece["destination"],
                }
            ids = " … ".join(dict.fromkeys([pieces[0]["route_id"], pieces[-1]["route_id"]]))
            yield pieces[0] | {
                "title": ids
                if names is None
                else _title(names[members].tolist(), UNNAMED if roads.has_shapes else ids),
                "members": members,
                "first": first,
                "last": last,
                "origin": ends[first],
                "destination": ends[last],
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


def _title(texts: list[Any], otherwise: str) -> str:
    said = fewest_names(tuple(names_in(text) for text in texts if isinstance(text, str)))
    return " > ".join(said if len(said) <= _NAMES_SAID else (said[0], "…", said[-1])) or otherwise


def _name_junctions(stretches: pd.DataFrame, roads: Roads) -> None:
    """By the road that crosses there, which says more than a position does."""
    places = np.union1d(stretches["first"], stretches["last"])
    crossing, names = defaultdict[int, set[str]](set), roads.frame["name"]
    for ends in (roads.tail, roads.head):
        at = np.flatnonzero(np.isin(ends, places) & (ends >= len(roads.sites)) & names.notna())
        for place, text in zip(ends[at].tolist(), names.iloc[at], strict=True):
            crossing[place].update(names_in(text)[:1])
    for column, end, member in (("origin", "first", 0), ("destination", "last", -1)):
        own = names.iloc[[members[member] for members in stretches.members]].fillna("")
        stretches[column] = [
            next((name for name in sorted(crossing[place]) if name not in names_in(text)), plain)
            for place, text, plain in zip(stretches[end], own, stretches[column], strict=True)
        ]
