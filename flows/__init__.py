"""The command line and the Prefect flows. Installed as `twophase_flows`."""

import os

# Prefect reads these when it is imported.
if "PREFECT_SERVER_ANALYTICS_ENABLED" not in os.environ:
    os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")
