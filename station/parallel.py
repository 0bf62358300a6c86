"""Sharing a short job among the cores, where a process can be had for nothing."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")
LEAST_EACH = 8
MOST_WORKERS = 8

_inherited: list[Callable[[str], Any]] = []


def _call(item: str) -> Any:
    return _inherited[0](item)


def _workers(items: int) -> int:
    """Forking is safe only with no other thread about. A fresh process would spend more on imports than it saves."""
    if sys.platform != "linux" or threading.active_count() > 1 or "open3d" in sys.modules:
        return 1
    if multiprocessing.current_process().daemon:
        return 1
    return min(len(os.sched_getaffinity(0)), items // LEAST_EACH, MOST_WORKERS)


def forked_map(work: Callable[[str], Result], items: Sequence[str]) -> Generator[Result, None, None]:
    """As `map`. The work may run in copies of this process, so only what it returns or raises comes back."""
    if (workers := _workers(len(items))) < 2:
        yield from map(work, items)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherited.append, (work,))
    try:
        yield from pool.map(_call, items)
    finally:
        pool.shutdown(cancel_futures=True)
