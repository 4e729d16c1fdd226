"""How many threads to use."""

import os


def worker_count(workers: int) -> int:
    """0 means every core that this process may use."""
    if workers:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
