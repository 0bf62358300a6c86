"""What the five screens have in common: each shows what the store or the bench says now, and follows it."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, Generic, TypeVar
from urllib.parse import urlencode

from nicegui import background_tasks, ui

from station.console.context import ConsoleContext
from station.console.operator.pads import ask_text
from station.console.widgets import big_button, box, notice
from station.console.work import long_work, progress_bar
from station.inventory.database.inventory import StoreInventory
from station.progress import Progress
from station.workflows.building.revisions import in_use
from station.workflows.results.error_messages import operator_message

View = TypeVar("View")
Result = TypeVar("Result")
FIRST_LOOK_S = 0.15
RELOADS = 2


class Task(ABC, Generic[View]):
    """`stamp` and `load` run in a thread, and `draw` on the event loop."""

    title: ClassVar[str]
    every_s: ClassVar[float] = 1.0

    def __init__(self, context: ConsoleContext, inventory: StoreInventory, subject: str) -> None:
        self.context = context
        self.inventory = inventory
        self.subject = subject
        self.view: View | None = None
        self.trouble = ""
        self.on_pedal: Callable[[], Any] | None = None
        self._body = box("stack fill")
        self._sheets = box("sheets")
        self._stamp: object = None
        self._drawing = asyncio.Lock()
        self._acting = asyncio.Lock()
        self._sheet_takes_scans = False

    @abstractmethod
    def stamp(self) -> object:
        """Cheap, and different whenever the screen should be."""

    @abstractmethod
    def load(self) -> View: ...

    @abstractmethod
    def draw(self, view: View) -> None: ...

    @abstractmethod
    async def scanned(self, serial: str) -> None: ...

    async def open(self) -> None:
        ui.on("scan", lambda event: self.scan(str(event.args)))
        ui.on("pedal", self._pedal)
        ui.timer(self.every_s, self.follow, immediate=False)
        with self._body, box("card stack fill middle"), box("narrow"):
            progress_bar(None)
        await asyncio.wait([background_tasks.create(self.refresh())], timeout=FIRST_LOOK_S)

    async def follow(self) -> None:
        if not (self._acting.locked() or self._drawing.locked()):
            await self.refresh(only_if_changed=True)

    async def refresh(self, *, only_if_changed: bool = False) -> None:
        async with self._drawing:
            try:
                stamp = await asyncio.to_thread(self._whole_stamp)
                if only_if_changed and stamp == self._stamp:
                    return
                if only_if_changed:
                    self.trouble = ""
                    self.close_sheet()  # what it asked was about the state before
                self._stamp = stamp
                self._stamp, self.view = await asyncio.to_thread(self._load_steadily, stamp)
            except Exception as error:
                self.view = None
                self.trouble = operator_message(error)
            if self._body.is_deleted:
                return
            self.on_pedal = None
            with self._body.clear():
                if self.trouble:
                    notice(self.trouble)
                if self.view is None:
                    big_button("Try again", lambda: ui.navigate.to(address(self.title)), kind="primary")
                else:
                    self.draw(self.view)

    def _whole_stamp(self) -> object:
        """Return the screen's stamp with the revision in use, which the screen follows from now on."""
        self.inventory = in_use(self.inventory)
        return self.inventory.record.id, self.stamp()

    def _load_steadily(self, stamp: object) -> tuple[object, View]:
        """Return a stamp and the view that goes with it.

        A view that is newer than its stamp would be drawn twice, and a press that came between would be lost.
        """
        view = self.load()
        for _ in range(RELOADS):
            if (now := self._whole_stamp()) == stamp:
                break
            stamp = now
            view = self.load()
        return stamp, view

    async def act(self, title: str, work: Callable[[Progress], Result]) -> Result | None:
        """Does it, and then shows where things stand."""

        def failed(error: Exception) -> None:
            self.trouble = operator_message(error)

        with self._sheets:
            async with self._acting:
                self.trouble = ""
                self.close_sheet()
                result = await long_work(title, work, failed)
                await self.refresh()
        return result

    async def scan(self, serial: str) -> None:
        if self._sheet_takes_scans or not self._sheets.default_slot.children:
            async with self._acting:
                self.close_sheet()  # a quick second scan waits for the first
            with self._sheets:
                await self.scanned(serial)

    def _pedal(self) -> Any:
        idle = not (self._acting.locked() or self._sheets.default_slot.children)
        return self.on_pedal() if self.on_pedal and idle else None

    def about(self, subject: str) -> None:
        """Kept in the address, so that a reload comes back to it."""
        self.subject = subject
        with self._sheets:
            ui.navigate.history.replace(address(self.title, subject))

    def main_button(self, text: str, action: Callable[[], Any], icon: str | None = None) -> None:
        """The one that the pedal presses too."""
        self.on_pedal = action
        big_button(text, action, kind="primary", icon=icon)

    @contextmanager
    def sheet(self, title: str, classes: str = "", *, takes_scans: bool = False) -> Iterator[None]:
        self._sheet_takes_scans = takes_scans
        with self._sheets.clear(), box("veil"), box(f"sheet {classes}").props("role=dialog"):
            with box("line spread"):
                ui.label(title).classes("headline")
                big_button("Back", self.close_sheet, icon="close")
            yield

    def close_sheet(self) -> None:
        if self._sheets.default_slot.children and not self._sheets.is_deleted:
            self._sheets.clear()

    def choose(self, title: str, choices: Mapping[str, Callable[[], Any]], words: str = "") -> None:
        with self.sheet(title):
            if words:
                ui.label(words).classes("lead")
            with box("choices"):
                for text, action in choices.items():
                    big_button(text, action)

    def ask_reason(self, title: str, reasons: tuple[str, ...], then: Callable[[str], Awaitable[Any]]) -> None:
        def other() -> None:
            with self.sheet("Why?", "wide"):
                ask_text(then)

        choices = {reason: lambda reason=reason: then(reason.lower()) for reason in reasons}
        self.choose(title, {**choices, "Other reason": other}, "Choose the reason, for the record.")

    def type_button(self) -> None:
        def ask() -> None:
            with self.sheet("Type the serial", "wide", takes_scans=True):
                ask_text(self.scan)

        big_button("Type serial", ask, icon="keyboard")

    @contextmanager
    def stand_ins(self) -> Iterator[None]:
        with box("stand-ins"):
            ui.label("Demo: in place of the hardware").classes("caption")
            yield

    def scan_stand_in(self, serial: str, text: str = "") -> None:
        kind: Any = "plain" if text else "primary"
        big_button(text or f"Scan {serial}", lambda: self.scan(serial), kind=kind, icon="qr_code_scanner")


def address(title: str, subject: str = "") -> str:
    return f"/{title.lower()}" + (f"?{urlencode({'of': subject})}" if subject else "")


@contextmanager
def invitation(icon: str, headline: str, words: str = "") -> Iterator[None]:
    """A screen with one thing to say."""
    with box("card stack fill middle"):
        ui.icon(icon).classes("emblem")
        ui.label(headline).classes("hero")
        if words:
            ui.label(words).classes("lead")
        yield
