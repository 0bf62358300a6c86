"""Map a function over the cores, on every platform."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# The seconds of work that repay a worker's start. A spawned one imports NumPy, SciPy and the station again.
REPAYS_FORK_S = 0.3
REPAYS_SPAWN_S = 2.0
MOST_WORKERS = 8  # for a job of seconds

_inherited: list[Callable[[int], Any]] = []


def parallel_map(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    jobs: int | None = None,
    threads: bool = False,
    seconds: float | None = None,
) -> Iterator[Result]:
    """Return `map(work, items)`, done by `jobs` workers or one a core. Only what `work` returns or raises comes back.

    `work` and the items must pickle, unless `threads` is set, which suits work that is mostly inside NumPy.
    Give a short job's `seconds` on one core: it then gets only the workers that it repays, forked if that is safe.
    """
    forking = seconds is not None and not threads and _can_fork()
    if seconds is not None:
        repaid = int(seconds / (REPAYS_FORK_S if forking else REPAYS_SPAWN_S))
        jobs = max(1, min(jobs or _cores(), repaid, len(items), MOST_WORKERS))
    if jobs == 1 or len(items) < 2 or (multiprocessing.current_process().daemon and not threads):
        return map(work, items)
    if forking:
        return _forked(work, items, jobs)
    from joblib import Parallel, delayed  # whose spawned workers, unlike multiprocessing's, do not rerun the script

    pool = Parallel(jobs or -1, prefer="threads" if threads else "processes", return_as="generator")
    return pool(delayed(work)(item) if threads else delayed(_in_folder)(Path.cwd(), work, item) for item in items)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_fork() -> bool:
    """Forking is safe only on Linux, with no other thread about. Open3D starts threads that Python does not see."""
    return sys.platform == "linux" and threading.active_count() == 1 and "open3d" not in sys.modules


def _forked(work: Callable[[Item], Result], items: Sequence[Item], jobs: int | None) -> Iterator[Result]:
    fork = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(jobs, fork, _inherited.append, (lambda index: work(items[index]),))
    try:
        yield from pool.map(_call_inherited, range(len(items)))
    finally:
        pool.shutdown(cancel_futures=True)


def _call_inherited(index: int) -> Any:
    return _inherited[-1](index)


def _in_folder(folder: Path, work: Callable[[Item], Result], item: Item) -> Result:
    """A spawned worker is used again, and the caller may have changed its working folder since."""
    os.chdir(folder)
    return work(item)
