import pytest

from tests.maps.ground import collection, feature

HOSTILE = "=cmd|' /C calc'!A0 <b>&"


@pytest.fixture
def flooded(town, ground):
    """The square, with a farm. Main Street floods on 2026-03-02, and the day after the depot is cut off."""
    sites = ground.sites(Depot=(0, -20), Shop=(2000, -20), Farm=(-20, 500)).assign(supply=[30, 0, 0], demand=[0, 8, 22])
    town.write("sites.csv", sites.replace({"Shop": HOSTILE}).to_csv(index=False)).set(units={"quantity": "pallets"})
    events = [
        feature(ground.box(800, -100, 1200, 100), closure_id="F1", reason="flood", starts_at="2026-03-02"),
        feature(ground.point(0, 200), closure_id="F2", reason="landslide", starts_at="2026-03-03"),
        feature(ground.point(1000, 500), closure_id="F3", reason="a bridge is out", starts_at="2026-03-03"),
    ]
    return town.write("c.geojson", collection(*events)).set(inputs={"closures": {"file": "c.geojson"}})
