"""The flows on a real Prefect server."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from tests.services import PrefectServer, free_port, wait_for
from tests.study import REPOSITORY, finish, process

DAY = {"inputs": "read inputs", "selection": "select closures"}
PLANS, SWEEPER = {"plans": "plan baseline and today"}, {"sweeper": "price the candidates"}
GRAPH = {
    "read inputs": {},
    "select closures": {"inputs": "read inputs"},
    "plan baseline and today": DAY,
    "compare with the day before": {"inputs": "read inputs"},
    "plan reopenings and what-ifs": DAY | PLANS | {"comparison": "compare with the day before"},
    "price the candidates": PLANS,
    "find the worst sets": PLANS | SWEEPER | {"drafted": "plan reopenings and what-ifs"},
    "sweep": PLANS | SWEEPER | {"drafted": "find the worst sets"},
    "sets of 1, from 0": SWEEPER | {"__parents__": "sweep"},
    "sets of 2, from 0": SWEEPER | {"__parents__": "sweep"},
    "describe the day": DAY | PLANS | {"comparison": "compare with the day before", "drafted": "sweep"},
    "write dispatch sheets": {"described": "describe the day"},
    "publish": {"described": "write dispatch sheets"},
    "write report": {"published": "publish"},
}


@pytest.mark.xdist_group("prefect")
def test_a_run_shows_in_prefect_and_stores_what_no_prefect_does(study, server):
    study.closures("A,S1-P1,2026-03-02", "<b>|,nope,2026-03-02").set(sweep={"max_k": 2, "worst_k": 1}, study="a_b <i>")
    study.run()
    expected = study.rows()
    finished = finish(study.process("run", env=server.env))
    assert finished.code == 0 and study.rows() == expected
    assert finished.err.count("Closure rejected") == 1 and "temporary" not in finished.err

    run = server.flow_run(study)
    assert run["state_type"] == "COMPLETED"
    wait_for(lambda: {task["name"] for task in server.of_run("task_runs", run)} == set(GRAPH), 20)
    assert server.graph(run) == GRAPH
    assert any("Closure rejected" in log["message"] for log in server.of_run("logs", run))
    (artifact,) = server.of_run("artifacts", run)
    assert "cost 9520" in artifact["data"] and "| S3-P4 | 7 | 28 | 10770 |" in artifact["data"]
    assert "<i>" not in artifact["data"]


@pytest.mark.xdist_group("prefect")
def test_a_failed_run_shows_as_failed_without_its_password(study, server):
    url = f"postgresql+psycopg://me:hunter2@127.0.0.1:{free_port()}/ops?sslpassword=hunter2"
    study.set(inputs={"url": url, "closures": {"table": "closures"}})
    finished = finish(study.process("sweep", env=server.env))
    run = server.flow_run(study)
    assert finished.code != 0 and run["state_type"] == "FAILED" and "inputs.url" in run["state"]["message"]
    recorded = json.dumps([finished, run, server.of_run("logs", run), server.of_run("task_runs", run)])
    assert "hunter2" not in recorded and "Traceback" not in recorded


@pytest.mark.xdist_group("prefect")
def test_bad_input_exits_with_2_through_prefect_too(study, server):
    finished = finish(study.write("sites.csv", "site\n").process("run", env=server.env))
    assert finished.code == 2 and all(line.startswith("Error: sites.csv") for line in finished.err.splitlines())


def test_a_server_that_does_not_answer(study):
    finished = finish(study.process("run", env={"PREFECT_API_URL": f"http://me:hunter2@127.0.0.1:{free_port()}/api"}))
    assert finished.code == 1 and "--no-prefect" in finished.err
    assert "hunter2" not in finished.err and "Traceback" not in finished.err


LATE_RUNS = """
import sys
from datetime import datetime
from prefect import get_client
from prefect.flow_engine import run_flow
from prefect.states import Scheduled
from twophase_flows.nightly import nightly
for moment in ("2026-03-08T05:30Z", "2026-03-09T05:30Z"):
    with get_client(sync_client=True) as client:
        run = client.create_flow_run(nightly, state=Scheduled(scheduled_time=datetime.fromisoformat(moment)))
    run_flow(nightly, run, {"config": sys.argv[1]})
sys.exit()
"""


@pytest.mark.xdist_group("prefect")
def test_a_late_run_plans_the_day_it_was_scheduled_for(study, server):
    # The clocks go forward between the two: 05:30 UTC is 23:30 the day before, and then 00:30.
    study.set(timezone="America/Chicago")
    assert finish(process(study.config, prelude=LATE_RUNS, env=server.env)).code == 0
    assert study.sql("select plan_date from twophase_runs order by 1").plan_date.tolist() == [
        "2026-03-07",
        "2026-03-09",
    ]


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The environment of a user who has installed the wheel, and has never run Prefect."""
    folder = tmp_path_factory.mktemp("installed")
    shutil.copytree(
        REPOSITORY, folder / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder / "site", folder / "source"], check=True, capture_output=True)
    assert {path.name for path in (folder / "site").glob("[!b]*[!o]")} == {"twophase_core", "twophase_flows"}
    # All but one of the kernels come compiled, which saves minutes.
    for cached in REPOSITORY.glob("twophase_core/**/__pycache__/*.nb[ic]"):
        source = cached.parents[1] / f"{cached.name.partition('.')[0]}.py"
        if source.exists() and source.stem != "bridges":
            (target := folder / "site" / cached.relative_to(REPOSITORY)).parent.mkdir(exist_ok=True)
            shutil.copyfile(cached, target)
            shutil.copystat(source, folder / "site" / source.relative_to(REPOSITORY))
    return {"PYTHONPATH": folder / "site", "PREFECT_HOME": folder / "prefect"}


IS_INSTALLED = "import os, twophase_flows; assert twophase_flows.__file__.startswith(os.environ['PYTHONPATH'])"


SERVED = {"deployment_id": {"is_null_": False}, "state": {"type": {"any_": ["COMPLETED"]}}}


@pytest.mark.xdist_group("installed")
def test_a_first_demo_says_what_it_waits_for_and_ends_cleanly(installed, tmp_path):
    finished = finish(process("demo", prelude=IS_INSTALLED, env=installed, cwd=tmp_path))
    assert finished.code == 0 and "9870" in finished.out
    assert [line.split()[0] for line in finished.err.splitlines()] == ["Starting"]
    assert len(list(tmp_path.glob("twophase-demo/results/reports/*/*.html"))) == 4
    with closing(sqlite3.connect(installed["PREFECT_HOME"] / "prefect.db")) as recorded:
        assert recorded.execute("select state_type, count(*) from task_run group by 1").fetchall() == [
            ("COMPLETED", 72)
        ]


@pytest.mark.xdist_group("installed")
def test_serve_starts_a_server_and_a_scheduled_run_stores_its_day(installed, study):
    study.set(schedule={"cron": "* * * * *"}, timezone="Pacific/Kiritimati")
    env = installed | {"PREFECT_RUNNER_POLL_FREQUENCY": 1}
    serving = process("serve", prelude=IS_INSTALLED, env=env, cwd=study.folder)
    try:
        address = serving.stdout.readline().split()[-1]
        own_server = PrefectServer(f"{address}/api")
        (run, *_) = wait_for(lambda: own_server.find("flow_runs", flow_runs=SERVED))
        (deployment,) = own_server.find("deployments")
        assert "<html" in httpx.get(address, trust_env=False, follow_redirects=True).text
        server_settings = httpx.get(f"{own_server.url}/admin/settings", trust_env=False).json()["server"]
    finally:
        children = psutil.Process(serving.pid).children(recursive=True)
        serving.send_signal(signal.SIGTERM)
        finished = finish(serving)
    assert finished.code == 0 and "Traceback" not in finished.err
    assert "cost 8440" in finished.err
    assert psutil.wait_procs(children, 30)[1] == []
    assert server_settings["analytics_enabled"] is False
    assert deployment["entrypoint"] == "twophase_flows.nightly.nightly"
    assert deployment["schedules"][0]["schedule"]["timezone"] == "Pacific/Kiritimati"
    scheduled = datetime.fromisoformat(run["expected_start_time"]).astimezone(ZoneInfo("Pacific/Kiritimati"))
    assert str(scheduled.date()) in study.sql("select plan_date from twophase_runs").plan_date.tolist()
