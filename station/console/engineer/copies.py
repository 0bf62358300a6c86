"""Backing up the store, and exporting the design in use."""

from collections.abc import Callable, Mapping
from secrets import token_urlsafe

from nicegui import app, ui
from starlette.responses import Response

from station.console import access
from station.console.access.pages import refusal_page
from station.console.context import ConsoleContext
from station.console.downloads import Download, backup_download, export_download
from station.console.engineer.layout import button
from station.console.widgets import box, notice
from station.console.work import long_work
from station.progress import Progress

DOWNLOADS = "/engineer/downloads"
MOST_WARNINGS = 3

_waiting: dict[str, Download] = {}
"""By the token in its address. Each is sent once, or goes with the page that asked for it."""


def add_download_route() -> None:
    @app.get(DOWNLOADS + "/{token}")
    def send(token: str) -> Response:
        if download := _waiting.pop(token, None):
            return download.response()
        return refusal_page("this file was sent already, and is not kept. Make another under Backup.", 404)


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    store = context.store
    inventory = context.inventory(access.who())
    with box("e-pair"):
        _card(
            "Back up the store",
            "One file with every design, part, measurement and build record. The benches can go on working. "
            "Keep it on another disk.",
            "To go back to it: station store restore FILE --db NEW",
            "Download a backup",
            lambda progress: backup_download(store, progress),
        )
        if inventory:
            name = inventory.record.name
            _card(
                f"Export {name}",
                "A zip with this design, its parts as a lot, its whole history, and tables of parts, kits and "
                "builds for a spreadsheet.",
                "Imported into another store, it brings its kits and the states of its parts.",
                "Download an export",
                lambda progress: export_download(store, name, progress),
            )


def _card(heading: str, what: str, afterwards: str, action: str, make: Callable[[Progress], Download]) -> None:
    async def run() -> None:
        outcome.clear()
        if (download := await long_work(heading, make)) is None or outcome.is_deleted:
            return
        token = token_urlsafe()
        _waiting[token] = download
        outcome.client.on_delete(lambda: _waiting.pop(token, None))
        with outcome:
            megabytes = download.path.stat().st_size / 1e6
            notice(f"{download.path.name} ({megabytes:.1f} MB) goes to your downloads. {download.holds}", "pass")
            for warning in download.warnings[:MOST_WARNINGS]:
                notice(warning, "unsure")
            if len(download.warnings) > MOST_WARNINGS:
                ui.label(f"All {len(download.warnings)} warnings are in the zip.").classes("muted")
            ui.download.from_url(f"{DOWNLOADS}/{token}")

    with box("card stack fill scrolls e-copy"):
        ui.label(heading).classes("e-heading")
        ui.label(what).classes("e-prose")
        ui.label(afterwards).classes("muted")
        outcome = box("stack")
        with box("e-buttons"):
            button(action, run, primary=True)
