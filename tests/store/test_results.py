"""What a run stores, in SQL and in Parquet."""

import duckdb
import pandas as pd
import pyarrow.dataset
import pytest
import sqlalchemy as sa

from tests.oracle import random_case
from twophase_core.tables import LATER_TABLES, RUN_COLUMNS, TABLES

CLOSURES = [
    "river,S1-P1,2026-03-02,,flood",
    "river,S3-P4,2026-03-02,,flood",
    "works,S3-P4,2026-03-02,2026-03-02,construction",
    "bridge,S2-P3,2026-03-02 08:30:00.25,2026-03-02,construction",
]


@pytest.fixture
def stored(study, database):
    return study.set(outputs={"url": database})


def test_a_days_scenarios(study):
    study.closures(*CLOSURES).set(scenarios={"what if": ["S1-P1", "S3-P2"]}, sweep={"max_k": 2, "worst_k": 1}).run()
    rows = study.parquet("scenarios").sort_values("scenario_id")
    assert rows.scenario_id.tolist() == list(range(7 + 9 + 36))
    assert rows[["kind", "name", "k"]].values.tolist()[:8] == [
        ["baseline", "baseline", 0],
        ["today", "today", 3],
        ["reopen", "bridge", 1],
        ["reopen", "river", 1],
        ["reopen", "works", 0],
        ["named", "what if", 1],
        ["worst", rows.name.iloc[6], 1],
        ["sweep", "S1-P2", 1],
    ]
    today = rows.total_cost.iloc[1]
    assert rows.delta_cost.tolist() == [0, today - 8440, *(rows.total_cost.iloc[2:] - today)]
    assert rows.delta_pct.iloc[1] == pytest.approx(100 * (today - 8440) / 8440)
    assert (rows.total_cost.iloc[4], rows.total_cost.iloc[5]) == (today, 14260)
    own = study.parquet("scenario_routes").groupby("scenario_id").route_id.agg(list)
    assert [own[1], own[2], own[3], own[5]] == [["S1-P1", "S2-P3", "S3-P4"], ["S2-P3"], ["S1-P1"], ["S3-P2"]]


def test_sql_and_parquet_hold_the_same_rows(stored):
    stored.closures(*CLOSURES, "typo,S9-P9,2026-03-02", "old,S1-P1,2026-02-01,2026-02-09")
    stored.set(sweep={"max_k": 3, "worst_k": 3}, outlook={"history_days": 60}).run()
    for table in TABLES:
        in_sql, in_parquet = stored.sql(f"select * from twophase_{table.name}"), stored.parquet(table.name)
        in_sql = in_sql.drop(columns="row_no", errors="ignore")
        assert list(in_sql) == [column.name for column in (*RUN_COLUMNS, *table.columns)]
        assert len(in_sql) > 0 or table in LATER_TABLES
        assert canonical(in_sql) == canonical(in_parquet[list(in_sql)])


def canonical(frame):
    def cell(name, value):
        if pd.isna(value):
            return "null"
        if name.endswith("_at"):
            return pd.to_datetime(value, utc=True).isoformat()
        return repr(float(value)) if isinstance(value, bool | int | float) else str(value)

    return sorted([cell(*item) for item in row.items()] for row in frame.astype(object).to_dict("records"))


def test_the_migrations_build_what_is_declared(stored):
    stored.run()
    inspector = sa.inspect(sa.create_engine(stored.url, poolclass=sa.NullPool))
    for table in TABLES:
        built = [(column["name"], column["nullable"]) for column in inspector.get_columns(f"twophase_{table.name}")]
        declared = [(column.name, column.nullable) for column in (*RUN_COLUMNS, *table.columns)]
        assert built in (declared, [*declared, ("row_no", False)])
        assert inspector.get_pk_constraint(f"twophase_{table.name}")["constrained_columns"][:2] == [
            "study",
            "plan_date",
        ]


def test_awkward_text_and_doubles_survive(stored):
    name, cost = '東京 🚚 "x", \\N \\. %s :a' + " long" * 200, 0.1234567890123456
    sites = pd.DataFrame({"site": [name, "B"], "supply": [3, 0], "demand": [0, 3]})
    routes = pd.DataFrame({"route_id": ["NULL"], "origin": [name], "destination": ["B"], "cost": [cost]})
    stored.write("sites.csv", sites.to_csv()).write("routes.csv", routes.to_csv()).set(
        study="'; drop table x; --"
    ).run()
    (row,) = stored.sql("select * from twophase_scenario_routes").itertuples()
    assert (row.study, row.route_id, row.origin, row.cost) == ("'; drop table x; --", "NULL", name, cost)
    assert stored.sql("select count(*) as n from twophase_table8 where modified_penalty is null").n[0] == 1


@pytest.mark.parametrize("kind", ["lanes", "roads"])
def test_sql_and_plans_are_kept_for_the_most_damaging(study, kind):
    study.use(random_case(5, kind, places=16, routes=150)).set(sweep={"max_k": 2})
    study.set(outputs={"sql_max_scenarios": 300, "keep_plans": 7}).run()
    every = study.parquet("scenarios").query("kind == 'sweep'")
    ranked = every.sort_values(["unmet", "total_cost", "scenario_id"], ascending=[False, False, True])
    in_sql = set(study.sql("select scenario_id from twophase_scenarios where kind = 'sweep'").scenario_id)
    assert in_sql == {*every[every.k == 1].scenario_id, *ranked[ranked.k == 2].scenario_id[:300]}
    assert set(study.parquet("shipments").scenario_id) == {0, 1, *ranked.scenario_id[:7]}
    routes = study.parquet("scenario_routes")
    assert routes.groupby("scenario_id").route_id.agg(" + ".join).to_dict() == dict(
        every[["scenario_id", "name"]].values
    )
    assert (routes.detour.notna() == (routes.scenario_id.isin(ranked.scenario_id[:7]) & routes.m_star.notna())).all()
    run = study.parquet("runs").iloc[0]
    assert (run.scenario_count, run.sql_scenario_count) == (2 + 150 + 11175, 2 + 150 + 300)


def test_rows_do_not_depend_on_the_workers(study):
    study.use(random_case(5, "lanes", places=16, routes=150)).set(sweep={"max_k": 2, "worst_k": 2})
    study.set(compute={"workers": 1}).run()
    alone = study.rows()
    study.set(compute={"workers": 4}).run()
    assert study.rows() == alone


def test_a_day_is_replaced_whole_and_others_are_untouched(stored):
    for name, day in (("north", "2026-03-01"), ("north", "2026-03-02"), ("North", "2026-03-02")):
        stored.set(study=name, sweep={"max_k": 2}).run(day)
    stored.set(study="north", sweep={"max_k": 1}).run("2026-03-02")
    for rows in (stored.sql("select * from twophase_scenarios"), stored.parquet("scenarios")):
        counts = rows.astype(str).groupby(["study", "plan_date"]).size().to_dict()
        assert counts == {("north", "2026-03-01"): 80, ("north", "2026-03-02"): 14, ("North", "2026-03-02"): 80}
    # On a disk that ignores case, too.
    assert len({path.name.lower() for path in (stored.results / "scenarios").iterdir()}) == 2
    assert duckdb.sql(f"select distinct study from '{stored.results}/runs/**/*.parquet' order by 1").fetchall() == [
        ("North",),
        ("north",),
    ]
    assert stored.leftovers() == []


def test_the_folder_reads_as_one_dataset(study):
    study.closures("A,S1-P1,2026-03-02").set(outputs={"keep_plans": 0}, study="north/süd 100%")
    for day in ("2026-03-01", "2026-03-02"):
        study.run(day, report=True)
    for table in TABLES:
        folder = study.results / table.name
        assert len({str(pyarrow.parquet.read_schema(file)) for file in folder.rglob("*.parquet")}) == 1
    readings = [
        study.parquet("scenario_routes"),
        pyarrow.dataset.dataset(study.results / "scenario_routes", partitioning="hive").to_table().to_pandas(),
        duckdb.sql(f"select * from read_parquet('{study.results}/scenario_routes/**/*.parquet')").df(),
    ]
    for rows in readings:
        assert (len(rows), set(rows.study)) == (12 + 13, {"north/süd 100%"})
        assert rows.detour.dropna().tolist() == ["S1 > P3 > S2 > P1"] * 2


@pytest.mark.parametrize("name", ["..", "../../out", "/tmp/out", "a\\..\\..\\b", "x=y"])
def test_a_studys_name_stays_inside_the_folder(study, tmp_path, name):
    before = set(tmp_path.rglob("*"))
    study.set(study=name).run(report=True)
    outside = {path for path in set(tmp_path.rglob("*")) - before if study.results not in (path, *path.parents)}
    assert outside == {study.folder / "results.db"}
    assert study.parquet("runs").study.tolist() == [name]


def test_views(stored):
    stored.closures("river,S1-P1,2026-03-02,,flood", "bridge,S2-P3,2026-03-04,,works")
    for day in ("2026-03-01", "2026-03-02", "2026-03-04"):
        stored.run(day)
    stored.set(study="other").run("2026-03-01")

    def rows(sql):
        return stored.sql(sql).values.tolist()

    first, latest = "study = 'test' and plan_date = '2026-03-01'", "study = 'test' and is_latest = 1"
    table8 = rows(
        f"select prohibited_route, modified_penalty, optimal_value from twophase_table8 where {first} order by 1"
    )
    assert (len(table8), table8[0], table8[-1]) == (12, ["S1-P1", 29, 9520], ["S3-P4", 28, 9870])
    assert rows("select study, total_cost from twophase_latest order by 1") == [["other", 8440], ["test", 9760]]
    daily = "select closed_routes, delta_cost, baseline_cost, unmet from twophase_daily where study = 'test' order by 1"
    assert rows(daily) == [[0, 0, 8440, 0], [1, 1080, 8440, 0], [2, 1320, 8440, 0]]
    critical = f"select route_id from twophase_critical_routes where {first} and damage_rank <= 3 order by damage_rank"
    assert rows(critical) == [["S3-P4"], ["S1-P1"], ["S2-P3"]]
    reopen = f"select saving_rank, closure_id, reason, cost_saved from twophase_reopen where {latest} order by 1"
    assert rows(reopen) == [[1, "river", "flood", 780], [2, "bridge", "works", 240]]
    changes = (
        "select source, destination, delta_quantity from twophase_shipment_changes where plan_date <= '2026-03-02'"
    )
    assert sorted(rows(changes)) == [["S1", "P1", -180], ["S1", "P2", 180], ["S2", "P1", 180], ["S2", "P2", -180]]
    assert {str(day) for (day,) in rows(f"select previous_date from twophase_shipment_changes where {latest}")} == {
        "2026-03-02"
    }


def test_mysql_results_need_a_database(study):
    finished = study.set(outputs={"url": "mysql+pymysql://me@127.0.0.1:1/"}).command("check")
    assert finished.code == 2 and "outputs.url names no database" in finished.err


@pytest.mark.parametrize(("most", "kept"), [(0, []), (1, ["B"]), (2, ["A", "B"]), ("all", ["A", "B", "C"])])
def test_only_the_most_helpful_reopenings_keep_their_plans(study, most, kept):
    study.closures("A,S1-P1,2026-03-02", "B,S3-P4,2026-03-02", "C,S3-P3,2026-03-02")
    study.set(outputs={"keep_reopen_plans": most}).run()
    rows = study.parquet("scenarios").query("kind == 'reopen'")
    for shipments in (study.parquet("shipments"), study.sql("select * from twophase_shipments")):
        assert rows["name"][rows.scenario_id.isin(shipments.scenario_id)].tolist() == kept
    assert rows.total_cost.tolist()[:2] == [9870, 9520]
