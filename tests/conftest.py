import logging
import os
import subprocess
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.maps.ground import Ground, on_the_square
from tests.services import PREFECT_SERVER, PrefectServer
from tests.study import REPOSITORY, Study, execute, finish, process

SERVERS = ["postgresql", "mysql"]


@pytest.fixture(autouse=True, scope="session")
def _own_environment(tmp_path_factory):
    """No test may reach the developer's own Prefect server, databases or buckets."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("PREFECT_", "TWOPHASE_", "AWS_", "GOOGLE_")) and not name.startswith("TWOPHASE_TEST_"):
                patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(
            "twophase_core.engine.base.compiler._Announcer.announced", True
        )  # or whichever test is first says so
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"):
            patch.setenv(name, os.devnull)
        yield


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path / "study")


@pytest.fixture(params=["sqlite", *SERVERS])
def database(request, tmp_path):
    """The URL of an empty database of each kind."""
    if request.param == "sqlite":
        yield f"sqlite:///{tmp_path}/test.db"
        return
    variable = f"TWOPHASE_TEST_{request.param.upper()}_URL"
    if not (server := os.environ.get(variable)):
        pytest.skip(f"{variable} is not set")
    name = f"twophase_test_{uuid.uuid4().hex[:12]}"
    execute(server, f"CREATE DATABASE {name}")
    yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
    execute(server, f"DROP DATABASE {name}")


@pytest.fixture
def as_admin(database):
    """Runs SQL in the test's database with the rights that its own account lacks, over the server's local socket."""
    url = sa.make_url(database)
    client = ["su", "postgres", "-c", f"psql -q -v ON_ERROR_STOP=1 {url.database}"]
    if url.get_backend_name() != "postgresql":
        client = ["mariadb", url.database]

    def run(sql):
        subprocess.run(client, input=sql, text=True, cwd="/", check=True, capture_output=True)

    if os.geteuid() or url.host not in ("127.0.0.1", "localhost"):
        pytest.skip("administering the database server needs root on its machine")
    return run


@pytest.fixture
def guest(database, as_admin):
    """The name and the URL of an account that may connect, and read what it is granted."""
    name, url = f"twophase_test_{uuid.uuid4().hex[:12]}", sa.make_url(database)
    if url.get_backend_name() == "postgresql":
        account, removal = name, f"drop owned by {name}; drop role {name}"
        as_admin(f"create role {name} login password '{name}'; revoke create on schema public from public")
    else:
        account = f"{name}@'127.0.0.1'"
        removal = f"drop user {account}"
        as_admin(f"create user {account} identified by '{name}'; grant show view on {url.database}.* to {account}")
    yield account, url.set(username=name, password=name).render_as_string(hide_password=False)
    as_admin(removal)


def on(name):
    return pytest.mark.parametrize("database", [name], indirect=True)


def on_each_database(name, values, quick_on_servers):
    """Each value on each database. On the servers, the other values count as slow."""
    rows = [
        pytest.param(
            database, value, marks=[] if database == "sqlite" or value in quick_on_servers else pytest.mark.slow
        )
        for database in ["sqlite", *SERVERS]
        for value in values
    ]
    return pytest.mark.parametrize(("database", name), rows, indirect=["database"])


on_servers = pytest.mark.parametrize("database", SERVERS, indirect=True)
slow_on_servers = pytest.mark.parametrize(
    "database", ["sqlite", *(pytest.param(name, marks=pytest.mark.slow) for name in SERVERS)], indirect=True
)


@pytest.fixture(scope="session")
def cases():
    """The folder of real networks, which are not the project's to distribute."""
    folder = Path(os.environ.get("TWOPHASE_TEST_CASES", REPOSITORY.parent / "shared" / "cases"))
    if not folder.is_dir():
        pytest.skip("the real networks are absent; TWOPHASE_TEST_CASES names their folder")
    return folder


@pytest.fixture(scope="session")
def server():
    """A Prefect server that stands for the user's own."""
    started = process(prelude=PREFECT_SERVER)
    yield PrefectServer(started.stdout.readline().strip())
    started.kill()
    finish(started)


@pytest.fixture
def ground(tmp_path):
    return Ground(tmp_path / "study")


@pytest.fixture
def town(study, ground):
    """A study on a map of four roads."""
    return on_the_square(study, ground)


@pytest.fixture
def logged(monkeypatch):
    """The warnings of the project's log."""
    messages = []
    monkeypatch.setattr(
        logging.getLogger("twophase"),
        "warning",
        lambda text, *values: messages.append(text % values if values else text),
    )
    return messages
