"""Helpers for tests that start servers of their own."""

import json
import socket
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import httpx


def wait_for(find, seconds=180):
    """The first result of `find` that is true."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.2)
    return found


class Listener:
    """A web server on loopback that keeps the JSON posted to it."""

    def __init__(self, status=200):
        self.posts, self.status, listener = (posts := []), status, self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
                self.send_response(listener.status)
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


@contextmanager
def silent_server():
    """The port of a server that takes connections and never says a word."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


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


class Site:
    """A web server on loopback. `answer` gets the path and the query; it returns a status, a body and any headers."""

    def __init__(self):
        self.requests, self.answer, site = [], None, self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                site.requests.append((self.path, self.headers))
                status, body, *headers = site.answer(url.path, dict(parse_qsl(url.query)))
                body = (body if isinstance(body, str) else json.dumps(body)).encode()
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | dict(*headers)).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
