"""Align: measure, shift as the arrow says, and measure again."""

from cmath import phase
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from nicegui import ui

from station.alignment.plan import Move
from station.alignment.words import hour
from station.console.operator import drawings
from station.console.operator.build_task import BuildTask
from station.console.operator.files import accept_files, file_button
from station.console.operator.pads import VectorPad, spoken
from station.console.operator.readings import show_spots
from station.console.operator.task import invitation
from station.console.widgets import big_button, box, picture, verdict_badge
from station.errors import InputError
from station.progress import Progress
from station.workflows.building.alignment_steps import OpticalReading, Shifted
from station.workflows.building.builds import Build, finish, inventory_of, record_steps
from station.workflows.building.guiding import Guidance, add_measurement, guidance, take_up
from station.workflows.building.measurement_files import read_measurement

OVERRIDES = ("Engineer accepts it", "For rework", "Test piece")


@dataclass(frozen=True)
class LensInHand:
    build: Build | None
    guide: Guidance | None


class Align(BuildTask[LensInHand]):
    title = "Align"

    async def open(self) -> None:
        accept_files(self, lambda paths, progress: self._use_file(paths[0], progress))
        await super().open()

    def load(self) -> LensInHand:
        build = self.present()
        return LensInHand(build, guidance(self.inventory, build) if build and not build.next_part else None)

    async def scanned(self, serial: str) -> None:
        await self.act("Finding the kit", lambda _: setattr(self, "subject", take_up(self.inventory, serial).kit.name))

    def _use_file(self, path: Path, _: Progress) -> None:
        if not (self.view and self.view.build and self.view.guide):
            raise InputError("fit all of a kit's parts first, and then give its measurement.")
        add_measurement(self.inventory, self.view.build, read_measurement(path))

    async def _keep(self, build: Build, measured: OpticalReading) -> None:
        await self.act("Working out the next move", lambda _: add_measurement(self.inventory, build, measured))

    def _enter(self, build: Build, guide: Guidance) -> None:
        with self.sheet("The measurement, in µm", "wide"):
            names = [spot.name for spot in guide.spots]
            VectorPad(names, lambda values: self._keep(build, OpticalReading("aberrations", values)))

    async def _shifted(self, build: Build, move: Move) -> None:
        await self.act("Saving", lambda _: record_steps(self.inventory, build, [Shifted(move.element, move.shift_um)]))

    async def _finish(self, build: Build, guide: Guidance, reason: str | None = None) -> None:
        if await self.act("Closing the record", lambda _: finish(self.inventory, build, guide.result, reason)):
            self.go("Record", build.kit.name)

    def _ask_override(self, build: Build, guide: Guidance) -> None:
        self.ask_reason("Finish it without a pass", OVERRIDES, partial(self._finish, build, guide))

    def _more(self, build: Build, guide: Guidance) -> None:
        choices = {"Reject a part, or give up": partial(self.ask_what_is_wrong, build)}
        if guide.spots:
            choices["Enter a measurement"] = partial(self._enter, build, guide)
        if build.history and guide.action == "measure":  # what the last shift did is not known
            self.choose("What else?", choices)
        elif guide.result.verdict == "pass":
            self.choose("What else?", {**choices, "Finish it as it is": partial(self._finish, build, guide)})
        else:
            self.choose("What else?", {**choices, "Finish without a pass": partial(self._ask_override, build, guide)})

    def draw(self, view: LensInHand) -> None:
        build = view.build
        guide = view.guide
        if not (build and guide):
            words = f"Kit {build.kit.name} has parts left to fit." if build else "Build a kit, or scan a built one."
            with invitation("my_location", "Nothing to align yet", words):
                pass
            with box("actions"):
                self.main_button("Go to build", partial(self.go, "Build", build.kit.name if build else ""), "layers")
            return
        self.about(build.kit.name)
        with box("halves wide-right" if guide.spots else "stack fill"):
            if guide.spots:
                with box("card stack close"):
                    worst = max(guide.spots, key=lambda spot: spot.share)
                    source = "predicted" if guide.action == "measure" else "measured"
                    ui.label(f"Kit {build.kit.name} · {spoken(worst.name)}, {source}").classes("caption")
                    picture(drawings.bullseye(worst), "fill")
                    show_spots(guide.spots, judged=guide.action != "measure")
            with box("card stack fill middle close"):
                self._draw_advice(build, guide)
                for words in guide.remarks:
                    ui.label(words).classes("muted small")
        with box("actions"):
            self._draw_actions(build, guide)
            big_button("More", partial(self._more, build, guide), icon="more_horiz")
        if (showroom := self.context.showroom) and guide.spots:
            design = inventory_of(self.inventory, build.kit).design

            def measure(_: Progress) -> None:
                add_measurement(self.inventory, build, showroom.interferogram(design, build))

            with self.stand_ins():
                button = big_button(
                    "Simulate the interferometer", partial(self.act, "Measuring", measure), icon="blur_circular"
                )
                button.classes("primary" * (guide.action == "measure"))

    def _draw_advice(self, build: Build, guide: Guidance) -> None:
        if move := guide.move:
            size = f"{abs(move.shift_um):.1f}".removesuffix(".0")
            ui.label(f"Shift {move.element} by {size} µm").classes("hero")
            ui.label(f"toward {hour(phase(move.shift_um))} o'clock, seen from the opening").classes("lead ink")
            with box("line fill across"):
                picture(drawings.arrow(move.shift_um), "fill tall")
                with box("stack screws"):
                    for words in guide.screws:
                        with box():
                            ui.label(words.partition(": ")[0]).classes("muted small")
                            ui.label(words.partition(": ")[2].rstrip(".")).classes("strong")
        elif guide.action == "measure":
            ui.icon("blur_circular").classes("emblem")
            ui.label("Measure it again" if build.history else "Measure the lens").classes("hero")
            ui.label("Enter the instrument's values, or read its file.").classes("lead")
        elif guide.exchange:
            verdict_badge("fail", "Cannot be aligned", large=True)
            ui.label(f"Exchange {build.kit.parts[guide.exchange][0]}").classes("hero")
        else:
            passed = guide.result.verdict == "pass"
            verdict_badge(guide.result.verdict or "unsure", large=True)
            ui.label("Done. Leave it as it is." if passed else "No shift would help").classes("hero")
            ui.label("Finish to close its record." if passed else "Measure it again, or call an engineer.").classes(
                "lead"
            )

    def _draw_actions(self, build: Build, guide: Guidance) -> None:
        if guide.move:
            self.main_button("I have shifted it", partial(self._shifted, build, guide.move), "check")
        elif guide.exchange:
            serial = build.kit.parts[guide.exchange][0]
            big_button(f"Reject {serial}", partial(self.reject, build, serial, "cannot be aligned"), kind="primary")
        elif guide.action == "finish" and guide.result.verdict == "pass":
            self.main_button("Finish", partial(self._finish, build, guide), "check")
        elif guide.spots:
            self.main_button("Enter values", partial(self._enter, build, guide), "dialpad")
            file_button("Read a file")
        else:
            big_button("Finish without a pass", partial(self._ask_override, build, guide), kind="primary")
