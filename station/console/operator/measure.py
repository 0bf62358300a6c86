"""Measure: scan a part, and put it where the screen says."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from station.console.operator import drawings
from station.console.operator.files import file_button
from station.console.operator.measure_files import MeasureFiles
from station.console.operator.readings import show_findings, show_sizes, show_steps
from station.console.operator.task import Task, invitation
from station.console.widgets import big_button, box, picture, verdict_badge
from station.console.work import progress_bar
from station.inventory.lot.files import check_serial
from station.inventory.summary import Summary, summary_of
from station.progress import Progress
from station.workflows.measuring.bench_file import CMM
from station.workflows.measuring.desk import Job, Prompt
from station.workflows.measuring.inspecting import Inspection, inspect_part, part_of, steps_left
from station.workflows.measuring.parts import steps_for


@dataclass(frozen=True)
class Bench:
    job: Job | None
    prompt: Prompt
    serial: str
    part: str | None
    found: Inspection | None
    due: list[str]
    """The instruments that need calibrating."""
    new_serial: str
    summary: Summary


class Measure(Task[Bench]):
    title = "Measure"
    every_s = 0.08
    _chosen: str | None = None
    _progress: ui.element | None = None
    _shown: Prompt | None = None
    _files: MeasureFiles

    async def open(self) -> None:
        self._files = MeasureFiles(self)
        ui.on("stop", self.context.desk.stop)
        await super().open()

    def stamp(self) -> object:
        job = self.context.desk.job
        return job and (job, job.taken, prompt.words if (prompt := job.prompt).kind == "busy" else (id(prompt), prompt))

    def load(self) -> Bench:
        job = self.context.desk.job
        showroom = self.context.showroom
        prompt, serial = (job.prompt, job.serial) if job else (Prompt("done"), self.subject)
        part = job.part if job else part_of(self.inventory, serial) or self._chosen
        found = inspect_part(self.inventory, self.context.bench, serial, part) if serial and part else None
        due = [name for name, state in self.context.desk.states(lines=False).items() if state != "calibrated"]
        summary = summary_of(self.inventory, serial, part) if serial and part else Summary()
        new_serial = showroom.new_serial(self.inventory) if showroom else ""
        return Bench(job, prompt, serial, part, found, due, new_serial, summary)

    async def follow(self) -> None:
        await super().follow()
        self._show_progress()

    async def scanned(self, serial: str, part: str | None = None, *, again: bool = False) -> None:
        def begin(_: Progress) -> None:
            check_serial(serial)
            desk = self.context.desk
            bench = self.context.bench
            desk.clear()
            self._files.forget()
            self.subject = serial
            self._chosen = part
            if bench and (name := part_of(self.inventory, serial) or part):
                left = steps_left(self.inventory, bench, serial, name)
                if steps := steps_for(self.inventory.design, bench, name) if again else left:
                    desk.measure(self.inventory, serial, name, steps)

        await self.act("Finding the part", begin)
        self.about(self.subject)

    async def _leave(self) -> None:
        self._files.forget()
        self.about("")
        await self.act("Closing", lambda _: self.context.desk.clear())

    def _calibrate(self) -> None:
        desk = self.context.desk
        due = self.view.due if self.view else []
        choices = {"All that are due": due} if len(due) > 1 else {}
        choices |= {name: [name] for name in desk.states()}

        async def begin(names: list[str]) -> None:
            self.about("")
            await self.act("Getting ready", lambda _: desk.calibrate(names))

        self.choose("Calibrate which?", {text: partial(begin, names) for text, names in choices.items()})

    def draw(self, view: Bench) -> None:
        self._progress = self._shown = None
        self._files.draw_news()
        if view.job and view.prompt.kind != "done":
            self._draw_job(view, view.job)
        elif view.found and view.part:
            self._draw_result(view, view.found, view.part)
        elif view.serial:
            with invitation("help_outline", "Which part is this?", view.serial), box("choices"):
                for name in self.inventory.design.parts:
                    big_button(name, partial(self.scanned, view.serial, name))
            with box("actions"):
                big_button("Back", self._leave, icon="arrow_back")
        else:
            self._draw_idle(view)
        if showroom := self.context.showroom:
            with self.stand_ins():
                if not view.job or view.prompt.kind == "done":
                    self.scan_stand_in(view.new_serial)
                elif view.prompt.kind != "busy":
                    name = view.job.instrument
                    text = f"{'Plug in' if name in showroom.unplugged else 'Unplug'} {name}"
                    big_button(text, lambda: self.act(text, lambda _: showroom.pull_or_plug(name)), icon="power")

    def _draw_idle(self, view: Bench) -> None:
        if view.due:
            with invitation("tune", "Calibrate first", f"Due: {', '.join(view.due)}"):
                verdict_badge("fail", "Not calibrated")
        else:
            with invitation("qr_code_scanner", "Scan a part", "The screen then says what to put where."):
                if view.job:
                    verdict_badge("pass", f"Calibrated {', '.join(view.job.instruments)}")
        with box("actions even"):
            self.type_button()
            self._files.draw_button()
            if self.context.bench:
                big_button("Calibrate", self._calibrate, kind="primary" if view.due else "plain", icon="tune")

    def _draw_job(self, view: Bench, job: Job) -> None:
        prompt = view.prompt
        desk = self.context.desk
        show_steps(job)
        with box("halves wide-left" if view.found else "stack fill"):
            with box("card stack fill"):
                ui.label(f"Part {job.part}" if job.serial else "Calibrating").classes("caption as-written")
                self._draw_prompt(job, prompt)
            if view.found:
                show_sizes(view.found, view.summary)
        with box("actions"):
            if prompt.kind == "place":
                text = "It is in place" if prompt.instrument == CMM else "Take reading"
                self.main_button(text, partial(job.answer, prompt), "check")
            elif prompt.kind == "motion":  # never by the pedal: a foot must not start a machine
                big_button("Path is clear: start", partial(job.answer, prompt), kind="primary", icon="play_arrow")
            elif not job.running:
                self.main_button("Try again" if prompt.kind == "trouble" else "Go on", desk.resume, "refresh")
            if job.serial and job.instrument == CMM and prompt.kind != "busy":
                file_button("CMM file")
            if job.running:  # sent to the page and not to the button, so that no redrawing can lose it
                stop = big_button("Stop", kind="danger" if prompt.kind == "busy" else "plain", icon="stop")
                for event in ("pointerdown", "click"):
                    stop.on(event, js_handler="() => emitEvent('stop')")
            else:
                big_button("Close", self._leave, icon="close")

    def _draw_prompt(self, job: Job, prompt: Prompt) -> None:
        words = prompt.words
        size = "headline" if len(prompt.words) > 60 else "hero"
        if prompt.kind == "place" and job.part:
            ui.label(words).classes(size)
            picture(drawings.stack(self.inventory.design, job.part, ()), "fill")
            return
        with box("stack fill middle scrolls"):
            if prompt.kind == "trouble" and job.instrument in self.context.desk.lost - {CMM}:
                verdict_badge("fail", "No reading", large=True)
                ui.label(f"Check {job.instrument}'s cable and power, and try again.").classes("headline")
                ui.label(words).classes("muted small")
            elif prompt.kind == "trouble":
                verdict_badge("fail", "Not measured" if job.serial else "Not calibrated", large=True)
                ui.label(words).classes("lead ink")
            else:
                if prompt.kind == "motion":
                    verdict_badge("unsure", "Hands clear", large=True)
                ui.label(words).classes(size)
            if prompt.kind == "busy":
                self._progress = box("stack across")
                self._show_progress()

    def _show_progress(self) -> None:
        job = self.context.desk.job
        if job and self._progress and not self._progress.is_deleted and job.prompt is not self._shown:
            self._shown = prompt = job.prompt
            with self._progress.clear():
                progress_bar(prompt.done / prompt.total if prompt.total else None)
                ui.label(f"{prompt.done} of {prompt.total}" if prompt.total else "").classes("lead")

    def _draw_result(self, view: Bench, found: Inspection, part: str) -> None:
        with box("halves wide-left"):
            with box("card stack middle scrolls"):
                ui.label(f"Part {part}").classes("caption as-written")
                ui.label(view.serial).classes("hero" if len(view.serial) < 24 else "headline")
                show_findings(found, view.summary)
            show_sizes(found, view.summary)
        with box("actions even"):
            if view.due:
                big_button("Calibrate", self._calibrate, kind="primary", icon="tune")
            elif self.context.bench:
                again = partial(self.scanned, view.serial, part, again=found.complete)
                big_button("Measure again" if found.complete else "Measure", again, icon="refresh")
            unscanned = not (found.points or view.summary.certificate)
            wanted = bool(view.summary.missing_side) or (unscanned and not self.context.bench)
            file_button(
                "CMM file or certificate" if self.inventory.design.parts[part].optical else "CMM file", main=wanted
            )
            big_button("Close", self._leave, icon="close")
            big_button("Go to kits", lambda: ui.navigate.to("/kits"), icon="inventory_2")
