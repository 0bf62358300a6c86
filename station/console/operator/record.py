"""Record: a build, found by any of its serials."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial

from nicegui import ui

from station.console.operator.files import traveller_button
from station.console.operator.kits import show_picks
from station.console.operator.readings import show_spots
from station.console.operator.task import Task, address, invitation
from station.console.widgets import big_button, box, verdict_badge
from station.errors import InputError
from station.store import StoreError
from station.workflows.building.builds import Build, find_build, open_build
from station.workflows.building.guiding import final_spots

MOST_OFFERED = 4
STATES = {"planned": "Not started", "building": "Not finished", "released": "Given up", "built": "No verdict"}


@dataclass(frozen=True)
class Found:
    build: Build | None
    latest: list[str]


def _local(when: str) -> datetime:
    return datetime.fromisoformat(when).astimezone()


class Record(Task[Found]):
    title = "Record"
    every_s = 2.0

    def stamp(self) -> object:
        return len(self.inventory.store.events(self.subject)) if self.subject else 0

    def load(self) -> Found:
        if self.subject:
            return Found(open_build(self.inventory, self.subject), [])
        kits = self.inventory.store.kits(self.inventory.record, "built", MOST_OFFERED, newest_first=True)
        return Found(None, [kit.name for kit in kits])

    async def scanned(self, serial: str) -> None:
        def find(_: object) -> None:
            self.subject = ""
            try:
                self.subject = find_build(self.inventory, serial).kit.name
            except StoreError as error:
                raise InputError(f"no build has a part {serial}. Check the label.") from error

        await self.act("Finding the record", find)
        self.about(self.subject)

    def draw(self, view: Found) -> None:
        if view.build:
            self._draw_build(view.build)
            return
        with invitation("qr_code_scanner", "Scan any part of a lens", "Its record then opens."):
            pass
        with box("actions even"):
            self.type_button()
            for name in view.latest:
                big_button(f"Kit {name}", partial(self.scan, name), icon="fact_check")

    def _draw_build(self, build: Build) -> None:
        result = build.outcome
        with box("halves"):
            with box("card stack close record"):
                with box("line spread"):
                    ui.label(f"Kit {build.kit.name}").classes("hero")
                    if result and result.verdict:
                        verdict_badge(result.verdict, large=True)
                    else:
                        verdict_badge("unsure", STATES[build.kit.state])
                ui.label(f"{build.kit.design}, revision {build.kit.revision}").classes("muted")
                show_picks(build.kit, list(build.order))
                show_spots(final_spots(build))
                if result:
                    basis = "as measured" if result.measured else "as predicted, not measured"
                    ui.label(f"Finished {_local(build.events[-1].when):%Y-%m-%d %H:%M}, {basis}.").classes("muted")
                    if result.override:
                        ui.label(f"Finished without a pass: {result.override}.").classes("strong")
            with box("card stack"):
                ui.label("What was done, newest first").classes("caption")
                with box("rows tight fill"):
                    for event, words in reversed(build.story):
                        with box():
                            ui.label(f"{_local(event.when):%d %b %H:%M}").classes("key small")
                            ui.label(words).classes("fill wraps")
                            ui.label(event.who).classes("muted small")
        with box("actions"):
            if build.kit.state == "building":
                self.main_button("Go on with it", partial(ui.navigate.to, address("Build", build.kit.name)))
            else:
                self.main_button("Build the next kit", partial(ui.navigate.to, address("Build")))
            traveller_button(build.kit.name)
            self.type_button()
