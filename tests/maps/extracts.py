"""OpenStreetMap files, drawn in metres."""

from xml.sax.saxutils import quoteattr

from twophase_core import read_map, solve

ROAD = {"highway": "primary"}
LORRY = {"weight_t": 26, "height_m": 3.8, "width_m": 2.55, "length_m": 12}


def _tags(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(str(value))}/>" for key, value in tags.items())


def extract(ground, spots, ways, barriers=None, turns=(), ending=""):
    """`ways` are numbered from 1. A turn is its tags, its from, its via (a node, or a list of ways) and its to."""
    parts = [
        '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
            node, *ground.at(*spot), _tags((barriers or {}).get(node, {}))
        )
        for node, spot in sorted(spots.items())
    ]
    for number, (nodes, tags) in enumerate(ways, 1):
        parts.append(f'<way id="{number}">' + "".join(f'<nd ref="{node}"/>' for node in nodes) + f"{_tags(tags)}</way>")
    for number, (tags, origin, via, target) in enumerate(turns, 1):
        between = [("way", way, "via") for way in via] if isinstance(via, list) else [("node", via, "via")]
        members = [("way", origin, "from"), *between, ("way", target, "to")]
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members)
        parts.append(f'<relation id="{number}">{listed}{_tags({"type": "restriction"} | tags)}</relation>')
    (path := ground.folder / "map.osm").write_text(
        f'<?xml version="1.0"?><osm version="0.6">{"".join(parts)}{ending}</osm>'
    )
    return path


RING = {1: (-500, 0), 2: (0, 0), 3: (1000, 0), 4: (2000, 0), 5: (2500, 0), 6: (0, 1500), 7: (2000, 1500)}


def ring(ground, short_cut, barrier=None, turns=(), more=(), spots=None):
    """From node 1 to node 5 it is 3 km by way 4, the short cut through node 3, and 6 km by way 3, the ring road."""
    ways = [([1, 2], ROAD), ([4, 5], ROAD), ([2, 6, 7, 4], ROAD | {"name": "Ring"})]
    ways += [([2, 3, 4], ROAD | {"name": "Short Cut"} | short_cut), *more]
    return extract(ground, RING | (spots or {}), ways, {3: barrier or {}}, turns)


def both_ways(ground, path, cost="km", **options):
    """What it costs from the ring's west end to its east end, and back."""
    ends = {"West": RING[1], "East": RING[5]}
    sites = (ground.sites(**dict(order(ends.items()))) for order in (list, reversed))
    return tuple(round(solve(read_map(path, each, cost, **options)).total_cost, 2) for each in sites)


def on_the_ring(study, ground, short_cut=None, **options):
    ring(ground, short_cut or {}, **options)
    study.write("sites.csv", ground.sites(West=RING[1], East=RING[5]).to_csv(index=False))
    study.set(inputs={"routes": {"file": "map.osm"}}, map={"cost": "km"})
    return study.closures(header="closure_id,lat,lon,starts_at")
