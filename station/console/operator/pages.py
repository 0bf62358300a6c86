"""Where the operator's screens are."""

from nicegui import ui

from station.console.context import ConsoleContext
from station.console.shell import screen


def add_pages(context: ConsoleContext) -> None:
    @ui.page("/")
    def home() -> None:
        with screen(context, "Measure", "operator"):
            ui.label("Scan a part")
