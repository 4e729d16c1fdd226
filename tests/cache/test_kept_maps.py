"""The cache changes no result, whatever state it is in."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pytest

from tests.study import DAY, Study, command
from twophase_core.cache.packing import packed, unpacked
from twophase_core.cache.shelf import Shelf
from twophase_core.inputs.geo import networks
from twophase_core.maps.matching.matcher import Matcher
from twophase_flows.commands.samples import write_map_demo


@pytest.fixture
def work(monkeypatch):
    """How many maps have been built, and how many places matched."""
    done = {"map_network": 0, "match": 0}

    def count(owner, name):
        def counted(*arguments, real=getattr(owner, name)):  # noqa: B008
            done[name] += 1
            return real(*arguments)

        monkeypatch.setattr(owner, name, counted)

    count(networks, "map_network"), count(Matcher, "match")
    monkeypatch.setattr("twophase_core.inputs.kept_maps._WORTH_KEEPING", 0)
    monkeypatch.setattr("twophase_core.inputs.geo.kept_matches._WORTH_KEEPING", 0)
    return done


@pytest.fixture
def river(tmp_path, work, monkeypatch):
    """The map demo, which has a vehicle's limits, capacities and places of every kind; with a cache of its own."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    study = Study(tmp_path / "town")
    for path in study.folder.iterdir():
        path.unlink()
    write_map_demo(study.config, date.fromisoformat(DAY))
    return study


def answer(study, monkeypatch=None):
    """With `monkeypatch`, without the cache."""
    if not monkeypatch:
        return [study.command(*each) for each in (["check"], ["solve", "--json"])]
    with monkeypatch.context() as patch:
        patch.setenv("TWOPHASE_COMPUTE__CACHE_MB", "0")
        return answer(study)


def test_a_second_night_reads_and_matches_nothing(river, work):
    river.run(report=True)
    first, before = river.rows(), dict(work)
    river.run(report=True)
    assert work == before and before["map_network"] == 1 and river.rows() == first


@pytest.mark.parametrize(
    ("file", "old", "new", "builds"),
    [
        ("roads.geojson", '"max_weight_t": 7.5', '"max_weight_t": 75', 1),
        ("twophase.toml", "weight_t = 26", "weight_t = 3", 1),
        ("twophase.toml", "[vehicle]", '[map]\ncost = "km"\n[vehicle]', 1),
        ("twophase.toml", "[vehicle]", "[map]\nclosure_reach_m = 0.01\n[vehicle]", 1),
        ("twophase.toml", 'capacity = "capacity"', "", 1),
        ("sites.csv", "Boat Club", "Marina", 1),
        ("sites.csv", "supply,demand", "demand,supply", 0),
        ("sites.csv", "lat,lon", "lon,lat", 2),
        ("closures.geojson", '"road": "Station Road"', '"road": "Nowhere Lane"', 0),
    ],
)
def test_nothing_stale_is_used(river, work, monkeypatch, file, old, new, builds):
    before, path = answer(river), river.folder / file
    status = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    after = answer(river)
    assert work["map_network"] == 1 + builds and before != after == answer(river, monkeypatch)


@pytest.mark.parametrize("damage", ["cut short", "empty", "one bit", "a pickle", "a folder"])
def test_a_damaged_file_is_made_again(river, work, tmp_path, damage):
    before = answer(river)
    for path in (tmp_path / "cache/twophase").iterdir():
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        trap = f"cos\nmkdir\n(V{tmp_path / 'sprung'}\ntR.".encode()
        path.write_bytes({"cut short": data[: len(data) // 3], "one bit": data, "a pickle": trap}.get(damage, b""))
        if damage == "a folder":
            path.unlink(), path.mkdir()
    assert answer(river) == before and not (tmp_path / "sprung").exists()
    assert work["map_network"] == (3 if damage == "a folder" else 2)


def test_a_folder_that_cannot_be_written_is_passed_over(river, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file in the way")
    assert answer(river) == answer(river, monkeypatch)


def test_a_read_only_folder_is_still_used(river, work, monkeypatch):
    before = answer(river)

    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(os, "utime", refuse)
    monkeypatch.setattr(Shelf, "make_room", refuse)
    closures = json.loads((river.folder / "closures.geojson").read_text())
    assert answer(river) == before
    river.write("closures.geojson", json.dumps(closures).replace("Station Road", "X"))
    assert answer(river)[0].code == 0 and work["map_network"] == 1


def test_runs_share_a_bounded_folder(tmp_path):
    shelf = Shelf(tmp_path, 3_500_000)
    (tmp_path / "notes.txt").write_text("not ours")
    (tmp_path / "old.twophase-part").touch()
    os.utime(tmp_path / "old.twophase-part", (0, 0))

    def use(turn):
        entry, value = shelf.entry(turn % 5), np.full(125_000, turn % 5)
        if (found := entry.load()) is None:
            entry.keep([value])
        return found is None or np.array_equal(found[0], value)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(use, range(200)))
    shelf.entry("last").keep([np.zeros(125_000)])
    shelf.entry("too large").keep([np.zeros(500_000)])
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".twophase-cache"] * 3 + [".txt"]
    assert shelf.entry("last").load() is not None


def test_only_the_named_classes_are_built():
    data = np.frombuffer(b"".join(map(bytes, packed([Shelf("a", 1)]))), np.uint8)
    assert unpacked(data, [Shelf]) == [Shelf("a", 1)]
    with pytest.raises(KeyError):
        unpacked(data, [])


@pytest.mark.parametrize("name", ["liechtenstein", "vermont"])
@pytest.mark.slow
def test_real_maps(study, cases, work, monkeypatch, tmp_path, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    shutil.copytree(cases / name, study.folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    turns = [command("solve", "--config", study.config, "--date=2024-07-11") for _ in range(2)]
    assert turns[0] == turns[1] and turns[0].code == 0 and work["map_network"] == 1
