"""The dashboard's file. `make test-superset` imports it into Superset itself."""

import json
import zipfile

from tests.study import command


def bundle(study):
    assert command("dashboard", "--config", study.config, "--output", study.folder / "board.zip").code == 0
    with zipfile.ZipFile(study.folder / "board.zip") as archive:
        return {name: json.loads(archive.read(name)) for name in archive.namelist()}


def test_every_chart_finds_its_rows(flooded, database):
    flooded.set(outputs={"url": database}, sweep={"candidates": "all"}).run("2026-03-03")
    files = bundle(flooded)
    datasets = {each["uuid"]: each for name, each in files.items() if "/datasets/" in name}
    charts = [each for name, each in files.items() if "/charts/" in name]
    assert len(charts) == 10
    for chart in charts:
        (query,), dataset = json.loads(chart["query_context"])["queries"], datasets[chart["dataset_uuid"]]
        own = {column["column_name"]: column.get("expression", column["column_name"]) for column in dataset["columns"]}
        asked = [*query.get("columns", []), *(each["column"]["column_name"] for each in query.get("metrics", []))]
        where = " and ".join(f"{own[each['col']]} = {each['val']!r}" for each in query["filters"])
        assert len(flooded.sql(f"select {', '.join(map(own.get, asked))} from {dataset['table_name']} where {where}"))


def test_it_holds_no_password_and_needs_no_database(study):
    files = bundle(study.set(outputs={"url": "postgresql://planner:hunter2@127.0.0.1:1/plans?sslpassword=hunter2"}))
    assert (
        files["twophase/databases/twophase.yaml"]["sqlalchemy_uri"] == "postgresql+psycopg2://planner@127.0.0.1:1/plans"
    )
    assert "hunter2" not in json.dumps(files)
