"""What the engineer's pages are made of."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import urlencode

import plotly.graph_objects as go
from nicegui import events, ui

from station.console import access
from station.console.context import ConsoleContext
from station.console.widgets import box, notice
from station.console.work import long_work, show_error
from station.inventory.database.inventory import StoreInventory
from station.workflows.results.error_messages import operator_message

Item = TypeVar("Item")
Cell = str | Callable[[], object]
LARGEST_FILE_MB = 8


def inventory_in_use(context: ConsoleContext) -> StoreInventory:
    """For a page that needs a design."""
    inventory = context.inventory(access.who())
    assert inventory is not None
    return inventory


def soon(title: str, work: Callable[[], Item], draw: Callable[[Item], object]) -> None:
    """The page is sent at once, and this part of it when the work is done."""
    place = box("stack fill")

    def failed(error: Exception) -> None:
        with place:
            notice(operator_message(error))

    async def run() -> None:
        result = await long_work(title, lambda _: work(), failed)
        if result is not None and not place.is_deleted:
            with place:
                draw(result)

    ui.timer(0, run, once=True)


def plot(figure: go.Figure) -> None:
    """Takes the room that is left in its card."""
    with box("e-plot"):
        figure.update_xaxes(title_font_size=15).update_yaxes(title_font_size=15)
        figure.update_layout(height=None, autosize=True, font={"size": 15, "family": "Roboto, sans-serif"})
        config = {"displayModeBar": False, "responsive": False}
        ui.plotly(figure.to_plotly_json() | {"config": config}).classes("chart").on(
            "plotly_afterplot", js_handler="() => fitCharts()"
        )


def empty(icon: str, headline: str, words: str) -> None:
    with box("card stack fill middle"):
        ui.icon(icon).classes("emblem")
        ui.label(headline).classes("e-heading")
        ui.label(words).classes("muted e-prose")


def button(text: str, on_click: Callable[[], Any], *, primary: bool = False) -> ui.element:
    with ui.element("button").classes("e-button" + " primary" * primary) as made:
        ui.label(text)
    return made.on("click", on_click, [])


def facts(figures: Mapping[str, str]) -> None:
    with box("e-facts"):
        for name, value in figures.items():
            with box():
                ui.label(value).classes("value")
                ui.label(name).classes("muted")


def _row(row: ui.element, cells: Iterable[Cell]) -> ui.element:
    with row.classes("e-row"):
        for cell in cells:
            ui.label(cell) if isinstance(cell, str) else cell()
    return row


def _table(columns: Sequence[str], widths: str) -> ui.element:
    with box("e-table").style(f"grid-template-columns: {widths}") as made:
        _row(box("head"), columns)
    return made


def table(columns: Sequence[str], widths: str, rows: Iterable[Iterable[Cell]]) -> None:
    with _table(columns, widths):
        for cells in rows:
            _row(box(), cells)


def list_and_detail(
    columns: Sequence[str],
    widths: str,
    items: Sequence[Item],
    cells: Callable[[Item], Iterable[Cell]],
    detail: Callable[[Item], object],
    first: int = 0,
    note: str = "",
) -> None:
    """A table on the left, and on the right the row that is chosen."""

    def choose(index: int) -> None:
        for n, row in enumerate(rows):
            row.props(f"aria-pressed={str(n == index).lower()}")
        with shown.clear():
            detail(items[index])

    with box("e-split"):
        with box("card stack"):
            with _table(columns, widths):
                rows = [_row(ui.element("button"), cells(item)) for item in items]
            ui.label(note).classes("muted e-note")
        shown = box("card stack")
    for n, row in enumerate(rows):
        row.on("click", lambda n=n: choose(n), [])
    choose(first)


def finder(label: str, key: str, present: str, offered: Sequence[str]) -> None:
    """Leads to this page with `key` in its address, so that what is shown can be reloaded and passed on."""
    path = ui.context.client.page.path

    def address(value: str) -> str:
        return f"{path}?{urlencode({key: value.strip()})}"

    with box("line e-finder"):
        field = ui.input(placeholder=label).props(f'outlined dense autofocus bg-color=white aria-label="{label}"')
        read = "(event) => emit(event.target.value)"  # a scanner's Enter may arrive before the field's last change
        field.on("keydown.enter", lambda event: ui.navigate.to(address(event.args)), js_handler=read)
        with box("e-chips"):
            for value in offered if present in offered else [present, *offered]:
                if value:
                    ui.link(value, address(value)).classes("present" * (value == present))


def file_drop(words: str, kinds: str, take: Callable[[str, bytes], Awaitable[None]]) -> None:
    async def arrived(event: events.UploadEventArguments) -> None:
        upload.reset()
        await take(event.file.name, await event.file.read())

    with box("e-drop"):
        ui.icon("upload_file")
        with box():
            ui.label(words).classes("strong")
            ui.label(kinds).classes("muted")
        upload = ui.upload(
            auto_upload=True,
            max_file_size=LARGEST_FILE_MB * 2**20,
            on_upload=arrived,
            on_rejected=lambda: show_error(f"That file is larger than {LARGEST_FILE_MB} MB. Choose another."),
        )
