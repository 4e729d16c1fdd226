"""What the first release promised. Later releases may add to these lists, and may take nothing from them."""

import inspect
import json
import re
import tomllib
from importlib import import_module

import pyarrow.parquet as pq
import pytest

import twophase_core
from tests.oracle import paper_case
from tests.study import command

SHARED = "closed=(), policy='detour'"
SIGNATURES = {
    "twophase_core:Network.from_frames": "sites, routes, kind='lanes', two_way=None",
    "twophase_core:Network.from_matrix": "costs, supply, demand",
    "twophase_core:least_costs": "network, closed=()",
    "twophase_core:solve": f"network, {SHARED}, big_m=10000000000.0",
    "twophase_core:sweep": f"network, max_k=1, {SHARED}, *candidates='all', *big_m=10000000000.0, *keep_plans=20, "
    "*max_scenarios=20000000, *workers=0",
    "twophase_core:worst": f"network, k=1, {SHARED}, *candidates='all', *big_m=10000000000.0, *time_limit=600.0, "
    "*workers=0",
    "twophase_flows.nightly:nightly.fn": "config='twophase.toml', plan_date=None, study=None",
    "twophase_flows.sweep:sweep.fn": "config='twophase.toml', plan_date=None, study=None, max_k=None, worst_k=None",
}
FLAGS = {
    "demo": "--config --date --no-prefect",
    "init": "--config",
    "check": "--config --date --study",
    "run": "--config --date --until --study --no-prefect",
    "sweep": "--config --date --max-k --worst-k --study --no-prefect",
    "solve": "--close --policy --json --config --date --study --encoding --decimal --sheet",
    "serve": "--config --study",
    "report": "--config --date --study --output",
    "export": "--config --date --study --output --source --product",
    "dashboard": "--config --study --output",
    "compile": "",
}
DEFAULTS = """
study = "default"
timezone = "UTC"
scenarios = {}
network = { kind = "lanes", policy = "detour", big_m = 1e10 }
closures = { ignore_status = ["cancelled", "canceled"], on_bad_row = "warn" }
sweep = { max_k = 1, candidates = "all", worst_k = 0, worst_time_limit = 600, max_scenarios = 20_000_000 }
outputs = { folder = "results", sql_max_scenarios = 100_000, keep_plans = 20, keep_reopen_plans = "all" }
compute = { workers = 0, cache_mb = 2_000 }
retry = { attempts = 5, wait_seconds = 1 }
schedule = { cron = "0 2 * * *" }
"""
WITHOUT_DEFAULTS = """
network.two_way = true
closures.day_first = true
compute.dask_address = "tcp://127.0.0.1:8786"
scenarios.flood = ["A"]
outputs.url = "sqlite:///out.db"
[inputs]
url = "sqlite:///in.db"
sites = { file = "s.xlsx", sheet = "a", encoding = "cp1252", decimal = ",", columns = { %s } }
routes = { table = "t", columns = { %s } }
closures = { query = "select 1", columns = { %s } }
"""
INPUT_COLUMNS = (
    "site supply demand through lat lon",
    "origin destination cost route_id two_way",
    "route_id origin destination starts_at ends_at closure_id reason status updated_at",
)
ROUTE = "route_id origin destination cost:double"
TABLES = {
    "runs": "started_at:timestamp finished_at:timestamp status network_kind policy input_hash version "
    "scenario_count:int64 sql_scenario_count:int64 warning_count:int64",
    "scenarios": "scenario_id:int64 kind name k:int64 status total_cost:double delta_cost:double delta_pct:double "
    "unmet:double delta_unmet:double proven:bool",
    "scenario_routes": f"scenario_id:int64 {ROUTE} m_star:double detour",
    "shipments": "scenario_id:int64 source destination quantity:double unit_cost:double cost:double is_detour:bool "
    "path",
    "shortfalls": "scenario_id:int64 site unmet:double",
    "closures": "closure_id route_id reason starts_at:timestamp ends_at:timestamp outcome message",
    "sites": "site supply:double demand:double lat:double lon:double",
    "routes": f"{ROUTE} closed:bool flow:double",
}
DAILY = (
    "run_id closed_routes total_cost baseline_cost delta_cost delta_pct unmet baseline_unmet delta_unmet "
    "warning_count finished_at"
)
VIEWS = {
    "table8": "prohibited_route modified_penalty optimal_value",
    "daily": DAILY,
    "latest": DAILY,
    "critical_routes": "is_latest damage_rank route_id origin destination cost m_star total_cost delta_cost "
    "delta_pct unmet delta_unmet",
    "reopen": "is_latest saving_rank closure_id reason routes_reopened cost_saved unmet_saved",
    "shipment_changes": "is_latest previous_date source destination quantity previous_quantity delta_quantity path "
    "previous_path",
    "critical_stretches": "is_latest damage_rank label",
    "short_sites": "is_latest site unmet cause",
    "events": "is_latest closure_id label outcome",
    "map": "is_latest kind label geojson",
}


def names(columns):
    return [column.partition(":")[0] for column in columns.split()]


def starts_with(found, released):
    return list(found)[: len(released)] == released


def test_python_names():
    released = {
        "InputError",
        "Network",
        "Plan",
        "SweepResult",
        "TwophaseError",
        "least_costs",
        "solve",
        "sweep",
        "worst",
    }
    assert (
        released <= set(twophase_core.__all__) <= {name for name in dir(twophase_core) if getattr(twophase_core, name)}
    )
    assert {twophase_core.TwophaseError, ValueError} <= set(twophase_core.InputError.__mro__)
    assert twophase_core.InputError("a", "b").problems == ("a", "b")


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments(name):
    """A star marks a keyword-only argument. A new argument needs a default."""
    module, path = name.split(":")
    function = import_module(module)
    for attribute in path.split("."):
        function = getattr(function, attribute)
    found = [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + f"={each.default!r}" * (each.default is not each.empty)
        for each in inspect.signature(function).parameters.values()
    ]
    released = SIGNATURES[name].split(", ")
    assert starts_with(found, [argument for argument in released if argument[0] != "*"])
    assert set(released) <= set(found)
    assert all("=" in argument for argument in set(found) - set(released))


@pytest.mark.parametrize("name", ["nightly", "sweep"])
def test_the_entry_points_that_deployments_hold(name):
    flow = getattr(import_module(f"twophase_flows.{name}"), name)
    assert (flow.name, flow.fn.__module__, flow.fn.__name__) == (name, f"twophase_flows.{name}", name)


def test_what_a_flow_returns(study):
    summary = study.run(report=True)
    assert (summary.study, str(summary.plan_date), summary.total_cost, summary.unmet) == ("test", "2026-03-02", 8440, 0)
    assert summary.report == study.results / "reports/study=test/2026-03-02.html"


def test_python_results():
    network = paper_case().network()
    plan = twophase_core.solve(network, ["R0"])
    assert (plan.total_cost, plan.unmet, plan.status) == (9520, 0, "optimal")
    assert (plan.m_star, plan.detours) == ({"R0": 29}, {"R0": "N0 > N5 > N1 > N3"})
    for table in ("shipments", "shortfalls"):
        assert starts_with(getattr(plan, table), names(TABLES[table])[1:])
    for result in (twophase_core.sweep(network), twophase_core.worst(network)):
        for table in ("scenarios", "scenario_routes", "shipments", "shortfalls"):
            assert starts_with(getattr(result, table.removeprefix("scenario_")), names(TABLES[table]))


@pytest.mark.parametrize("name", FLAGS)
def test_commands_and_flags(name):
    shown = command(name, "--help")
    assert shown.code == 0 and set(FLAGS[name].split()) <= set(re.findall(r"^  (--[\w-]+)", shown.out, re.MULTILINE))


def test_the_version_flag():
    assert re.fullmatch(r"\d+\.\d+\S*\n", command("--version").out)


def test_settings(study):
    renamed = tuple(", ".join(f'{name} = "my {name}"' for name in columns.split()) for columns in INPUT_COLUMNS)
    assert study.write("twophase.toml", WITHOUT_DEFAULTS % renamed).settings().inputs.sites.sheet == "a"

    settings = study.write("twophase.toml", 'inputs = { sites.file = "s", routes.file = "r" }').settings()
    found = settings.model_dump(mode="json")
    for key, released in tomllib.loads(DEFAULTS).items():
        assert released.items() <= found[key].items() if isinstance(released, dict) else released == found[key]
    assert settings.outputs.url.get_secret_value() == "sqlite:///results.db"


def test_stored_columns(study, database):
    study.set(outputs={"url": database}).run()
    for table, columns in TABLES.items():
        in_sql = study.sql(f"select * from twophase_{table}")
        assert starts_with(in_sql, ["run_id", "study", "plan_date", *names(columns)])
        schema = pq.read_schema(study.results / table / "study=test/plan_date=2026-03-02/part-0.parquet")
        typed = (f"{field.name}:{field.type}".partition("[")[0].removesuffix(":string") for field in schema)
        assert starts_with(typed, ["run_id", *columns.split()])
    for view, columns in VIEWS.items():
        assert starts_with(study.sql(f"select * from twophase_{view}"), ["study", "plan_date", *columns.split()])


def test_json_keys(study):
    answer = json.loads(study.command("solve", "--json", *(f"--close=S{n}-P4" for n in (1, 2, 3))).out)
    assert {"status", "total_cost", "delta_cost", "unmet", "delta_unmet", "m_star"} <= set(answer)
    for key, table in (("routes", "scenario_routes"), ("shipments", "shipments"), ("shortfalls", "shortfalls")):
        assert set(names(TABLES[table])[1:]) <= set(answer[key][0])
    changes = "source destination quantity_before quantity change unit_cost is_detour path"
    assert set(changes.split()) <= set(answer["changes"][0])
