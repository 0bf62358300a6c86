"""The list of the engineer's pages, and the tabs above them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files

from fastapi import Request
from nicegui import ui

from station.console import access
from station.console.context import ConsoleContext
from station.console.engineer import (
    capability,
    contributors,
    copies,
    design,
    form,
    gauges,
    machine,
    study,
    track_record,
)
from station.console.engineer.layout import empty
from station.console.shell import screen
from station.console.widgets import box


@dataclass(frozen=True)
class EngineerPage:
    title: str
    path: str
    """Under /engineer, which is what keeps operators out."""
    draw: Callable[[ConsoleContext, Mapping[str, str]], None]
    """From the context, and the query of the page's address."""
    needs_design: bool = True


PAGES = (
    EngineerPage("Design", "/engineer", design.draw, needs_design=False),
    EngineerPage("Study", "/engineer/study", study.draw),
    EngineerPage("Form", "/engineer/form", form.draw),
    EngineerPage("Contributors", "/engineer/contributors", contributors.draw),
    EngineerPage("Gauges", "/engineer/gauges", gauges.draw, needs_design=False),
    EngineerPage("Machine", "/engineer/machine", machine.draw),
    EngineerPage("Capability", "/engineer/capability", capability.draw),
    EngineerPage("Track record", "/engineer/track-record", track_record.draw),
    EngineerPage("Backup", "/engineer/backup", copies.draw, needs_design=False),
)


def add_pages(context: ConsoleContext) -> None:
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("engineer.css", "charts.js"))
    copies.add_download_route()
    for page in PAGES:
        _add(context, page, f"<style>{style}</style><script>{script}</script>")


def _add(context: ConsoleContext, page: EngineerPage, head: str) -> None:
    @ui.page(page.path)
    def show(request: Request) -> None:
        with screen(context, page.title, "engineer"):
            ui.add_head_html(head)
            with box("e-tabs"):
                for each in PAGES:
                    ui.link(each.title, each.path).classes("present" * (each is page))
                if access.signed_in():
                    ui.link(f"Sign out {access.who()}", "/sign-out").classes("last")
            if page.needs_design and context.inventory(access.who()) is None:
                empty("architecture", "No design yet", "Load one under Design.")
            else:
                page.draw(context, request.query_params)
