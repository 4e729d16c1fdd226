"""Brings a database to the current format, or refuses one that is ahead of it."""

from pathlib import Path

import sqlalchemy as sa

from ..errors import TwophaseError, quoted
from ..tables import FORMAT_VERSION
from .views import VIEWS

VERSION_TABLE = "twophase_alembic_version"


def check_format(version: str, where: object) -> None:
    if version not in map(str, range(1, FORMAT_VERSION + 1)):
        raise TwophaseError(
            f"{where} has format version {quoted(version)}, which is newer than this twophase knows "
            f"({FORMAT_VERSION}). Nothing was changed. Upgrade twophase, or point [outputs] elsewhere."
        )


def migrate(connection: sa.Connection, where: object) -> None:
    """The caller holds the writers' lock, and commits."""
    version = None
    if sa.inspect(connection).has_table(VERSION_TABLE):
        version = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if version is not None:
        check_format(version, where)
    if version != str(FORMAT_VERSION):
        _upgrade(connection)
    present = sa.inspect(connection).get_view_names()
    for view in VIEWS:
        if view.name not in present:
            connection.exec_driver_sql(view.sql)


def _upgrade(connection: sa.Connection) -> None:
    from alembic import command, config  # here, because the import is slow and is seldom needed

    settings = config.Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    settings.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(settings, "head")
