from contextlib import closing

import pytest

from tests.services import Site


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with closing(Site()) as started:
        yield started
