"""The connection to a Dask cluster. Dask is an extra, so it is imported only when asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from twophase_core.errors import InputError, TwophaseError

_WAIT_SECONDS = 60


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """A client of a cluster that has a worker."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError("compute.dask_address is set, but Dask is missing. Install the extra [dask].") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TwophaseError(f"compute.dask_address: {error}. Start the scheduler, or correct the address.") from None
    with client:
        try:
            client.wait_for_workers(1, _WAIT_SECONDS)
            yield client
        except (TimeoutError, KilledWorker, FutureCancelledError) as error:
            raise TwophaseError(f"The Dask cluster at {address} failed: {error}. See its workers' logs.") from None


def cluster_threads(client: Any) -> int:
    return max(sum(client.nthreads().values()), 1)
