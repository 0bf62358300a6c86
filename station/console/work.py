"""Long work, off the event loop, and what is said when it fails."""

import asyncio
from collections.abc import Callable
from threading import Event
from typing import TypeVar

from nicegui import ui

from station.console.widgets import big_button, box, notice
from station.progress import Progress
from station.workflows.measuring.operator import OperatorCancelled
from station.workflows.results.error_messages import operator_message

Result = TypeVar("Result")
TICK_S = 0.15


def show_error(error: Exception | str) -> None:
    """In front of the page, until it is acknowledged."""
    with ui.context.client.content, box("veil") as veil, box("sheet"):
        notice(error if isinstance(error, str) else operator_message(error))
        big_button("OK", veil.delete, kind="primary")


def progress_bar(share: float | None) -> ui.element:
    with box("bar").props("role=progressbar") as bar:
        box("sweeping") if share is None else box().style(f"width:{share:.1%}")
    return bar


async def long_work(
    title: str, work: Callable[[Progress], Result], on_error: Callable[[Exception], object] = show_error
) -> Result | None:
    """Runs `work(progress)` in a thread. None if it failed or was cancelled.

    Cancel takes effect at the next call of `progress`, so call it just before anything is written.
    """
    stop = Event()
    latest = [(title, 0, 0)]
    shown = None

    def progress(task: str, done: int, total: int) -> None:
        if stop.is_set():
            raise OperatorCancelled("cancelled.")
        latest[0] = task, done, total

    with ui.context.client.content, box("veil late") as veil, box("sheet"):
        ui.label(title).classes("headline")
        status = box("stack")
        big_button("Cancel", stop.set)
    running = asyncio.ensure_future(asyncio.to_thread(work, progress))
    try:
        while not (await asyncio.wait([running], timeout=TICK_S))[0]:
            if shown != (latest[0], stop.is_set()) and not veil.is_deleted:
                shown = (task, done, total), stopping = latest[0], stop.is_set()
                with status.clear():
                    progress_bar(done / total if total and not stopping else None)
                    ui.label("Stopping …" if stopping else f"{task}: {done} of {total}" if total else "Working …")
        return running.result()
    except OperatorCancelled:
        return None
    except Exception as error:
        if not veil.is_deleted:
            on_error(error)
        return None
    finally:
        stop.set()
        if not veil.is_deleted:
            veil.delete()
