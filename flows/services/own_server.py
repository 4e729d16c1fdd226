"""A Prefect server on loopback, as a process that this one starts and ends."""

import os
import socket
import sys
import time
from contextlib import suppress
from subprocess import PIPE, Popen, TimeoutExpired

import httpx
from prefect.settings import get_current_settings

from twophase_core.errors import TwophaseError
from twophase_core.store.publishing import held

from . import terminal

_USUAL_PORT = 4200
_START_SECONDS, _STOP_SECONDS = 300, 20


class OwnServer:
    def __init__(self, full: bool) -> None:
        settings, port = get_current_settings(), _free_port(_USUAL_PORT if full else 0)
        self.api_url, self._home = f"http://127.0.0.1:{port}/api", settings.home
        self.log_file = self._home / "twophase-server.log"
        self._command = [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port)]
        self._command.append("full" if full else "temporary")
        self._environment = {
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",  # the user's own settings, below, win
            **os.environ,
            **settings.to_environment_variables(exclude_unset=True),
            "PREFECT_API_URL": self.api_url,
            "PREFECT_SERVER_UI_ENABLED": str(full),
        }
        self._process: Popen[bytes] | None = None

    def start(self) -> None:
        """Also a second time, on the same port. The log then keeps what the first had to say."""
        self._home.mkdir(parents=True, exist_ok=True)
        # One start at a time: two would both try to create Prefect's database.
        with (
            held(self._home / "twophase-server.lock", 2 * _START_SECONDS, "another Prefect server to start"),
            self.log_file.open("ab" if self._process else "wb") as output,
            terminal.progress("start Prefect"),
        ):
            self.close()
            # In a session of its own, so that Ctrl-C leaves it up until the run's end is recorded.
            self._process = Popen(
                self._command, stdin=PIPE, stdout=output, stderr=output, env=self._environment, start_new_session=True
            )
            if not self._comes_up():
                self._process.kill()
                raise TwophaseError(f"The Prefect server did not start. See {self.log_file}, or pass --no-prefect.")

    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def close(self) -> None:
        if self._process and self._process.stdin:
            self._process.stdin.close()
            try:
                self._process.wait(_STOP_SECONDS)
            except TimeoutExpired:
                self._process.kill()

    def _comes_up(self) -> bool:
        deadline = time.monotonic() + _START_SECONDS
        with httpx.Client(trust_env=False) as client:
            while self.is_alive() and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if client.get(f"{self.api_url}/health").is_success:
                        return True
                time.sleep(0.1)
        return False


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if os.name == "posix":  # where this only overlooks connections that are closing
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
