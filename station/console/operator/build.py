"""Build: one part at a time, each scanned as it is fitted."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from station.console.operator import drawings
from station.console.operator.build_task import BuildTask
from station.console.operator.readings import step_chip
from station.console.operator.task import invitation
from station.console.widgets import big_button, box, notice, picture
from station.design.model import Design
from station.progress import Progress
from station.workflows.building.builds import Build, fit_part, inventory_of, start_next
from station.workflows.building.guiding import take_up

MOST_OFFERED = 4


@dataclass(frozen=True)
class AssemblyScreen:
    build: Build | None
    design: Design
    unfinished: list[str]


class Building(BuildTask[AssemblyScreen]):
    title = "Build"

    def load(self) -> AssemblyScreen:
        if build := self.present():
            return AssemblyScreen(build, inventory_of(self.inventory, build.kit).design, [])
        kits = self.inventory.store.kits(self.inventory.record, "building", MOST_OFFERED, newest_first=True)
        return AssemblyScreen(None, self.inventory.design, [kit.name for kit in kits])

    async def scanned(self, serial: str) -> None:
        if self.view and (build := self.view.build):
            await self.act("Saving", lambda _: fit_part(self.inventory, build, serial))
        else:
            await self._start(serial)

    async def _start(self, name: str = "") -> None:
        def start(progress: Progress) -> None:
            self.subject = (
                take_up(self.inventory, name) if name else start_next(self.inventory, progress=progress)
            ).kit.name

        await self.act("Choosing a kit", start)

    def draw(self, view: AssemblyScreen) -> None:
        build = view.build
        if build is None:
            with invitation("layers", "Start a kit", "Take the next one, or scan a part of a planned kit."):
                pass
            with box("actions"):
                self.main_button("Start the next kit", self._start)
                for name in view.unfinished:
                    big_button(f"Go on with {name}", partial(self._start, name))
            return
        self.about(build.kit.name)
        part = build.next_part
        if words := build.undoing:
            notice(words, "unsure")
        with box("steps"):
            for name in build.order:
                step_chip(name, done=name in build.fitted, now=name == part)
        with box("halves wide-right"):
            with box("card stack"):
                ui.label(f"Kit {build.kit.name}").classes("caption")
                picture(drawings.stack(view.design, part, build.fitted), "fill")
            if part:
                with box("card stack middle close"):
                    ui.label(build.instruction or "").classes("hero")
                    picture(drawings.dial(build.kit.parts[part][1]), "fill across")
                    ui.label("Seen from the opening. ◀ is the barrel's mark.").classes("muted")
            else:
                with invitation("done_all", "All parts are fitted"):
                    pass
        with box("actions"):
            if part:
                with box("cue fill"):
                    ui.icon("qr_code_scanner")
                    ui.label(f"Scan {build.kit.parts[part][0]} to go on")
                self.type_button()
            else:
                self.main_button("Go on to align", partial(self.go, "Align", build.kit.name), "my_location")
            big_button("Problem", partial(self.ask_what_is_wrong, build), icon="report")
        if part and self.context.showroom:
            with self.stand_ins():
                other = next(name for name in reversed(build.order) if name != part)
                self.scan_stand_in(build.kit.parts[other][0], "Scan a wrong part")
                self.scan_stand_in(build.kit.parts[part][0])
