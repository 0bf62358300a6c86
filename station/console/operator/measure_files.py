"""Files that are given on the Measure screen, and what the screen says of them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from station.console.operator.files import accept_files, file_button, without_folders
from station.console.operator.task import Task
from station.console.widgets import notice
from station.errors import InputError
from station.inventory.imports.adding_scans import add_scan
from station.inventory.imports.readings import Given, holds_readings, import_readings
from station.progress import Progress
from station.workflows.measuring.bench_file import CMM
from station.workflows.measuring.inspecting import part_of
from station.workflows.results.error_messages import operator_message


class MeasureFiles:
    """Takes the files of a screen whose view has a `job`, a `prompt`, a `serial` and a `part`."""

    def __init__(self, task: Task[Any]) -> None:
        self._task = task
        self._news: Sequence[tuple[str, str]] = ()
        accept_files(task, self._use, several=True)

    def forget(self) -> None:
        """Stop showing what the last files brought."""
        self._news = ()

    def draw_news(self) -> None:
        for words, verdict in self._news:
            notice(words, verdict).classes("news")

    def draw_button(self) -> None:
        """Offer to take files while no part is shown."""
        file_button("Certificate")

    def _use(self, paths: list[Path], progress: Progress) -> None:
        view = self._task.view
        self.forget()
        if view and view.job and view.prompt.kind == "busy":
            raise InputError("an instrument is at work. Wait for it, or stop it.")
        certificates = [path for path in paths if holds_readings(self._task.inventory.design, path)]
        if certificates and certificates != paths:
            raise InputError("give the certificates and the CMM files one after the other.")
        if certificates:
            self._use_certificates(paths, view.part if view else None)
        elif view and view.serial and view.part:
            self._use_scan(paths, view.serial, view.part, progress)
            if view.job and view.job.instrument == CMM:
                self._task.context.desk.clear()
        else:
            raise InputError("scan the part first, and then give its CMM file. A certificate needs a column 'serial'.")

    def _use_scan(self, paths: list[Path], serial: str, part: str, progress: Progress) -> None:
        added = add_scan(self._task.inventory, serial, part, paths, progress=progress)
        self._task.subject = serial
        if len(added.setups) > 1:
            together = f"Added a scan of {serial} ({part}), in {len(added.setups)} set-ups."
            self._news = [(together if added.outcome == "added" else added.headline, "pass")]
        self._tell(paths, [*added.scan.remarks, *added.remarks])

    def _use_certificates(self, paths: list[Path], shown: str | None) -> None:
        inventory = self._task.inventory

        def part_for(serial: str) -> str:
            if part := part_of(inventory, serial) or shown:
                return part
            raise InputError(f"which part is {serial}? Scan it, choose its part, and give the certificate again.")

        added = import_readings(inventory, paths, Given(part_of=part_for))
        self._news = [(added.words, "pass")]
        self._tell(paths, added.warnings)

    def _tell(self, paths: list[Path], warnings: list[str]) -> None:
        if warnings:
            sentences = (without_folders(words, paths).rstrip(".") for words in warnings)
            self._news = [
                *self._news,
                (" ".join(operator_message(InputError(f"{words}.")) for words in sentences), "unsure"),
            ]
