"""What the bench asks for or is doing, as Measure shows it."""

from functools import partial

from nicegui import ui

from station.console.operator import drawings
from station.console.operator.slow_button import slow_button
from station.console.widgets import box, picture, verdict_badge
from station.console.work import progress_bar
from station.design.model import Design
from station.workflows.measuring.bench_file import CMM
from station.workflows.measuring.desk import Desk, Job, Prompt


class PromptCard:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._progress: ui.element | None = None
        self._shown: Prompt | None = None

    def draw(self, design: Design, job: Job, prompt: Prompt) -> None:
        words = prompt.words
        size = "headline" if len(prompt.words) > 60 else "hero"
        if prompt.kind == "place" and job.part:
            ui.label(words).classes(size)
            picture(drawings.stack(design, job.part, ()), "fill")
            return
        if prompt.kind == "motion":  # never by the pedal: a foot must not start a machine
            with box("line spread"):
                verdict_badge("unsure", "Hands clear", large=True).classes("hands-clear")
                slow_button("Path is clear: start", partial(job.answer, prompt), kind="primary").classes("start")
            with box("fill scrolls"):
                ui.label(words).classes("headline" if len(words) < 120 else "lead ink")
            return
        with box("stack fill middle scrolls"):
            if prompt.kind == "trouble" and job.instrument in self._desk.lost - {CMM}:
                verdict_badge("fail", "No reading", large=True)
                ui.label(f"Check {job.instrument}'s cable and power, and try again.").classes("headline")
                ui.label(words).classes("muted small")
            elif prompt.kind == "trouble":
                verdict_badge("fail", "Not measured" if job.serial else "Not calibrated", large=True)
                ui.label(words).classes("lead ink")
            else:
                ui.label(words).classes(size)
            if prompt.kind == "busy":
                self._progress = box("stack across")
                self._shown = None
                self.show_progress()

    def show_progress(self) -> None:
        """Move the bar on, without drawing the screen again."""
        job = self._desk.job
        if job and self._progress and not self._progress.is_deleted and job.prompt is not self._shown:
            self._shown = prompt = job.prompt
            with self._progress.clear():
                progress_bar(prompt.done / prompt.total if prompt.total else None)
                ui.label(f"{prompt.done} of {prompt.total}" if prompt.total else "").classes("lead")
