"""Build: one part at a time, each scanned before it is fitted."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from station.acceptance.standing import Standing
from station.console.operator import drawings
from station.console.operator.build_task import BuildTask
from station.console.operator.readings import step_chip
from station.console.operator.standing import show_standing, warn_of
from station.console.operator.task import invitation
from station.console.widgets import big_button, box, notice, picture, verdict_badge
from station.design.model import Design
from station.progress import Progress
from station.workflows.building.builds import Build
from station.workflows.building.fitting import check_part, fit_part, start_next
from station.workflows.building.guiding import take_up

MOST_OFFERED = 4


@dataclass(frozen=True)
class AssemblyScreen:
    build: Build | None
    design: Design
    unfinished: list[str]
    standing: Standing | None = None


class Building(BuildTask[AssemblyScreen]):
    title = "Build"

    def load(self) -> AssemblyScreen:
        if kit := self.present():
            return AssemblyScreen(kit.build, kit.inventory.design, [], kit.standing)
        kits = self.inventory.store.kits(self.inventory.record, "building", MOST_OFFERED, newest_first=True)
        return AssemblyScreen(None, self.inventory.design, [kit.name for kit in kits])

    async def scanned(self, serial: str) -> None:
        if self.view and (build := self.view.build):
            await self.act("Saving", lambda _: check_part(self.inventory, build, serial))
        else:
            await self._start(serial)

    async def _fitted(self, build: Build, serial: str) -> None:
        done = await self.act("Saving", lambda _: fit_part(self.inventory, build, serial))
        if done and not done.next_part:
            self.go("Align", build.kit.name)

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
        elif view.standing:
            warn_of(view.standing)
        with box("steps"):
            for name in build.order:
                step_chip(name, done=name in build.fitted, now=name == part)
        with box("halves wide-right"):
            with box("card stack"):
                with box("line spread"):
                    ui.label(f"Kit {build.kit.name}").classes("caption")
                    if view.standing:
                        show_standing(view.standing)
                picture(drawings.stack(view.design, part, build.fitted), "fill")
            if part:
                with box("card stack middle close"):
                    if build.checked:
                        verdict_badge("pass", "Right part")
                    ui.label(build.instruction or "").classes("hero")
                    picture(drawings.dial(build.kit.parts[part][1]), "fill across")
                    ui.label("Seen from the opening. ◀ is the barrel's mark.").classes("muted")
            else:
                with invitation("done_all", "All parts are fitted"):
                    pass
        to_come = [build.kit.parts[name][0] for name in build.order if name not in build.fitted]
        to_scan = next(iter(to_come[build.checked :]), None)
        with box("actions"):
            self._draw_actions(build, to_come, to_scan)
        if to_scan and self.context.showroom:
            with self.stand_ins():
                wrong = next(each for each in reversed(build.picks.serials) if each not in (to_come[0], to_scan))
                self.scan_stand_in(wrong, "Scan a wrong part")
                self.scan_stand_in(to_scan)

    def _draw_actions(self, build: Build, to_come: list[str], to_scan: str | None) -> None:
        if build.checked:
            text = "It is fitted" if to_scan else "Go on to align"
            self.main_button(text, partial(self._fitted, build, to_come[0]), "check")
        elif not to_come:
            self.main_button("Go on to align", partial(self.go, "Align", build.kit.name), "my_location")
        if to_scan:
            with box("cue fill"):
                ui.icon("qr_code_scanner")
                ui.label(f"Scan {to_scan} to go on")
        if to_scan and not build.checked:
            self.type_button()
        if build.fitted:
            big_button("Step back", partial(self.ask_to_step_back, build), icon="undo")
        big_button("Problem", partial(self.ask_what_is_wrong, build), icon="report")
