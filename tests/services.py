"""Helpers for tests that start servers of their own."""

import socket
import time

import httpx


def wait_for(find, seconds=180):
    """The first result of `find` that is true."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class PrefectServer:
    def __init__(self, url):
        self.url, self.env = url, {"PREFECT_API_URL": url}

    def find(self, kind, **filters):
        return httpx.post(f"{self.url}/{kind}/filter", json=filters, trust_env=False).raise_for_status().json()

    def flow_run(self, study):
        (run,) = [run for run in self.find("flow_runs") if run["parameters"].get("config") == str(study.config)]
        return run

    def of_run(self, kind, run):
        key = {"logs": {"logs": {"flow_run_id": {"any_": [run["id"]]}}}}
        return self.find(kind, **key.get(kind, {"flow_runs": {"id": {"any_": [run["id"]]}}}))

    def graph(self, run):
        """For each task, the task that feeds each of its arguments."""
        tasks = {task["id"]: task for task in self.of_run("task_runs", run)}
        return {
            task["name"]: {name: tasks[each["id"]]["name"] for name, fed in task["task_inputs"].items() for each in fed}
            for task in tasks.values()
        }


PREFECT_SERVER = """
import signal, sys
from twophase_flows.services.server import prefect_server
from prefect.settings import get_current_settings
with prefect_server():
    print(get_current_settings().api.url, flush=True)
    signal.pause()
"""
