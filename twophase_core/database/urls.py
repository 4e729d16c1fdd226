"""Database URLs, as people write them."""

import re

import sqlalchemy as sa

from ..errors import InputError

DRIVERS = {"postgresql": "psycopg", "mysql": "pymysql", "mariadb": "pymysql"}
EXAMPLES = "Write it as sqlite:///file.db, postgresql+psycopg://user@host/name or mysql+pymysql://user@host/name."


def parse_url(text: str, setting: str) -> sa.URL:
    """Never quotes the text: a password could be anywhere in a URL that does not parse."""
    try:
        url = sa.make_url(re.sub("^postgres://", "postgresql://", text.strip()))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # A bare @ in a password makes the rest of it pass for the host, the name or an option.
    if url is None or (url.password is not None and text.count("@", text.index(":", text.index("://") + 3)) > 1):
        raise InputError(f"{setting} is not a database URL. {EXAMPLES} In a password, write @ as %40.")
    if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
        raise InputError(f"{setting} names no SQLite file. Write it as sqlite:///file.db.")
    driver = DRIVERS.get(url.drivername)
    return url.set(drivername=f"{url.drivername}+{driver}") if driver else url
