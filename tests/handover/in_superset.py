"""Imports the demos' dashboards into a real Superset on loopback, and draws them. `make test-superset` runs it."""

import os
import secrets
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest
import sqlalchemy as sa
from playwright.sync_api import sync_playwright

from tests.services import free_port, wait_for
from tests.study import REPOSITORY, command

SUPERSET = Path(os.environ.get("TWOPHASE_TEST_SUPERSET", REPOSITORY / ".superset"))
SETTINGS = """
SECRET_KEY = {key!r}
SQLALCHEMY_DATABASE_URI = "sqlite:///{folder}/superset.db"
PREVENT_UNSAFE_DB_CONNECTIONS = False  # or it refuses SQLite
TALISMAN_CONFIG = {{
    "content_security_policy": {{"default-src": ["'self'", "'unsafe-inline'", "'unsafe-eval'", "blob:", "data:"]}},
    "force_https": False,
    "session_cookie_secure": False,
}}
"""


class Superset:
    def __init__(self, folder):
        self.password, self.url = secrets.token_hex(8), f"http://127.0.0.1:{free_port()}"
        self.records = folder / "superset.db"
        (folder / "settings.py").write_text(SETTINGS.format(key=secrets.token_hex(24), folder=folder))
        self._env = os.environ | {"SUPERSET_CONFIG_PATH": str(folder / "settings.py"), "SUPERSET_HOME": str(folder)}

    def start(self, *arguments, **more):
        return subprocess.Popen([SUPERSET / "bin/superset", *map(str, arguments)], env=self._env | more)

    def run(self, *arguments):
        assert self.start(*arguments).wait() == 0

    def is_up(self):
        try:
            return httpx.get(f"{self.url}/health", trust_env=False).is_success
        except httpx.TransportError:
            return False


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    own = Superset(tmp_path_factory.mktemp("superset"))
    own.run("db", "upgrade")
    names = ("--username", "admin", "--firstname", "A", "--lastname", "B", "--email", "admin@example.org")
    own.run("fab", "create-admin", *names, "--password", own.password)
    own.run("init")
    shutil.copy(own.records, own.records.with_suffix(".empty"))
    return own


@pytest.fixture
def superset(prepared):
    """With its own records in SQLite, it takes only one table of each name."""
    shutil.copy(prepared.records.with_suffix(".empty"), prepared.records)
    return prepared


@pytest.mark.parametrize("database", ["sqlite", "postgresql"], indirect=True)
@pytest.mark.parametrize(
    ("demo", "charts", "words"), [([], 8, "S1-P1"), (["--map"], 10, "Boat Club")], ids=["paper", "map"]
)
def test_the_dashboard_draws(superset, database, tmp_path, monkeypatch, request, demo, charts, words):
    config = ("--config", tmp_path / "twophase.toml")
    assert command("demo", tmp_path, *demo, "--no-prefect", "--date=2026-03-04").code == 0
    monkeypatch.setenv("TWOPHASE_OUTPUTS__URL", database)
    assert command("run", *config, "--no-prefect", "--date=2026-03-01", "--until=2026-03-04").code == 0
    assert command("dashboard", *config, "--output", tmp_path / "board.zip").code == 0
    for _ in range(2):
        superset.run("import-dashboards", "-p", tmp_path / "board.zip", "-u", "admin")
    server = superset.start(
        "run", "-p", superset.url.rpartition(":")[2], "--with-threads", PGPASSWORD=sa.make_url(database).password or ""
    )
    try:
        wait_for(superset.is_up)
        with sync_playwright() as playwright:
            flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page(
                viewport={"width": 1400, "height": 2300}
            )
            page.route(
                lambda url: url.startswith("http") and not url.startswith(superset.url), lambda route: route.abort()
            )
            _look(page, superset, charts, words, SUPERSET / f"{request.node.callspec.id}.png")
    finally:
        server.kill()
        server.wait()


def _look(page, superset, charts, words, picture):
    page.goto(f"{superset.url}/login/")
    page.fill("#username", "admin")
    page.fill("#password", superset.password)
    page.press("#password", "Enter")
    page.wait_for_url("**/welcome/**")

    def asked(path):
        return page.request.get(f"{superset.url}/api/v1/{path}").json()["result"]

    board = max(each["id"] for each in asked("dashboard/"))
    found = asked(f"dashboard/{board}/charts")
    answers = {each["slice_name"]: asked(f"chart/{each['id']}/data/")[0] for each in found}
    assert len(answers) == charts and all(
        each["rowcount"] for name, each in answers.items() if name != "Who goes short"
    )
    page.goto(f"{superset.url}/superset/dashboard/{board}/")
    try:
        page.get_by_text(words).first.wait_for(timeout=90_000)
        page.wait_for_timeout(8_000)  # for the map, which draws last
    finally:
        page.screenshot(path=picture)
    assert not page.locator(".ant-alert-error").count()
