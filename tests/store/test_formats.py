"""Stored results keep opening. Each folder in tests/store/formats was written by that format's release."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from tests.study import execute
from twophase_core.store.migrate import VERSION_TABLE
from twophase_core.tables import FORMAT_VERSION, TABLES


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_released_format_opens(study, version):
    sample = Path(__file__).with_name("formats") / f"v{version}"
    shutil.copytree(sample / "parquet", study.results)
    with closing(sqlite3.connect(study.folder / "results.db")) as connection:
        connection.executescript((sample / "sqlite.sql").read_text())

    assert study.set(study="sample").command("report").code == 0
    study.run("2026-03-03")
    assert study.sql("select total_cost from twophase_daily order by plan_date").total_cost.tolist() == [9520, 8440]
    for table in TABLES:
        old = "plan_date == '2026-03-02'"
        assert (
            len(study.parquet(table.name).query(old))
            == len(study.sql(f"select * from twophase_{table.name}").query(old))
            > 0
        )


def test_a_newer_database_is_refused(study, database):
    study.set(outputs={"url": database}).run()
    execute(database, f"update {VERSION_TABLE} set version_num = '99'")
    before = study.rows(), study.sql("select * from twophase_scenarios").to_csv()
    finished = study.closures("A,S1-P1,2026-03-02").command("run", "--no-prefect")
    assert finished.code == 1 and "format version '99'" in finished.err
    assert (study.rows(), study.sql("select * from twophase_scenarios").to_csv()) == before


@pytest.mark.parametrize(("table", "day"), [("shipments", "2026-03-02"), ("runs", "2026-03-03")])
def test_a_newer_folder_is_refused(study, table, day):
    study.run()
    (file,) = (study.results / table).rglob("*.parquet")
    assert pq.read_metadata(file).metadata[b"twophase_format_version"] == str(FORMAT_VERSION).encode()
    pq.write_table(pq.ParquetFile(file).read().replace_schema_metadata({"twophase_format_version": "99"}), file)
    before = file.read_bytes(), study.sql("select * from twophase_runs").to_csv()
    for finished in (study.command("run", "--no-prefect", day=day), study.command("report")):
        assert finished.code == 1 and "format version '99'" in finished.err
    assert (file.read_bytes(), study.sql("select * from twophase_runs").to_csv()) == before


def test_a_run_reads_no_more_footers_as_history_grows(study, monkeypatch):
    study.run()
    read_metadata, footers = pq.read_metadata, []
    monkeypatch.setattr(pq, "read_metadata", lambda file: footers.append(file) or read_metadata(file))
    study.run("2026-03-03")
    with_one_day = len(footers)
    for day in range(1, 29):
        days = study.results / "runs/study=test"
        shutil.copytree(days / "plan_date=2026-03-02", days / f"plan_date=2026-02-{day:02}")
    footers.clear()
    study.run("2026-03-04")
    assert 0 < len(footers) == with_one_day
