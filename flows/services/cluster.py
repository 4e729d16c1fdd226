"""The connection to a Dask cluster. Dask is an extra, so it is imported only when asked for."""

from collections.abc import Iterator
from contextlib import contextmanager

from twophase_core.engine.enumeration import Shard
from twophase_core.engine.sweeper import Outcomes, Sweeper
from twophase_core.errors import InputError, TwophaseError
from twophase_core.studies.parallel import Evaluate

_WAIT_SECONDS = 60


@contextmanager
def on_cluster(address: str, sweeper: Sweeper) -> Iterator[tuple[Evaluate, int]]:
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

    def evaluate(shard: Shard) -> Outcomes:
        return client.submit(sweeper.evaluate, shard, pure=False).result()

    with client:
        try:
            client.wait_for_workers(1, _WAIT_SECONDS)
            yield evaluate, max(sum(client.nthreads().values()), 1)
        except (TimeoutError, KilledWorker, FutureCancelledError) as error:
            raise TwophaseError(f"The Dask cluster at {address} failed: {error}. See its workers' logs.") from None
