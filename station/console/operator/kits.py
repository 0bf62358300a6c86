"""Kits: the stock, one button to plan, and each kit's pick list."""

from dataclasses import dataclass
from functools import partial

from nicegui import ui

from station.console.operator.files import traveller_button
from station.console.operator.task import Task, address
from station.console.widgets import big_button, box, verdict_badge
from station.console.work import progress_bar
from station.errors import InputError
from station.inventory.database.inventory import FREE
from station.store import KitRecord
from station.workflows.building.guiding import Planned, plan_stock, take_up
from station.workflows.results.builds import stored_prediction

MOST_LISTED = 50


@dataclass(frozen=True)
class StockView:
    free: dict[str, int]
    kits: list[KitRecord]
    chosen: KitRecord | None


def show_picks(kit: KitRecord, order: list[str]) -> None:
    with box("rows picks fill"):
        for name in order:
            serial, clock = kit.parts[name]
            with box():
                ui.label(name).classes("key")
                ui.label(serial).classes("strong fill")
                ui.label(f"{clock:g}°")


class KitsScreen(Task[StockView]):
    title = "Kits"
    every_s = 2.0
    _planned: Planned | None = None

    def stamp(self) -> object:
        store = self.inventory.store
        record = self.inventory.record
        return store.counts(record), [kit.name for kit in store.kits(record, "planned", 1)]

    def load(self) -> StockView:
        store = self.inventory.store
        record = self.inventory.record
        counts = store.counts(record)
        kits = store.kits(record, "planned", MOST_LISTED)
        free = {name: counts.get(name, {}).get(FREE, 0) for name in self.inventory.design.parts}
        chosen = store.kit(self.subject) if self.subject else None
        return StockView(free, kits, chosen if chosen and chosen.state == "planned" else next(iter(kits), None))

    async def scanned(self, serial: str) -> None:
        def find(_: object) -> None:
            part = self.inventory.store.part(self.inventory.record, serial)
            if not (part and part.kit and self.inventory.store.kit(part.kit).state == "planned"):
                raise InputError(f"{serial} is in no planned kit.")
            self.subject = part.kit

        await self.act("Finding the kit", find)

    async def _plan(self) -> None:
        await self.act(
            "Planning kits", lambda progress: setattr(self, "_planned", plan_stock(self.inventory, progress))
        )

    async def _show(self, name: str) -> None:
        self.about(name)
        await self.refresh()

    async def _build(self, name: str) -> None:
        if await self.act("Starting", lambda _: take_up(self.inventory, name)):
            with self._sheets:
                ui.navigate.to(address("Build", name))

    def draw(self, view: StockView) -> None:
        with box("halves wide-right"):
            with box("stack"):
                self._draw_stock(view)
            with box("stack"):
                if view.chosen:
                    self._draw_kit(view, view.chosen)
                else:
                    with box("card stack fill middle"):
                        ui.icon("inventory_2").classes("emblem")
                        ui.label("No kit is planned").classes("headline")
                        lacking = [name for name, count in view.free.items() if not count]
                        words = f"Measure more: {', '.join(lacking)}" if lacking else "Press Plan kits."
                        ui.label(words).classes("lead")

    def _draw_stock(self, view: StockView) -> None:
        with box("card stack fill scrolls"):
            ui.label("Free parts, in no kit yet").classes("caption")
            with box("tally stock"):
                for name, count in view.free.items():
                    ui.label(name)
                    progress_bar(count / max(*view.free.values(), 1))
                    ui.label(str(count)).classes("strong lead ink")
        if planned := self._planned:
            with box("card stack"):
                ui.label(f"Planned {planned.kits} of {planned.possible} kits · expected yield").classes("caption")
                with box("tally"):
                    for text, share in (("As they come", planned.as_they_come), ("Paired", planned.paired)):
                        ui.label(text)
                        progress_bar(share)
                        ui.label(f"{share:.0%}").classes("headline")
        if not all(view.free.values()):
            big_button("Measure more parts", lambda: ui.navigate.to("/measure"), icon="straighten")
        elif view.chosen:
            big_button("Plan kits", self._plan)
        else:
            self.main_button("Plan kits", self._plan)

    def _draw_kit(self, view: StockView, kit: KitRecord) -> None:
        names = [each.name for each in view.kits]
        at = names.index(kit.name) if kit.name in names else -1
        with box("card stack fill"):
            with box("line"):
                with box("fill"):
                    count = f"{len(names)}{' or more' * (len(names) == MOST_LISTED)}"
                    ui.label(f"Pick list · {count} planned").classes("caption")
                    ui.label(f"Kit {kit.name}").classes("hero")
                for step, icon, label in ((-1, "chevron_left", "Previous"), (1, "chevron_right", "Next")):
                    if len(names) > 1:
                        button = big_button("", partial(self._show, names[(at + step) % len(names)]), icon=icon)
                        button.classes("square").props(f'aria-label="{label} kit"')
            order = [name for name in self.inventory.design.parts if name in kit.parts]
            show_picks(kit, order + [name for name in kit.parts if name not in order])
            with box("line"):
                predicted = stored_prediction(kit)
                aligned = predicted.aligned.verdict
                ui.label("Expected" if aligned == predicted.verdict else "Expected, once aligned").classes("muted fill")
                verdict_badge(aligned)
        with box("actions"):
            self.main_button(f"Build {kit.name}", partial(self._build, kit.name))
            traveller_button(kit.name)
