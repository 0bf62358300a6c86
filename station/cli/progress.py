"""Progress on standard error: bars on a terminal, and one line for each task elsewhere."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    from rich.progress import Progress, TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    # No thread redraws the bars, since the work may want to fork.
    bars = Progress(
        console=console, auto_refresh=False, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )
    with bars:

        def advance(task: str, done: int, total: int) -> None:
            if task not in tasks:
                tasks[task] = bars.add_task(task)
                if not console.is_terminal:
                    console.print(f"{task} …", markup=False)
            bars.update(tasks[task], completed=done, total=total, refresh=done % (total // 100 + 1) == 0)

        yield advance
