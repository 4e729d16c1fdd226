"""The shards of a sweep, or of samples, on a Dask cluster. Dask is an extra, imported only when asked for."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from twophase_core.engine.sets.sampling import Sampler
from twophase_core.engine.sets.sweeper import Sweeper
from twophase_core.errors import InputError, TwophaseError
from twophase_core.stopping import check, pause

_WAIT_SECONDS, _POLL_SECONDS = 60, 0.5

log = logging.getLogger("twophase")


@contextmanager
def on_cluster(address: str, worker: Sweeper | Sampler) -> Iterator[tuple[Callable[[Any], Any], int]]:
    """The function that evaluates a shard on the cluster, and how many threads the cluster has.

    Only arrays travel. A shard's Prefect task stays in this process and waits, so a worker needs no Prefect
    server, sees no settings, and cannot report to the wrong run.
    """
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError("compute.dask_address is set, but Dask is missing. Install the extra [dask].") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TwophaseError(f"compute.dask_address: {error}. Start the scheduler, or correct the address.") from None
    presence = _Presence(client, address)

    def evaluate(shard: object) -> Any:
        future = client.submit(type(worker).evaluate, sent, shard, pure=False)
        while True:
            with suppress(TimeoutError):
                return future.result(_POLL_SECONDS)
            presence.threads()

    try:
        while not (threads := presence.threads()):
            pause(_POLL_SECONDS)
        # Once, and as a task: the scheduler can then make it again when the worker that has it dies.
        # As bytes, so that a failure to pack or to unpack it is an ordinary error, and not a message that is lost.
        with warnings.catch_warnings(action="ignore"):  # of its size
            sent = client.submit(pickle.loads, pickle.dumps(worker, pickle.HIGHEST_PROTOCOL), pure=False)
        yield evaluate, threads
    except (KilledWorker, FutureCancelledError) as error:
        raise TwophaseError(f"The Dask cluster at {address} failed: {error}. See its workers' logs.") from None
    except (RecursionError, pickle.PickleError) as error:
        raise TwophaseError(
            f"The work cannot be sent to the Dask cluster at {address} ({type(error).__name__}). Check that its "
            "workers have this version of twophase, or leave out compute.dask_address."
        ) from None
    finally:
        with suppress(TimeoutError):
            client.close(timeout=1)


class _Presence:
    """Keeps count of how long the cluster has had no worker, or its scheduler has not answered."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._lock = client, address, threading.Lock()
        self._absent_since: float | None = None

    def threads(self) -> int:
        check()
        threads = 0
        with suppress(Exception):  # a scheduler that is gone or frozen has no workers to offer
            threads = sum(self._client.nthreads(callback_timeout=5).values())
        with self._lock:
            if threads:
                self._absent_since = None
            elif self._absent_since is None:
                self._absent_since = time.monotonic()
                log.warning(f"The Dask cluster at {self._address} has no worker. Waiting up to {_WAIT_SECONDS} s.")
            elif time.monotonic() - self._absent_since > _WAIT_SECONDS:
                raise TwophaseError(
                    f"The Dask cluster at {self._address} had no worker for {_WAIT_SECONDS} s. Start one."
                )
        return threads
