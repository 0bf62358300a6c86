"""A part's form maps."""

from collections.abc import Mapping

from nicegui import ui

from station.console.context import ConsoleContext
from station.console.engineer.layout import empty, facts, finder, inventory_in_use, list_and_detail, plot, soon
from station.console.widgets import box, notice
from station.reports.form import raw_and_filtered
from station.store.paging import latest_scanned
from station.units import UM
from station.workflows.measuring.form_views import PartForm, part_form


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)
    latest = latest_scanned(inventory.store, inventory.record, 8)
    serial = query.get("serial") or next(iter(latest), "")
    finder("Scan or type a serial", "serial", serial, latest)
    if serial:
        soon(f"Filtering {serial}", lambda: part_form(inventory, serial), _show)
    else:
        empty("blur_circular", "No part has been scanned", "Form maps come from a CMM's scan, or from its file.")


def _show(form: PartForm) -> None:
    model = form.model
    names = list(form.features)

    def cells(name: str) -> list[str]:
        view = form.features[name]
        return [
            name.replace("_", " "),
            f"{view.fit.form_mm / UM:.2f}",
            *(str(n or "") for n in (view.fit.dust, len(view.contacts))),
        ]

    def detail(name: str) -> None:
        fit = form.features[name].fit
        with box("line spread"):
            ui.label(f"{model.serial}, {name.replace('_', ' ')}").classes("e-heading")
            form_um = f"{fit.form_mm / UM:.2f} µm"
            noise_um = f"{fit.noise_mm / UM:.2f} µm"
            facts({"peak to valley": form_um, "noise": noise_um, "points": f"{fit.count:,}"})
        plot(raw_and_filtered(form.features[name]))

    for warning in model.warnings:
        notice(warning, "unsure")
    if not names:
        empty("blur_circular", f"{model.serial} has no form map", "Scan a wall and a face of it to get one.")
        return
    held = f"Contacts are as predicted in kit {form.kit}." if form.kit else "It is in no kit, so it has no contacts."
    first = max(range(len(names)), key=lambda n: len(form.features[names[n]].contacts))
    note = f"Orange is high material, and blue low. Dust is left out of the filtered surface. {held}"
    with box("stack fill e-narrow"):
        list_and_detail(
            ("Feature", "Form, µm", "Dust", "Contacts"), "1fr auto auto auto", names, cells, detail, first, note
        )
