"""The manual's examples, run as they stand."""

import doctest
import json
import re
import shlex
import subprocess
import sys

import pytest
from pydantic import BaseModel

from tests.inputs.geo.test_map_files import as_pbf, osm
from tests.study import REPOSITORY, command, execute, query
from twophase_core import Network, sweep
from twophase_core.settings.study import Settings
from twophase_core.store.schema.dictionary import data_dictionary

DOCS = REPOSITORY / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


def statements(sql):
    return [statement for statement in sql.split(";") if statement.strip()]


def run_doctest(page):
    outcome = doctest.testfile(str(DOCS / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def run_session(session):
    for line, shown in re.findall(r"^\$ twophase (.*)\n((?:[^$].*\n|\n)*)", session, re.MULTILINE):
        printed = command(*shlex.split(line)).out.replace("─", "")
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed.lstrip(), flags), printed


@pytest.mark.parametrize("page", ["python.md", "capacity.md", "outlook.md", "floods.md", "stock.md", "products.md"])
def test_python(page):
    run_doctest(page)


def test_outputs(tmp_path, database, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("demo", ".", "--no-prefect", "--date=2026-03-04").code == 0
    monkeypatch.setenv("TWOPHASE_OUTPUTS__URL", database)
    assert command("run", "--no-prefect", "--date=2026-03-01", "--until=2026-03-04").code == 0
    (examples,) = blocks("outputs.md", "sql")
    assert [len(query(database, statement)) for statement in statements(examples)] == [1, 4, 5, 3, 10, 8]
    run_doctest("outputs.md")


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_your_data(tmp_path, database, monkeypatch):
    (tables, dashboard), (settings,), (session,) = (blocks("your-data.md", kind) for kind in ("sql", "toml", "console"))
    execute(database, *statements(tables))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "twophase.toml").write_text(settings.replace("postgresql+psycopg://planner@localhost/ops", database))
    run_session(session)
    assert query(database, dashboard).values.tolist() == [["E17", "flood", 2000]]
    assert (tmp_path / "results/reports/study=ghana/2026-03-02.html").exists()


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_maps(ground, database, as_admin, monkeypatch):
    (sites,), (settings, _), (session,) = (blocks("maps.md", kind) for kind in ("csv", "toml", "console"))
    ways = [([0, 2], {"highway": "primary", "name": "Valley Road"}), ([0, 3, 2], {"highway": "unclassified"})]
    as_pbf(osm(ground, ways, {3: (1000, 1200)}), ground.folder / "region.osm.pbf")
    as_admin("create extension postgis")
    execute(
        database,
        "create table flood_reports (closure_id text, route_name text, starts_at date, ends_at date, geom geometry)",
        "insert into flood_reports values ('F7', 'Valley Rd', '2026-03-01', null, 'POINT (11.01 47.0001)')",
    )
    monkeypatch.chdir(ground.folder)
    (ground.folder / "sites.csv").write_text(sites)
    (ground.folder / "twophase.toml").write_text(
        settings.replace("postgresql+psycopg://planner@localhost/ops", database)
    )
    run_session(session)


def test_the_matrix(tmp_path):
    (tmp_path / "m.csv").write_text(blocks("inputs.md", "csv")[0])
    assert json.loads(command("solve", tmp_path / "m.csv", "--json").out)["total_cost"] == 9520


@pytest.mark.xdist_group("prefect")
@pytest.mark.slow
def test_the_work_pool_recipe(study, server, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", server.url)
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    recipe = blocks("operations.md", "python")[0].replace("/srv/ghana/twophase.toml", str(study.config))
    for step in (
        ["-m", "prefect", "work-pool", "create", "planning", "--type", "process"],
        ["-c", recipe + "from prefect.deployments import run_deployment\nrun_deployment('nightly/ghana', timeout=0)"],
        ["-m", "prefect", "worker", "start", "--pool", "planning", "--run-once"],
    ):
        subprocess.run([sys.executable, *step], cwd=study.folder, check=True, capture_output=True, timeout=300)
    assert study.sql("select total_cost from twophase_latest").total_cost.tolist() == [8440]


def test_the_readmes_table_8():
    result = sweep(
        Network.from_matrix([[9, 14, 12, 17], [11, 10, 6, 10], [12, 8, 15, 7]], [250, 350, 400], [180, 320, 120, 380])
    )
    for values in (result.routes.m_star, result.scenarios.total_cost):
        assert " | ".join(f"{value:g}" for value in values) in (REPOSITORY / "README.md").read_text()


def test_the_data_dictionary_is_current():
    assert (DOCS / "data-dictionary.md").read_text() == data_dictionary() + "\n", "run `make docs`"


def test_every_setting_is_documented():
    page = (DOCS / "settings.md").read_text()
    for name, field in Settings.model_fields.items():
        is_section = isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
        for key in (
            [f"{name}.{f.alias or key}" for key, f in field.annotation.model_fields.items()] if is_section else [name]
        ):
            assert f"`{key}`" in page


def test_links_lead_somewhere():
    for page in (REPOSITORY / "README.md", *DOCS.glob("*.md")):
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
            content = (page.parent / target).read_bytes().decode(errors="replace")
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in content.lower()
