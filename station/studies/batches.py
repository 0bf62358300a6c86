"""Seeded work in batches, on every core or on a Dask cluster. The results do not depend on who did which batch."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from math import ceil
from typing import TypeVar

import numpy as np

from station.errors import InputError
from station.parallel import parallel_map

Result = TypeVar("Result")
CONNECT_S = 10
IN_FLIGHT = 4  # batches for each worker


def _one(work: Callable[[np.random.Generator, int], Result], seed: int, count: int, size: int, index: int) -> Result:
    return work(np.random.default_rng([seed, index]), min(size, count - index * size))


def run_batches(
    work: Callable[[np.random.Generator, int], Result],
    count: int,
    size: int,
    seed: int,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    threads: bool = False,
) -> Iterator[Result]:
    """`count` rows in batches of `size`, in order. `threads` suits work that is mostly inside NumPy."""
    batch = partial(_one, work, seed, count, size)
    indices = range(ceil(count / size))
    results = (
        _on_cluster(batch, indices, scheduler)
        if scheduler
        else parallel_map(batch, indices, jobs=jobs, threads=threads)
    )
    for done, result in enumerate(results, start=1):
        if progress:
            progress(min(done * size, count), count)
        yield result


def _on_cluster(batch: Callable[[int], Result], indices: range, scheduler: str) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask. Install the station with its extra: pip install '.[dask]'.") from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=CONNECT_S, set_as_default=False))
            client.wait_for_workers(1, timeout=CONNECT_S)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler with workers answers at {scheduler} ({error}). Check it.") from None
        left = iter(indices)
        while some := list(islice(left, IN_FLIGHT * max(sum(client.nthreads().values()), 1))):
            yield from client.gather([client.submit(batch, index, pure=False) for index in some])
