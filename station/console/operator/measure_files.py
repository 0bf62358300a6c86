"""Files that are given on the Measure screen: the part's own are stored at once, and any others are matched first."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nicegui import ui

from drivers.errors import FileError
from station.console.operator import matching
from station.console.operator.deliveries import deliveries
from station.console.operator.files import delivery_buttons, refusal, take_deliveries
from station.console.operator.task import Task, address
from station.console.widgets import notice
from station.errors import InputError
from station.inventory.imports.adding_scans import add_scan
from station.inventory.imports.readings import Given, import_readings
from station.progress import Progress
from station.workflows.intake.arrivals import Arrivals
from station.workflows.intake.at_the_bench import beyond_doubt
from station.workflows.intake.matches import MOST_LISTED, listed
from station.workflows.measuring.bench_file import CMM
from station.workflows.measuring.entering import warnings_after_adding
from station.workflows.measuring.inspecting import part_of
from station.workflows.results.error_messages import operator_message


class MeasureFiles:
    """Takes the files of a screen whose view has a `job`, a `prompt`, a `serial` and a `part`."""

    def __init__(self, task: Task[Any]) -> None:
        self._task = task
        self._news: Sequence[tuple[str, str]] = ()
        take_deliveries(self._delivered)

    def forget(self) -> None:
        """Stop showing what the last files brought."""
        self._news = ()

    def draw_news(self) -> None:
        for words, verdict in self._news:
            notice(words, verdict).classes("news")

    def draw_button(self) -> None:
        """Offer to take files while no part is shown."""
        delivery_buttons()

    async def _delivered(self, token: str) -> None:
        view = self._task.view

        def use(progress: Progress) -> bool:
            """Return whether the files are still to be matched."""
            self.forget()
            delivery = deliveries.find(token)
            delivery.scanned = (view.serial, view.part or "") if view else ("", "")
            to_match = False
            try:
                if view and view.job and view.prompt.kind == "busy":
                    raise InputError("an instrument is at work. Wait for it, or stop it. Nothing was kept.")
                to_match = not self._use(delivery.arrivals(progress), *delivery.scanned, progress)
            finally:
                if not to_match:
                    deliveries.discard(delivery)
            return to_match

        if await self._task.act("Reading the file", use):
            ui.navigate.to(address(matching.TITLE, token))

    def _use(self, arrivals: Arrivals, serial: str, part: str, progress: Progress) -> bool:
        """Return whether the files were stored."""
        paths = [file.path for file in arrivals.files]
        try:
            kind = beyond_doubt(self._task.inventory, arrivals, serial if part else "")
            if kind is None:
                return False
            warnings = self._use_scan(paths, serial, part, progress) if kind == "scan" else self._use_table(paths, part)
        except (FileError, InputError) as error:
            raise refusal(arrivals.without_folders(str(error))) from None
        if warnings:
            sentences = (arrivals.without_folders(words).rstrip(".") for words in warnings)
            told = " ".join(operator_message(InputError(f"{words}.")) for words in sentences)
            self._news = [*self._news, (told, "unsure")]
        return True

    def _use_scan(self, paths: list[Path], serial: str, part: str, progress: Progress) -> list[str]:
        """Return the warnings."""
        added = add_scan(self._task.inventory, serial, part, paths, progress=progress)
        self._task.subject = serial
        if len(added.setups) > 1:
            together = f"Added a scan of {serial} ({part}), in {len(added.setups)} set-ups."
            self._news = [(together if added.outcome == "added" else added.headline, "pass")]
        else:
            self._news = [(f"Added a scan of {serial} ({part}), from {listed([path.name for path in paths])}.", "pass")]
        desk = self._task.context.desk
        if desk.job and desk.job.serial == serial and desk.job.instrument == CMM:
            desk.clear()
        return [*added.scan.remarks, *added.remarks]

    def _use_table(self, paths: list[Path], shown: str) -> list[str]:
        """Return the warnings."""
        inventory = self._task.inventory

        def part_for(serial: str) -> str:
            return part_of(inventory, serial) or shown

        added = import_readings(inventory, paths, Given(part_of=part_for))
        whose = (
            f" They are of {listed(added.serials)}" + "." * (len(added.serials) <= MOST_LISTED) if added.serials else ""
        )
        self._news = [(added.words + whose, "pass")]
        return [*added.warnings, *warnings_after_adding(inventory, added.serials)]
