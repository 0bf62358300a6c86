"""A console whose screen /pads shows each pad, and what it was given."""

from nicegui import ui

from station.console.operator import pages
from station.console.operator.files import accept_files
from station.console.operator.pads import VectorPad, ask_number
from station.console.operator.task import Task
from station.console.widgets import big_button
from station.errors import InputError


class Pads(Task[None]):
    title = "Pads"

    async def open(self):
        def refuse(paths, _):
            raise InputError(f"got {paths[0]}.")

        accept_files(self, refuse)
        await super().open()

    def stamp(self):
        return None

    def load(self):
        return "ready"

    async def scanned(self, serial):
        self.give(f"scan {serial}")

    def give(self, value):
        self.close_sheet()
        self._given.text += f"[{value}]"

    def draw(self, view):
        def opening(draw):
            def show():
                with self.sheet("Pad", "wide"):
                    draw()

            return show

        async def why(reason):
            self.give(reason)

        self._given = ui.label().classes("given")
        big_button("Number", opening(lambda: ask_number(self.give, "mm")))
        big_button("Vector", opening(lambda: VectorPad(["coma"], self.give)))
        big_button("Offered", opening(lambda: VectorPad(["shift"], self.give, {"shift": -12.5 + 3j})))
        big_button("Password", opening(lambda: ui.input("Password").on("keydown.enter", self.close_sheet)))
        big_button("Reason", lambda: self.ask_reason("Why?", (), why))
        self.type_button()


def add_pages(context, add_others=pages.add_pages):
    add_others(context)
    pages._add(context, "/pads", Pads)


pages.add_pages = add_pages
