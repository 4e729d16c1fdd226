"""A database that work can be run on: passwords stay hidden, and passing faults are retried."""

import logging
import math
import re
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

import sqlalchemy as sa
import tenacity

from ..errors import InputError, TwophaseError
from ..stopping import check, pause
from .faults import PassingFault, is_passing
from .urls import DRIVERS, EXAMPLES, parse_url
from .watch import Watch

Result = TypeVar("Result")

_EXTRAS = {"psycopg": "postgresql", "pymysql": "mysql"}
_SECRET_OPTION = re.compile("pass|pwd|secret|token|key|odbc_connect", re.IGNORECASE)
_CONNECT_SECONDS = 30

log = logging.getLogger("twophase")


def expand_home(path: Path) -> Path:
    """`~/file` is in the home folder, while `~file` is just a name."""
    return path.expanduser() if path.parts[:1] == ("~",) else path


class Patience(NamedTuple):
    """The settings under [retry]."""

    attempts: int
    wait_seconds: float
    lock_seconds: float
    answer_seconds: float
    url_seconds: float

    def retrying(self) -> tenacity.Retrying:
        """Calls a function, and again after each passing fault."""
        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingFault),
            stop=tenacity.stop_after_attempt(self.attempts),
            wait=tenacity.wait_exponential(multiplier=self.wait_seconds, max=300),
            before_sleep=_log_retry,
            sleep=pause,
            reraise=True,
        )


class Database:
    """The database at `setting`, which is `inputs.url` or `outputs.url`."""

    def __init__(self, url: str, setting: str, folder: Path, patience: Patience) -> None:
        self.setting, self.patience = setting, patience
        self._url = parse_url(url, setting)
        self.backend = self._url.get_backend_name().replace("mariadb", "mysql")
        self.name = self._url.database
        is_file = self.backend in ("sqlite", "duckdb") and not re.match(r"$|:memory:|md:|motherduck:", self.name or "")
        self.file = folder / expand_home(Path(self.name or "")) if is_file else None
        options = {key: value for key, value in self._url.normalized_query.items() if _SECRET_OPTION.search(key)}
        secrets = [self._url.password, *(secret for values in options.values() for secret in values)]
        self._secrets = [form for secret in secrets if secret for form in (secret, quote(secret, safe=""))]
        self.public_url = sa.URL.create(
            self._url.drivername,
            self._url.username,
            None,
            self._url.host,
            self._url.port,
            str(self.file) if self.file else self.name,
            self._url.difference_update_query(options).query,
        )
        self._shown = str(self.file or self._url.difference_update_query(options).render_as_string())

    def __repr__(self) -> str:
        return self._shown

    def run(self, work: Callable[[sa.Connection], Result], read_only: bool = False, retry: bool = True) -> Result:
        """Do `work` on a new connection, and again from the start after a passing fault. `work` commits."""
        patience = self.patience if retry else self.patience._replace(attempts=1)
        return patience.retrying()(self._attempt, self._engine(read_only), work, read_only)

    def limit_lock_waits(self, connection: sa.Connection, seconds: float | None = None) -> None:
        """From here to the transaction's end. SQLite's limit is set on connecting."""
        seconds = seconds or self.patience.lock_seconds
        if self.backend == "postgresql":
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = {math.ceil(1000 * seconds)}")
        elif self.backend == "mysql":
            whole = math.ceil(seconds)
            connection.exec_driver_sql(f"SET lock_wait_timeout = {whole}, innodb_lock_wait_timeout = {whole}")

    def explain(self, error: Exception) -> str:
        """The driver's own words, on one line and without passwords."""
        message = " ".join(str(getattr(error, "orig", None) or error).split("\nLINE ")[0].split())
        for secret in self._secrets:
            message = message.replace(secret, "***")
        return message[:500].rstrip(".")

    def _attempt(self, engine: sa.Engine, work: Callable[[sa.Connection], Result], read_only: bool) -> Result:
        connected, watch = False, Watch(f"{self.setting} ({self})", self.patience.answer_seconds)
        try:
            with self._connect(engine) as connection, watch.over(connection):
                connected = True
                return work(connection)
        except (sa.exc.SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
            message = f"{self.setting} ({self}): {self.explain(error)}."
            if watch.gave_up:
                failure: TwophaseError = PassingFault(self._silence())
            elif is_passing(self.backend, error):
                failure = PassingFault(f"{message} Check that the database is up and not locked.")
            elif read_only or not connected:
                failure = InputError(f"{message} Check the URL and the account's rights.")
            else:
                failure = TwophaseError(f"{message} Check the account's rights and the free space.")
        check()
        # Raised out here, so that the driver's exception and its arguments are not chained to it.
        raise failure

    def _silence(self) -> str:
        return (
            f"{self.setting} ({self}): no answer for {self.patience.answer_seconds:g} s. Check the server, or raise "
            "retry.answer_seconds if a query really takes that long."
        )

    def _connect(self, engine: sa.Engine) -> sa.Connection:
        try:
            check()
            return engine.connect()
        except (TypeError, ValueError, AttributeError) as error:  # how drivers meet an option they do not know
            cause = self.explain(error)
        raise InputError(f"{self.setting} ({self}): the driver refuses it ({cause}). Check the options after the ?.")

    def _engine(self, read_only: bool) -> sa.Engine:
        url = self._url
        options: dict[str, Any] = {"poolclass": sa.NullPool, "hide_parameters": True}
        if self.file and self.backend == "duckdb":
            url, options["connect_args"] = url.set(database=str(self.file)), {"read_only": True}
        elif self.file:
            url, seconds = sa.make_url("sqlite://"), self.patience.lock_seconds
            uri = f"{self.file.absolute().as_uri()}?mode={'ro' if read_only else 'rwc'}"
            # With no isolation level the driver leaves BEGIN to us, so reads and DDL can join a transaction.
            options["creator"] = lambda: sqlite3.connect(uri, timeout=seconds, uri=True, isolation_level=None)
        elif self.backend in DRIVERS:
            options["connect_args"] = {key: value for key, value in self._defaults().items() if key not in url.query}
        try:
            engine = sa.create_engine(url, **options)
        except ImportError as error:
            extra = _EXTRAS.get(self._url.get_driver_name())
            fix = f"Install twophase with the extra [{extra}]." if extra else "Install it."
            raise InputError(f"{self.setting}: the driver {error.name} is not installed. {fix}") from None
        except (sa.exc.ArgumentError, ValueError) as error:
            raise InputError(f"{self.setting} ({self}): {self.explain(error)}. {EXAMPLES}") from None
        if "read_timeout" in options.get("connect_args", ()):
            sa.event.listen(engine, "connect", lambda driver, _: setattr(driver, "_read_timeout", None))
        return engine

    def _defaults(self) -> dict[str, Any]:
        seconds = math.ceil(min(_CONNECT_SECONDS, self.patience.answer_seconds))
        defaults: dict[str, Any] = {"connect_timeout": seconds}
        if self.backend == "postgresql":
            defaults["client_encoding"] = "utf8"
        elif self._url.get_driver_name() == "pymysql":
            defaults["read_timeout"] = seconds  # for the greeting alone, which connect_timeout does not cover
            if self._url.password:
                defaults["password"] = self._url.password.encode()  # it would encode text as Latin-1
        return defaults


def _log_retry(state: tenacity.RetryCallState) -> None:
    log.warning("%s Trying again in %g s.", state.outcome and state.outcome.exception(), state.upcoming_sleep)
