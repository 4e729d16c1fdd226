"""`twophase serve`, stopped in the middle of a night. The closures are a pipe, on which a run waits."""

import os
import signal

import httpx
import psutil
import pytest

from tests.services import PrefectServer, wait_for
from tests.study import CLOSURE_HEADER, finish, process

pytestmark = pytest.mark.xdist_group("serve")


def serve(study):
    serving = process("serve", "--config", study.config, env={"PREFECT_RUNNER_POLL_FREQUENCY": 1})
    server = PrefectServer(f"{serving.stdout.readline().split()[-1]}/api")
    return serving, server


def begin_a_night(server, day):
    (deployment,) = wait_for(lambda: server.find("deployments"))
    address = f"{server.url}/deployments/{deployment['id']}/create_flow_run"
    run = httpx.post(address, json={"parameters": {"plan_date": day}}, trust_env=False).json()
    wait_for(lambda: server.of_run("task_runs", run))
    return run


def states(server):
    runs = server.find("flow_runs", sort="EXPECTED_START_TIME_ASC")
    return [(run["parameters"]["plan_date"], run["state_type"]) for run in runs if "plan_date" in run["parameters"]]


@pytest.mark.slow
def test_nights_that_were_cut_short_are_made_up(study, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    study.set(schedule={"cron": "0 2 29 2 *"})
    (study.folder / "closures.csv").unlink()
    os.mkfifo(study.folder / "closures.csv")

    serving, server = serve(study)
    try:
        begin_a_night(server, "2026-03-01")
        serving.send_signal(signal.SIGTERM)
    finally:
        finished = finish(serving)
    assert (
        finished.code == 0 and "Traceback" not in finished.err and finished.err.splitlines()[-1].startswith("Stopped.")
    )

    serving, server = serve(study)
    try:
        wait_for(lambda: states(server) == [("2026-03-01", "CANCELLED"), ("2026-03-01", "RUNNING")])
        (own,) = (each for each in psutil.Process(serving.pid).children() if "server_process" in str(each.cmdline()))
        own.kill()
    finally:
        finished = finish(serving)
    assert finished.code == 1 and "server has died" in finished.err

    (study.folder / "closures.csv").unlink()
    study.write("closures.csv", CLOSURE_HEADER)
    serving, server = serve(study)
    try:
        wait_for(lambda: ("2026-03-01", "COMPLETED") in states(server))
        assert len(states(server)) == 3 and "RUNNING" not in str(states(server))
    finally:
        serving.send_signal(signal.SIGTERM)
        finish(serving)
    assert study.days() == ["2026-03-01"]
