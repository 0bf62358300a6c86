"""The sheets on which a part is put right: a typed reading, a withdrawal, which value holds, a hold, and scrapping."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nicegui import ui

from station.console.operator.pads import ask_number, spoken
from station.console.operator.slow_button import slow_button
from station.console.operator.task import Task
from station.console.widgets import big_button, box, notice
from station.inventory.database.whereabouts import Whereabouts
from station.progress import Progress
from station.reading import unit_of
from station.workflows.measuring import part_states, withdrawing
from station.workflows.measuring.entering import type_reading
from station.workflows.measuring.part_reports import part_report
from station.workflows.measuring.part_states import Consequence, Removal
from station.workflows.results.parts import MeasuredValue

WHY_WITHDRAWN = ("Mistyped", "Wrong part", "Part was dirty", "Badly seated")
WHY_REINSTATED = ("Withdrawn by mistake",)
WHY_BROUGHT_BACK = ("Cleaned", "Found", "Checked")
WHY_REMOVED = {"hold": ("Dirty", "Lost", "To be checked"), "scrap": ("Scratched", "Chipped", "Out of tolerance")}
REMOVING = {"hold": "Put on hold", "scrap": "Scrap"}

Tell = Callable[[str, Sequence[str]], None]
"""Takes what was done, and the warnings about it."""


class Corrections:
    """Of one part. Each change is made by the workflow that the command line and the HTTP API use."""

    def __init__(self, task: Task[Any], part: str, where: Whereabouts, tell: Tell) -> None:
        self._task = task
        self._part = part
        self._where = where
        self._serial = where.serial
        self._tell = tell

    def type_reading(self) -> None:
        keys = self._task.inventory.design.parts[self._part].readable
        self._task.choose(f"Which reading of {self._serial}?", {spoken(key): partial(self._ask, key) for key in keys})

    def _ask(self, key: str) -> None:
        def save(value: float) -> Any:
            def work() -> Sequence[str]:
                return type_reading(self._task.inventory, self._serial, self._part, key, value).warnings

            return self._change("", work)

        with self._task.sheet(f"{spoken(key)} of {self._serial}", "reading"):
            ask_number(save, unit_of(key))

    def put_right(self) -> None:
        choices: dict[str, Callable[[], Any]] = {"Withdraw a value": self._list_values}
        if self._where.state == "held":
            choices["Bring back"] = self.bring_back
        elif self._where.state != "scrapped":
            choices[REMOVING["hold"]] = partial(self._begin_removal, "hold")
        if self._where.state != "scrapped":
            choices[REMOVING["scrap"]] = partial(self._begin_removal, "scrap")
        self._task.choose(f"Put {self._serial} right", choices)

    async def _list_values(self) -> None:
        report = await self._task.act("Looking", lambda _: part_report(self._task.inventory, self._serial))
        if report is None:
            return
        with self._task.sheet(f"Withdraw which value of {self._serial}?", "wide values"):
            if not report.values:
                ui.label("Nothing is measured yet.").classes("lead")
            with box("value-list"):
                for value in sorted(report.values, key=lambda value: (value.withdrawn is not None, not value.disputed)):
                    with big_button(_capital(value.words), partial(self._ask_why, value)) as button:
                        ui.label(_particulars(value)).classes("muted small")
                    button.classes("value gone" if value.withdrawn else "value")

    def _ask_why(self, value: MeasuredValue) -> None:
        change = withdrawing.reinstate if value.withdrawn else withdrawing.withdraw
        doing, done = ("Reinstate", "Reinstated") if value.withdrawn else ("Withdraw", "Withdrawn")

        def then(reason: str) -> Any:
            def work() -> Sequence[str]:
                return change(self._task.inventory, self._serial, [(value.what, value.number)], reason).warnings

            return self._change(f"{done}: {value.words}.", work)

        self._task.ask_reason(f"{doing} {value.words}?", WHY_REINSTATED if value.withdrawn else WHY_WITHDRAWN, then)

    async def ask_which_holds(self) -> None:
        question = await self._task.act(
            "Looking", lambda _: withdrawing.open_question(self._task.inventory, self._serial)
        )
        if question is None:
            return

        def chosen(choice: withdrawing.Choice) -> Any:
            def work() -> Sequence[str]:
                return withdrawing.settle(self._task.inventory, self._serial, question, choice).warnings

            return self._change(f"{choice.words} holds. What contradicts it is withdrawn.", work)

        with self._task.sheet(f"Which holds for {self._serial}?", "wide values"):
            ui.label(f"{_capital(question.words)}. If in doubt, go back and measure it again.").classes("lead")
            with box("value-list"):
                for choice in question.choices:
                    with slow_button(choice.words, partial(chosen, choice)).classes("value"):
                        ui.label(_particulars(choice.holding[-1], remark=False)).classes("muted small")

    def bring_back(self) -> None:
        def then(reason: str) -> Any:
            def work() -> Sequence[str]:
                part_states.bring_back(self._task.inventory, self._serial, reason)
                return ()

            return self._change(f"{self._serial} is free again.", work)

        self._task.ask_reason(f"Bring {self._serial} back?", WHY_BROUGHT_BACK, then)

    async def _begin_removal(self, removal: Removal) -> None:
        inventory = self._task.inventory
        consequence = await self._task.act(
            "Looking", lambda _: part_states.consequence_of(inventory, self._serial, removal)
        )
        if consequence:
            title = f"Why scrap {self._serial}?" if removal == "scrap" else f"Why put {self._serial} on hold?"
            self._task.ask_reason(title, WHY_REMOVED[removal], partial(self._confirm, removal, consequence))

    async def _confirm(self, removal: Removal, consequence: Consequence, reason: str) -> None:
        remove = partial(part_states.remove_part, self._task.inventory, self._serial, removal, reason, consequence.kit)
        if not consequence.needs_consent:
            await self._change("", remove)
            return
        with self._task.sheet(f"Scrap {self._serial}?" if removal == "scrap" else f"Put {self._serial} on hold?"):
            notice(consequence.words, "unsure")
            ui.label(f"Reason: {reason}").classes("lead")
            with box("actions even"):
                big_button("No, keep it", self._task.close_sheet)
                text = "Yes, scrap it" if removal == "scrap" else "Yes, hold it"
                slow_button(text, partial(self._change, "", remove), kind="danger")

    async def _change(self, done: str, work: Callable[[], Sequence[str]]) -> None:
        def saving(_: Progress) -> None:
            self._tell("", ())
            self._tell(done, work())

        await self._task.act("Saving", saving)


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def _particulars(value: MeasuredValue, *, remark: bool = True) -> str:
    time = (value.time or "")[:16].replace("T", " ")
    return " · ".join(filter(None, (value.name, value.instrument, time, value.remark if remark else "")))
