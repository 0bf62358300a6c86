"""Seeded work in batches, on every core or on a Dask cluster. The results do not depend on who did which batch."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import TypeVar

import numpy as np

from station.errors import InputError

Result = TypeVar("Result")
CONNECT_S = 10
IN_FLIGHT = 4  # batches for each worker


def _one(work: Callable[[np.random.Generator, int], Result], seed: int, index: int, rows: int) -> Result:
    return work(np.random.default_rng([seed, index]), rows)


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
    tasks = ((work, seed, index, min(size, count - start)) for index, start in enumerate(range(0, count, size)))
    if scheduler:
        results = _on_cluster(tasks, scheduler)
    elif jobs == 1 or count <= size:
        results = (_one(*task) for task in tasks)
    else:
        from joblib import Parallel, delayed

        parallel = Parallel(jobs or -1, prefer="threads" if threads else "processes", return_as="generator")
        results = parallel(delayed(_one)(*task) for task in tasks)
    for done, result in enumerate(results, start=1):
        if progress:
            progress(min(done * size, count), count)
        yield result


def _on_cluster(
    tasks: Iterator[tuple[Callable[[np.random.Generator, int], Result], int, int, int]], scheduler: str
) -> Iterator[Result]:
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
        while some := list(islice(tasks, IN_FLIGHT * max(sum(client.nthreads().values()), 1))):
            yield from client.gather([client.submit(_one, *task, pure=False) for task in some])
