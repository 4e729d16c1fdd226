"""A place for Prefect's files where the home folder is read-only, as in many containers."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path


def give_prefect_a_home() -> None:
    """Call it before importing Prefect. Its own records then last only as long as the command."""
    usual = Path(os.path.expanduser("~/.prefect")).absolute()  # noqa: PTH111 (Path raises where there is no home)
    nearest = next(path for path in (usual, *usual.parents) if os.access(path, os.F_OK))
    if "PREFECT_HOME" not in os.environ and not os.access(nearest, os.W_OK):
        if os.access(usual / "profiles.toml", os.R_OK):
            os.environ.setdefault("PREFECT_PROFILES_PATH", str(usual / "profiles.toml"))
        os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="twophase-prefect-")
        atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
