"""Where the tables go, whether the account may put them there, and what a dashboard's query has to read."""

import re
from datetime import date, timedelta

import sqlalchemy as sa

from tests.conftest import on, on_servers
from tests.study import REPOSITORY, connect, execute, query
from twophase_core.tables import TABLES


def cost(database, schema):
    return query(database, f"select total_cost from {schema}.twophase_latest").total_cost.tolist()


@on("postgresql")
def test_the_first_schema_of_the_search_path(study, database):
    study.set(outputs={"url": database}).run()
    execute(database, "create schema staging")
    study.closures("A,S1-P1,2026-03-02").set(
        outputs={"url": f"{database}?options=-csearch_path%3Dstaging,public"}
    ).run()
    assert (cost(database, "public"), cost(database, "staging")) == ([8440], [9520])


@on_servers
def test_a_schema_of_ones_own(study, database):
    url = sa.make_url(database)
    name = f"{url.database}_Re sults%;'"
    quoted = f'"{name}"' if url.get_backend_name() == "postgresql" else f"`{name}`"
    study.set(outputs={"url": database}).run()
    study.closures("A,S1-P1,2026-03-02").set(outputs={"schema": name, "folder": "other"})
    assert "Ready to run." in study.command("check").out
    try:
        assert [study.run().total_cost for _ in range(2)] == [9520, 9520]
        assert (study.sql("select total_cost from twophase_latest").total_cost[0], cost(database, quoted)) == (
            8440,
            [9520],
        )
    finally:
        execute(database, f"drop schema if exists {quoted}" + " cascade" * (url.get_backend_name() == "postgresql"))


def test_sqlite_has_no_schemas(study):
    assert "SQLite has no schemas" in study.set(outputs={"schema": "bi"}).command("run", "--no-prefect").err


@on_servers
def test_check_tells_of_missing_rights(study, database, as_admin, guest):
    account, url = guest
    if url.startswith("mysql"):
        as_admin(f"grant select on * to {account}")
    checked = study.set(outputs={"url": url}).command("check")
    assert "may not create tables" in checked.err and "Ready to run" not in checked.out

    study.set(outputs={"url": database}).run()
    names = sa.inspect(sa.create_engine(database, poolclass=sa.NullPool)).get_table_names()
    as_admin("".join(f"grant select, insert on {name} to {account};" for name in names))
    assert "may not delete" in study.set(outputs={"url": url}).command("check").err
    as_admin("".join(f"grant delete on {name} to {account};" for name in names))
    assert "Ready to run." in study.command("check").out and study.run().total_cost == 8440


def work(connection, statement):
    """What the database itself counts: SQLite's steps, or the rows that a server reads."""
    run = connection.exec_driver_sql
    if connection.dialect.name == "sqlite":
        steps = []
        connection.connection.driver_connection.set_progress_handler(lambda: steps.append(1), 10)
        run(statement).all()
        return len(steps)
    if connection.dialect.name == "postgresql":
        plan = "\n".join(run(f"explain analyze {statement}").scalars())
        scans = re.findall(
            r"Scan .* rows=([\d.]+) loops=(\d+)\)(?:\n +\w[^>\n]*?(?:Filter: (\d+))?$)*", plan, re.MULTILINE
        )
        return sum((float(rows) + int(removed or 0)) * int(loops) for rows, loops, removed in scans)

    def reads():
        return sum(int(count) for _, count in run("show session status like 'Handler_read%%'"))

    before = reads()
    run(statement).all()
    return reads() - before


def test_the_manuals_queries_read_no_other_days(study, database):
    """Each further day may add its row in `runs`, and none of its hundreds of scenarios."""
    study.closures("A,S1-P1,2026-03-02").set(study="demo", outputs={"url": database}, sweep={"max_k": 3})
    for day in ("2026-03-01", "2026-03-02"):
        study.run(day)
    (examples,) = re.findall(r"```sql\n(.*?)```", (REPOSITORY / "docs/outputs.md").read_text(), re.DOTALL)
    statements = [re.sub("--.*", "", each) for each in examples.split(";") if each.strip()]
    statements.append("select * from twophase_critical_routes where is_latest = 1")
    with connect(database) as connection:
        for table in (f"twophase_{table.name}" for table in TABLES):
            columns = ", ".join(connection.exec_driver_sql(f"select * from {table}").keys())
            for back in range(2, 62):
                copied = columns.replace("plan_date", f"'{date(2026, 3, 2) - timedelta(back)}'")
                connection.exec_driver_sql(
                    f"insert into {table} select {copied} from {table} where plan_date = '2026-03-02'"
                )
            connection.exec_driver_sql(f"analyze {'table' * (connection.dialect.name == 'mysql')} {table}")
        whole = work(connection, "select max(total_cost) from twophase_scenarios where unmet >= 0")
        for statement in statements:
            assert 0 < work(connection, statement) < whole / 4, statement
