"""What the benchmarks share. A time means little alone, so each is printed against a baseline from the same run."""

import time


def seconds(work, repeats=5):
    """The best of several runs."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def report(name, took, aim, baseline, baseline_took):
    aim = f"{aim:g} s" if aim else "–"
    print(
        f"| {name} | {took:.3g} s | {aim} | {baseline}, {baseline_took:.3g} s | {took / baseline_took:.3g} |",
        flush=True,
    )
