"""The frame around every screen: navigation, the SIMULATED label, and the state of the instruments."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Literal

from nicegui import ui

from station.console import access
from station.console.context import ConsoleContext
from station.console.widgets import box, notice, shape
from station.workflows.results.error_messages import operator_message

SCREENS = {
    "Measure": "straighten",
    "Kits": "inventory_2",
    "Build": "layers",
    "Align": "my_location",
    "Record": "fact_check",
}
STATE_EVERY_S = 1.0


def _static(name: str) -> str:
    return files("station.console").joinpath("static", name).read_text(encoding="utf-8")


def _styles() -> str:
    """Return every style sheet: the shared one first, so that the others can refine it."""
    names = [file.name for file in files("station.console").joinpath("static").iterdir() if file.name.endswith(".css")]
    return "\n".join(map(_static, sorted(names, key=lambda name: (name != "console.css", name))))


@contextmanager
def screen(context: ConsoleContext, title: str, area: Literal["operator", "engineer"]) -> Iterator[None]:
    """What is made inside goes into the page's main column. An error there is shown in the operator's words."""
    ui.page_title(f"{title} · Assembly station")
    ui.colors(primary="#1c64b0")
    ui.add_head_html(f"<style>{_styles()}</style>")
    if area == "operator":
        for script in ("keys.js", "uploads.js"):
            ui.add_head_html(f"<script>{_static(script)}</script>")
    with box(f"frame {area}"):
        with ui.element("nav"):
            for name, icon in SCREENS.items():
                _tab(name, icon, f"/{name.lower()}", area == "operator" and name == title)
            if access.role() == "engineer":
                _tab("Engineer", "engineering", "/engineer", area == "engineer").classes("last")
            if access.signed_in():
                _tab("Sign out", "logout", "/sign-out", False).classes("last")
        with ui.element("header"):
            ui.label(title).classes("title").props("role=heading aria-level=1")
            design = ui.label().classes("design")
            _instruments(context)
            if context.simulated:
                ui.label("SIMULATED").classes("simulated")
        with ui.element("main"):
            try:
                inventory = context.inventory(access.who())
                design.text = inventory.design.name if inventory else ""
            except Exception as error:
                notice(operator_message(error))
            try:
                yield
            except Exception as error:
                notice(operator_message(error))


def _tab(name: str, icon: str, path: str, present: bool) -> ui.link:
    with ui.link(target=path).classes(f"tab{' present' * present}") as link:
        ui.icon(icon)
        ui.label(name)
    return link


def _instruments(context: ConsoleContext) -> None:
    strip = box("instruments")
    shown = dict[str, str]()

    def draw() -> None:
        if (states := context.desk.states()) != shown:
            shown.update(states)
            with strip.clear():
                for name, state in states.items():
                    verdict = "pass" if state == "calibrated" else "fail"
                    with box(f"instrument {verdict}"):
                        shape(verdict)
                        with box():
                            ui.label(name).classes("name")
                            ui.label(state)

    if context.bench is None:
        with strip:
            ui.label("No instruments").classes("muted")
    else:
        draw()
        ui.timer(STATE_EVERY_S, draw, immediate=False)
