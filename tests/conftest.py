import os
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.services import PREFECT_SERVER, PrefectServer
from tests.study import REPOSITORY, Study, execute, finish, process

SERVERS = ["postgresql", "mysql"]


@pytest.fixture(autouse=True, scope="session")
def _own_environment(tmp_path_factory):
    """No test may reach the developer's own Prefect server or databases."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("PREFECT_", "TWOPHASE_")) and not name.startswith("TWOPHASE_TEST_"):
                patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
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


on_servers = pytest.mark.parametrize("database", SERVERS, indirect=True)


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
