"""Files: how each of many was matched to a serial, to be corrected and confirmed once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from nicegui import ui

from station.console import access
from station.console.context import ConsoleContext
from station.console.operator.deliveries import Delivery, deliveries
from station.console.operator.files import delivery_buttons, take_deliveries
from station.console.operator.pads import ask_text
from station.console.operator.task import address, invitation
from station.console.widgets import big_button, box, notice, shape
from station.console.work import long_work
from station.errors import InputError
from station.progress import Progress
from station.workflows.intake.intake import Intake, StoreChanged, Stored
from station.workflows.intake.matches import STATE_WORDS, Correction, Match, Review, State
from station.workflows.measuring.bench_file import CMM
from station.workflows.results.error_messages import operator_message

Result = TypeVar("Result")
TITLE = "Files"
ROWS_AT_ONCE = 100
MOST_WARNINGS = 5


class Matching:
    """It works without a design, which may be among the files."""

    def __init__(self, context: ConsoleContext, token: str) -> None:
        self._context = context
        self._who = access.who()
        self._is_engineer = access.role() == "engineer"
        self._delivery: Delivery | None = None
        self._review: Review | None = None
        self._stored: Stored | None = None
        self._trouble = ""
        self._only: State | None = None
        self._on_scan: Callable[[str], Any] | None = None
        take_deliveries()
        self._body = box("stack fill")
        self._sheets = box("sheets")
        ui.on("scan", lambda event: self._on_scan and self._on_scan(str(event.args)))
        try:
            self._delivery = deliveries.find(token) if token else None
        except InputError as error:
            self._trouble = operator_message(error)
        if self._delivery:
            ui.timer(0, self._match, once=True)
        else:
            self._draw()

    def _intake(self, delivery: Delivery, progress: Progress) -> Intake:
        inventory = self._context.inventory(self._who)
        if delivery.intake is None:
            delivery.intake = Intake(self._context.store, delivery.arrivals(progress), delivery.scratch)
            delivery.intake.scanned, delivery.intake.scanned_part = delivery.scanned
        delivery.intake.in_use = inventory.record.name if inventory else None
        delivery.intake.may_load_design = self._is_engineer
        return delivery.intake

    async def _work(self, title: str, work: Callable[[Intake, Progress], Result]) -> Result | None:
        def failed(error: Exception) -> None:
            self._trouble = operator_message(error)

        delivery = self._delivery
        assert delivery is not None
        with self._sheets:
            self._close_sheet()
            self._trouble = ""
            async with delivery.working:
                return await long_work(
                    title,
                    lambda progress: work(self._intake(deliveries.find(delivery.token), progress), progress),
                    failed,
                )

    async def _match(self, how: Callable[[Intake, Progress], Review] = Intake.review) -> None:
        self._stored = None
        self._review = await self._work("Matching the files", how)
        self._draw()

    async def _correct(self, files: Sequence[str], change: Callable[[Correction], Correction]) -> None:
        def corrected(intake: Intake, progress: Progress) -> Review:
            intake.corrections |= {file: change(intake.corrections.get(file, Correction())) for file in files}
            return intake.review(progress)

        await self._match(corrected)

    async def _store(self) -> None:
        def keep(intake: Intake, progress: Progress) -> Stored:
            assert shown is not None
            try:
                stored = intake.keep(shown, self._who, progress)
            except StoreChanged:
                self._review = intake.review(progress)
                raise
            self._review = shown.once_stored()
            self._take_up(stored, shown)
            return stored

        shown = self._review
        if self._delivery and not (self._delivery.working.locked() or self._stored):
            self._stored = await self._work("Storing the files", keep)
            self._only = None
            self._draw()

    def _take_up(self, stored: Stored, shown: Review) -> None:
        """Use a design that is new, and stop waiting for the CMM where a file has brought the part's scan."""
        if stored.design_is_new:
            self._context.use_design(stored.design, self._who)
        scanned = {
            serial for each in shown.matches if (each.kind, each.state) == ("scan", "new") for serial in each.serials
        }
        job = self._context.desk.job
        if job and job.serial in scanned and job.instrument == CMM and job.prompt.kind != "busy":
            self._context.desk.clear()

    def _leave(self, title: str) -> None:
        if self._delivery and not self._delivery.working.locked():
            deliveries.discard(self._delivery)
        ui.navigate.to(address(title))

    def _show_only(self, state: State | None) -> None:
        self._only = state
        self._draw()

    def _show_more(self, rows: ui.element, more: ui.element, matches: Sequence[Match]) -> None:
        more.delete()
        with rows:
            self._draw_rows(rows, matches)

    def _draw(self) -> None:
        if self._body.is_deleted:
            return
        with self._body.clear():
            if self._trouble:
                notice(self._trouble).classes("news")
            if self._review:
                self._draw_review(self._review)
            elif self._delivery:
                with invitation("upload_file", "The files are not matched", "Nothing is stored."), box("actions"):
                    big_button("Try again", self._match, kind="primary", icon="refresh")
                    big_button("Discard", partial(self._leave, "Measure"), icon="close")
            else:
                words = "A lot's folder, a zip, or many scans, readings and certificates."
                with invitation("upload_file", "Drop files here", words), box("actions"):
                    delivery_buttons()

    def _draw_review(self, review: Review) -> None:
        counts = review.counts
        if self._stored:
            notice(self._stored.words, "pass").classes("news")
            if warnings := self._stored.warnings:
                more = f" And {len(warnings) - MOST_WARNINGS} more." * (len(warnings) > MOST_WARNINGS)
                notice(" ".join(warnings[:MOST_WARNINGS]) + more, "unsure").classes("news")
        elif review.trouble:
            notice(review.trouble).classes("news")
        elif review.remarks:
            notice(" ".join(review.remarks), "unsure").classes("news")
        only = self._only if self._only and counts[self._only] else None
        with box("tallies"):
            for state, count in counts.items():
                if count:
                    button = big_button(
                        f"{STATE_WORDS[state]}: {count}", partial(self._show_only, None if state == only else state)
                    )
                    button.classes(f"{'chosen' * (state == only)} {'fail' * (state == 'unmatched')}")
        with box("card fill matches") as rows:
            self._draw_rows(rows, [each for each in review.matches if only in (None, each.state)])
        self._draw_actions(review)

    def _draw_rows(self, rows: ui.element, matches: Sequence[Match]) -> None:
        for match in matches[:ROWS_AT_ONCE]:
            tone = "fail" if match.state == "unmatched" else "unsure" if match.warnings else ""
            with ui.element("button").classes(f"match {tone}").on("click", partial(self._ask, match), []):
                with box("line"):
                    if tone:
                        shape(tone)
                    ui.label(STATE_WORDS[match.state]).classes("state")
                folder, _, name = match.file.rpartition("/")
                with box():
                    ui.label(folder).classes("folder")
                    ui.label(name)
                ui.label(match.whose).classes("strong")
                ui.label(" ".join([match.words, *match.warnings])).classes("why")
        if rest := matches[ROWS_AT_ONCE:]:
            more = big_button(f"Show more of the other {len(rest)}")
            more.on("click", partial(self._show_more, rows, more, rest), [])

    def _draw_actions(self, review: Review) -> None:
        new = 0 if review.trouble else review.counts["new"]
        with box("actions"):
            if new:
                big_button(f"Store the {new} new" if new > 1 else "Store it", self._store, kind="primary", icon="check")
            if len(proposed := review.proposed) > 1:
                big_button(f"Take {len(proposed)} as new serials", partial(self._match, Intake.accept_proposed))
            if lacking := [each.file for each in review.matches if each.needs_part]:
                big_button(f"Choose the part of {len(lacking)}", partial(self._ask_part, lacking), icon="help_outline")
            if self._stored:  # not where the finger that stored them is
                ui.space()
                big_button("Go to kits", partial(self._leave, "Kits"), icon="inventory_2")
            big_button("Discard" if new else "Close", partial(self._leave, "Measure"), icon="close")

    @contextmanager
    def _sheet(self, title: str, on_scan: Callable[[str], Any] | None = None) -> Iterator[None]:
        self._on_scan = on_scan
        with self._sheets.clear(), box("veil"), box("sheet wide").props("role=dialog"):
            with box("line spread"):
                ui.label(title).classes("headline")
                big_button("Back", self._close_sheet, icon="close")
            yield

    def _close_sheet(self) -> None:
        self._on_scan = None
        self._sheets.clear()

    def _ask(self, match: Match) -> None:
        def give(serial: str) -> Any:
            return self._correct(files, lambda before: Correction(serial, before.part))

        def type_serial() -> None:
            with self._sheet("Type the serial", give):
                ask_text(give)

        intake = self._delivery.intake if self._delivery else None
        assert intake is not None
        files = [match.file]
        has_serial = match.kind in ("scan", "readings") and match.state != "left out" and len(match.serials) < 2
        with self._sheet(match.file, give if has_serial else None):
            ui.label(f"{STATE_WORDS[match.state]}{': ' * bool(match.whose)}{match.whose}").classes("lead ink")
            for words in (match.words, *match.warnings):
                ui.label(words)
            if has_serial:
                ui.label("To give it another serial, scan the part.").classes("muted")
            with box("choices"):
                if has_serial:
                    for serial in dict.fromkeys(filter(None, (*match.candidates, intake.scanned))):
                        if match.serials != (serial,) or serial in match.candidates:
                            big_button(f"It is {serial}", partial(give, serial))
                    big_button("Type serial", type_serial, icon="keyboard")
                if match.needs_part or (has_serial and match.kind == "scan" and match.serials):
                    big_button("Choose the part", partial(self._ask_part, files))
                if match.state in ("new", "unmatched"):
                    big_button("Leave out", partial(self._correct, files, lambda _: Correction(left_out=True)))
                if intake.corrections.get(match.file, Correction()) != Correction():
                    undo = "Take it back in" if match.state == "left out" else "Undo the correction"
                    big_button(undo, partial(self._correct, files, lambda _: Correction()), icon="undo")

    def _ask_part(self, files: Sequence[str]) -> None:
        def give(part: str) -> Any:
            return self._correct(files, lambda before: replace(before, part=part))

        title = f"Which part are these {len(files)} files of?" if len(files) > 1 else "Which part is it?"
        with self._sheet(title), box("choices"):
            for part in self._review.parts if self._review else ():
                big_button(part, partial(give, part))
