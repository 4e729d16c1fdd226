"""A generated map with closures of every kind. Run as a module, it reads a study and says how many matched."""

import json
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from twophase_core.inputs.reading import build_inputs, select_day
from twophase_core.inputs.sources import read_sheets
from twophase_core.settings.loading import load_settings

_DAY = date(2000, 1, 1)
_BLOCK, _METRE = 0.0015, 0.000009  # in degrees


def write_map(folder: Path, side: int, closures: int) -> Path:
    """Bent streets between the junctions of a grid, a line for each. A side of 708 makes a million."""
    rng, junction = np.random.default_rng(0), np.arange(side * side).reshape(side, side)
    spots = _BLOCK * (np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.2, 0.2, (side * side, 2))) + (10, 45)
    streets = np.concatenate([junction, junction.T])
    tail, head = spots[streets[:, :-1].ravel()], spots[streets[:, 1:].ravel()]
    points = tail[:, None] + np.linspace(0, 1, 4)[:, None] * (head - tail)[:, None]
    points[:, 0], points[:, 3] = tail, head
    points[:, 1:3] += rng.normal(0, 4 * _METRE, (len(tail), 2, 2))
    street = np.arange(len(tail)) // (side - 1)
    layer = {"name": [f"Street {number}" for number in street], "speed": np.where(street % 16, 30, 70)}
    table = pa.table(layer | {"geometry": shapely.to_wkb(shapely.linestrings(points))})
    folder.mkdir(parents=True)
    pyogrio.write_arrow(
        table, folder / "roads.gpkg", geometry_name="geometry", geometry_type="LineString", crs="EPSG:4326"
    )

    lon, lat = rng.uniform(spots.min(axis=0), spots.max(axis=0), (520, 2)).T
    sites = {
        "site": [f"Site {n}" for n in range(520)],
        "supply": [3000] * 20 + [0] * 500,
        "demand": [0] * 20 + [100] * 500,
    }
    pd.DataFrame(sites | {"lat": lat, "lon": lon}).to_csv(folder / "sites.csv", index=False)

    features = []
    firsts = rng.integers(len(streets), size=closures) * (side - 1) + rng.integers(side - 4, size=closures)
    for number, first in enumerate(firsts):
        line = np.concatenate([points[first : first + 3, :3].reshape(-1, 2), points[first + 2, 3:]]) + rng.normal(
            0, 3 * _METRE, 2
        )
        middle = shapely.Point(points[first, 1:3].mean(axis=0))
        place, pieces = [
            (middle, 1),
            (shapely.LineString(line), 3),
            (shapely.MultiPoint(line[[1, -2]]), 3),
            (middle.buffer(20 * _METRE), 1),
        ][number % 4]
        own = {"closure_id": f"{number} of {pieces}", "starts_at": str(_DAY), "reason": f"Street {street[first]}"}
        features.append({"type": "Feature", "properties": own, "geometry": shapely.geometry.mapping(place)})
    (folder / "closures.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    sources = {"routes": "roads.gpkg", "sites": "sites.csv", "closures": "closures.geojson"}
    (folder / "twophase.toml").write_text(
        "[inputs]\n" + "".join(f'{k} = {{ file = "{v}" }}\n' for k, v in sources.items())
    )
    return folder


def _report_matches(study: Path, only_count: bool) -> None:
    """A match is right if it has as many pieces as were drawn, all of the street that was meant."""
    settings = load_settings(study / "twophase.toml")
    inputs = build_inputs(settings.reading, read_sheets(settings.reading, settings.span(_DAY)), settings.span(_DAY))
    closures, network = select_day(inputs).closures, inputs.network
    if only_count:
        print(len(closures.routes))
        return
    assert network.labels
    meant = {record.closure_id: record.reason for record in closures.records}
    right = sum(
        [network.labels.of(route).text for route in routes] == [meant[event]] * int(event[-1])
        for event, routes in closures.events.items()
    )
    print(len(network.route_ids), right)


if __name__ == "__main__":
    _report_matches(Path(sys.argv[1]), "--count" in sys.argv)
