"""The network with today's flows and closures, as shapes for the page's SVG."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.compiler import Array
from ..text.figures import shortened
from . import layout

_WIDTH, _MARGIN = 960, 24
_LABEL_ROOM, _LETTER_WIDTH, _LINE_HEIGHT, _LABEL_LENGTH = 150, 6.6, 14, 24
_MOST_LINES, _MOST_SITES, _MOST_ROADS, _MOST_LABELS = 4_000, 3_000, 60_000, 45


class NetworkMap(NamedTuple):
    width: int
    height: int
    geographic: bool
    idle: str  # one SVG path for the routes that carry little or nothing
    flows: list[Any]
    closed: list[Any]
    sites: list[Any]
    labels: list[tuple[float, float, str, str]]
    is_partial: bool


def draw_network(sites: pd.DataFrame, routes: pd.DataFrame, short: set[str], has_lanes: bool) -> NetworkMap:
    numbers, names = pd.concat([sites.site, routes.origin, routes.destination]).factorize()
    places = sites.reset_index(drop=True).reindex(range(len(names))).fillna({"supply": 0.0, "demand": 0.0})
    places["site"], (tail, head) = names, numbers[len(sites) :].reshape(2, -1)
    located = len(places.dropna(subset=["lat", "lon"]).drop_duplicates(["lat", "lon"]))
    geographic = located > 1 and len(places) - located < _MOST_ROADS  # more junctions would not settle among the sites
    if geographic:
        points = layout.on_coordinates(places.lat.to_numpy(), places.lon.to_numpy(), tail, head)
    elif has_lanes:
        points = layout.in_columns(places.supply.to_numpy(), places.demand.to_numpy(), tail, head)
    else:
        points = layout.by_distance(len(places), tail, head)
    points, height = _fit(points, tallest=360 if len(places) < 16 else 820)

    lines = routes.assign(x1=points[tail, 0], y1=points[tail, 1], x2=points[head, 0], y2=points[head, 1])
    # Lanes between two columns cross each other near the middle, where a mark could mean either.
    cross = points[tail] + (0.17 if has_lanes and not geographic else 0.5) * (points[head] - points[tail])
    lines[["cross_x", "cross_y"]] = cross.round(1)
    boldest = 9 if len(lines) < 200 else 5
    lines["stroke"] = (0.6 + boldest * np.sqrt(lines.flow / (lines.flow.max() or 1))).round(1)
    flows, closed = lines[lines.flow > 0].sort_values("flow", ascending=False, kind="stable"), lines[lines.closed]
    # Of a large network, the lesser flows say more than some of its idle roads would.
    idle = lines[lines.flow == 0] if len(lines) <= _MOST_ROADS else lines[:0]
    idle = pd.concat([flows[_MOST_LINES:], idle])
    dots = _dots(places.assign(x=points[:, 0], y=points[:, 1]), short)
    return NetworkMap(
        width=_WIDTH,
        height=height,
        geographic=geographic,
        idle="".join(f"M{line.x1} {line.y1}L{line.x2} {line.y2}" for line in idle.head(_MOST_ROADS).itertuples()),
        flows=list(flows.head(_MOST_LINES).itertuples()),
        closed=list(closed.head(_MOST_LINES).itertuples()),
        sites=list(dots.head(_MOST_SITES).itertuples()),
        labels=_labels(dots.head(400)),
        is_partial=len(lines) > _MOST_ROADS or max(len(flows), len(closed)) > _MOST_LINES or len(dots) > _MOST_SITES,
    )


def _fit(points: Array, tallest: int) -> tuple[Array, int]:
    """Scale to the canvas, keeping the shape. Returns the points and the canvas's height."""
    span = np.ptp(points, axis=0).clip(1e-9)
    scale = min((_WIDTH - 2 * _LABEL_ROOM) / span[0], tallest / span[1])
    height = int(span[1] * scale) + 2 * _MARGIN
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return ((points - centre) * scale + (_WIDTH / 2, height / 2)).round(1), height


def _dots(places: pd.DataFrame, short: set[str]) -> pd.DataFrame:
    """The places worth a dot, the largest first: in a small network all, otherwise the sites that trade."""
    amount, is_short = np.maximum(places.supply, places.demand), places.site.isin(short)
    largest = 9 if (amount > 0).sum() < 100 else 5
    dots = places.assign(
        amount=amount,
        role=np.select([is_short, places.supply > places.demand, amount > 0], ["short", "source", "sink"], "junction"),
        radius=(np.where(is_short, 4.5, 2) + largest * np.sqrt(amount / (amount.max() or 1))).round(1),
    )
    return dots[(amount > 0) | (len(places) < 30)].sort_values("radius", ascending=False, kind="stable")


def _labels(dots: pd.DataFrame) -> list[tuple[float, float, str, str]]:
    """As many names as fit without overlapping: those who go short first, then the largest sites."""
    labels, taken = list[tuple[float, float, str, str]](), list[tuple[float, float, float]]()
    for dot in dots.sort_values("role", key=lambda role: role != "short", kind="stable").itertuples():
        text = shortened(dot.site, _LABEL_LENGTH)
        on_left, width = dot.role == "source", _LETTER_WIDTH * len(text)
        x = round(dot.x - dot.radius - 3 if on_left else dot.x + dot.radius + 3, 1)
        left, right = (x - width, x) if on_left else (x, x + width)
        if len(labels) < _MOST_LABELS and not any(
            a < right and left < b and abs(y - dot.y) < _LINE_HEIGHT for a, b, y in taken
        ):
            taken.append((left, right, dot.y))
            labels.append((x, dot.y, "end" if on_left else "start", text))
    return labels
