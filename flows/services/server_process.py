"""A Prefect server on loopback that lives only as long as its standard input is open.

Run as `python -m twophase_flows.services.server_process PORT temporary|full`. Its parent holds the other end of
that pipe, so not even a parent killed outright leaves a server behind.
"""

import os
import sys
import threading
import time

import uvicorn
from prefect.server.api.server import create_app

_GRACE_SECONDS = 15


def _stop_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    app = create_app(ephemeral=sys.argv[2] == "temporary", final=True)
    server = uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning"))
    threading.Thread(target=_stop_with_parent, args=[server], daemon=True).start()
    server.run()
    os._exit(0)  # all is saved, and unloading Prefect takes seconds
