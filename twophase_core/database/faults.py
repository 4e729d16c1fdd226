"""Which faults of a database may pass."""

import re

from ..errors import TwophaseError

# Lost or refused connections, deadlocks, lock timeouts, restarts, and a table replaced under a snapshot.
_PASSING_POSTGRESQL = ("08", "40", "53300", "55P03", "57014", "57P")
_PASSING_MYSQL = {0, 1040, 1053, 1205, 1213, 1317, 1412, 1927, 2002, 2003, 2006, 2013, 2014, 4031}
_PASSING_SQLITE = ("SQLITE_BUSY", "SQLITE_LOCKED")
_TURNED_AWAY = re.compile("authentication failed|does not exist|no password|pg_hba|permission denied")


class PassingFault(TwophaseError):
    """A fault that may be gone if one waits."""


def is_passing(backend: str, error: Exception) -> bool:
    cause = getattr(error, "orig", None) or error
    if getattr(error, "connection_invalidated", False):
        return True
    if backend == "sqlite":
        return getattr(cause, "sqlite_errorname", "").startswith(_PASSING_SQLITE)
    if backend == "duckdb":
        return "set lock" in str(cause)
    if backend == "mysql":
        return bool(cause.args) and cause.args[0] in _PASSING_MYSQL
    if state := getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None):
        return state.startswith(_PASSING_POSTGRESQL)
    lost = any(kind.__name__ == "OperationalError" for kind in type(cause).__mro__)
    return lost and not _TURNED_AWAY.search(str(cause))
