"""Maps drawn in metres around some spot on earth, and studies on them."""

import json

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from twophase_core import read_map, routes_at

WGS84 = Geod(ellps="WGS84")


class Ground:
    def __init__(self, folder, lon=11.0, lat=47.0):
        self.folder, self.lon, self.lat = folder, lon, lat
        folder.mkdir(parents=True, exist_ok=True)

    def at(self, east, north):
        lon, lat, _ = WGS84.fwd(self.lon, self.lat, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
        return [lon, lat]

    def point(self, east, north):
        return shapely.Point(self.at(east, north))

    def line(self, *spots):
        return shapely.LineString([self.at(*spot) for spot in spots])

    def box(self, west, south, east, north):
        return shapely.Polygon(
            [self.at(*spot) for spot in ((west, south), (east, south), (east, north), (west, north))]
        )

    def road(self, name, *spots, **columns):
        return feature(self.line(*spots), name=name, **columns)

    def sites(self, **spots):
        """The first sends one unit to each of the others."""
        rows = [(name, 0, 1, *self.at(*spot)) for name, spot in spots.items()]
        frame = pd.DataFrame(rows, columns=["site", "supply", "demand", "lon", "lat"])
        frame.loc[0, ["supply", "demand"]] = len(rows) - 1, 0
        return frame

    def network(self, roads, sites, **options):
        (path := self.folder / "roads.geojson").write_text(collection(*roads))
        return read_map(path, sites, **{"cost": "km"} | options)


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry and shapely.geometry.mapping(geometry)}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": list(features), **more})


def closed_names(network, geometry, road=None, **options):
    routes = map(network.route_ids.find, routes_at(network, geometry, road, **options))
    return sorted(network.labels.of(route).text for route in routes)


def square(ground):
    """From the depot to the shop it is 2 km on Main Street, and 4 km by the north."""
    return [
        ground.road("Main Street", (0, 0), (1000, 0), (2000, 0)),
        ground.road("West Lane", (0, 0), (0, 1000)),
        ground.road("State Rte 16", (0, 1000), (2000, 1000)),
        ground.road("East Lane", (2000, 1000), (2000, 0)),
    ]


def on_the_square(study, ground):
    study.write("roads.geojson", collection(*square(ground))).set(map={"cost": "km"})
    study.write("sites.csv", ground.sites(Depot=(0, -20), Shop=(2000, -20)).to_csv(index=False))
    return study.set(inputs={"routes": {"file": "roads.geojson"}}).closures(header="closure_id,lat,lon,starts_at")
