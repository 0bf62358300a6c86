"""Finishing a lens: with a pass, set aside without one, or accepted by an engineer."""

from collections.abc import Callable
from functools import partial
from typing import Any

from nicegui import ui

from station.console import access
from station.console.access.sign_off import NO_ENGINEER, engineers, signed_off
from station.console.operator.build_task import BuildTask
from station.console.widgets import big_button, box
from station.workflows.building.builds import Build
from station.workflows.building.finishing import finish

SETTING_ASIDE = ("For rework", "Test piece")
ACCEPTING = ("Good enough for its use", "Checked on another instrument", "The customer agrees")


class Closing:
    def __init__(self, task: BuildTask[Any], build: Build) -> None:
        self._task = task
        self._build = build
        self._db = task.inventory.store.name

    async def finish(self, reason: str | None = None, engineer: Callable[[], str] = str) -> None:
        """`engineer` gives the name of whoever accepts it, or refuses."""
        task = self._task
        if await task.act("Closing the record", lambda _: finish(task.inventory, self._build, reason, engineer())):
            task.go("Record", self._build.kit.name)

    def ask_how(self) -> None:
        choices: dict[str, Callable[[], Any]] = {
            reason: partial(self.finish, reason.lower()) for reason in SETTING_ASIDE
        }
        choices["Accept it (engineers only)"] = self._ask_who
        self._task.choose("Finish it without a pass", choices, "It is set aside, unless an engineer accepts it.")

    def _ask_who(self) -> None:
        if access.signed_in() and access.role() == "engineer":
            name = access.who()
            self._ask_why(lambda reason: self.finish(reason, lambda: name))
        elif names := engineers(self._db):
            choices = {name: partial(self._ask_why, partial(self._ask_password, name)) for name in names}
            self._task.choose("Which engineer accepts it?", choices)
        else:
            self._task.choose("No engineer is registered", {}, NO_ENGINEER)

    def _ask_why(self, then: Callable[[str], Any]) -> None:
        self._task.ask_reason("Why is it accepted?", ACCEPTING, then)

    def _ask_password(self, name: str, reason: str) -> None:
        async def accept() -> None:
            typed = password.value or ""
            await self.finish(reason, lambda: signed_off(self._db, name, typed))

        with self._task.sheet(f"{name} accepts kit {self._build.kit.name}"):
            password = (
                ui.input("Password", password=True).props("autofocus outlined autocomplete=off").classes("password")
            )
            password.on("keydown.enter", accept)
            with box("actions"):
                big_button("Accept it", accept, kind="primary")
