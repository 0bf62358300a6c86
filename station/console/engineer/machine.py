"""Which CMM took the scans, and declaring one."""

from collections.abc import Mapping

from nicegui import ui

from calibration.machine import DataSheet, Machine
from station.console.context import ConsoleContext
from station.console.engineer.layout import button, file_drop, inventory_in_use
from station.console.widgets import box, notice
from station.console.work import long_work
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.declaring import Declaration, declare_machine, machines_in_use
from station.inventory.machines import checked, read_sphere_points, sphere_scan
from station.workflows.designing.design_drafts import as_file
from station.workflows.results.error_messages import operator_message

HOW = (
    "Give the two ISO 10360 figures on the CMM's data sheet. A scan of the upper half of its reference sphere, with "
    "the same stylus, lets the probe's lobing be corrected. This holds for the stored scans that have no machine, and "
    "for files that are added later."
)
UNDECLARED = "An ordinary CMM is assumed for them, so their predictions have wide bands."


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)
    with box("e-split"):
        with box("card stack scrolls") as in_use:
            _in_use(inventory)
        with box("card stack scrolls"):
            ui.label("Declare a machine").classes("e-heading")
            _form(inventory, in_use)


def _in_use(inventory: StoreInventory) -> None:
    found = machines_in_use(inventory)
    ui.label("In use").classes("e-heading")
    if found.undeclared_scans:
        notice(f"Scans without a machine: {found.undeclared_scans}. {UNDECLARED}", "unsure")
    for each in found.machines:
        with box("e-entry"):
            later = ", and files that are added later" * (each.machine == found.default)
            ui.label(f"Scans: {each.scans}{later}").classes("strong")
            ui.label(each.description)
            ui.label(each.machine).classes("muted")
    if found.default is None:
        ui.label("No machine is declared for files that are added later.").classes("muted")


def _form(inventory: StoreInventory, in_use: ui.element) -> None:
    loaded: list[tuple[str, bytes]] = []

    def work() -> Declaration:
        if not (length.value or "").strip() or probing.value is None:
            raise InputError("give both the length error and the probing error, from the data sheet.")
        if bool(loaded) != (diameter.value is not None):
            raise InputError("a sphere scan needs both its file and the sphere's certified diameter.")
        sheet = DataSheet.parse(length.value, probing.value)
        scan = None
        if loaded:
            assert diameter.value is not None
            with as_file(*loaded[0]) as path:
                scan = sphere_scan(read_sphere_points(path), diameter.value, uncertainty.value)
        machine = checked(Machine(sheet, scan, (name.value or "").strip()), loaded[0][0] if loaded else "")
        return declare_machine(inventory, machine, replace=bool(replace.value))

    def failed(error: Exception) -> None:
        with result.clear():
            notice(operator_message(error))

    async def declare() -> None:
        if declaration := await long_work("Declaring the machine", lambda _: work(), failed):
            with result.clear():
                notice(" ".join(declaration.words), "pass")
                for words in declaration.warnings:
                    notice(words, "unsure")
            with in_use.clear():
                _in_use(inventory)

    async def take(file_name: str, content: bytes) -> None:
        loaded[:] = [(file_name, content)]
        with result.clear():
            ui.label(f"The sphere scan is {file_name}.").classes("strong")

    ui.label(HOW).classes("muted")
    with box("line e-fields"):
        name = ui.input("Name").props("outlined dense maxlength=200")
        length = ui.input("Length error, µm", placeholder="1.5 + L/333").props("outlined dense")
        probing = ui.number("Probing error, µm").props("outlined dense step=any")
    file_drop("Load a sphere scan", "Surface points, in mm unless the file says otherwise", take)
    with box("line e-fields"):
        diameter = ui.number("Sphere's diameter, mm").props("outlined dense step=any")
        uncertainty = ui.number("Its uncertainty (k = 2), µm").props("outlined dense step=any")
    replace = ui.checkbox("Also for scans that have another machine")
    with box("e-buttons"):
        button("Declare", declare, primary=True)
    result = box("stack")
