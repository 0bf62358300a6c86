"""Predicted against measured, over the finished builds."""

from collections.abc import Mapping
from math import hypot

from nicegui import ui

from station.console.context import ConsoleContext
from station.console.engineer.layout import empty, facts, inventory_in_use, list_and_detail, plot, soon
from station.console.widgets import box
from station.reports.quality import predicted_against_measured
from station.workflows.building.track_record import track_record
from station.workflows.results.builds import TrackedQuantity, TrackRecord

LATEST = 50
NOTE = (
    f"The latest {LATEST} builds count, with what was measured before the first move. A prediction held if that "
    "lay within their joint uncertainty, which should happen 95 times in 100."
)


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)
    soon("Reading the build records", lambda: track_record(inventory, LATEST), _show)


def _cells(quantity: TrackedQuantity) -> list[str]:
    return [quantity.name.replace("_", " "), str(quantity.builds), f"{quantity.held:.0%}"]


def _detail(quantity: TrackedQuantity) -> None:
    unit = quantity.unit
    scatter = quantity.scatter
    ui.label(f"Predicted against measured: {_cells(quantity)[0]}").classes("e-heading")
    figures = {"builds": str(quantity.builds), "held": f"{quantity.held:.0%}"}
    figures["bias"] = f"{hypot(*quantity.bias):.2g} {unit}"
    facts(figures if scatter is None else figures | {"scatter": f"{scatter:.2g} {unit}"})
    plot(predicted_against_measured(quantity))


def _show(record: TrackRecord) -> None:
    if not record.quantities:
        words = "Measure a lens under Align before its first move, and finish the build. It is then compared here."
        empty("scatter_plot", "Nothing to compare yet", words)
        return
    with box("stack fill e-narrow"):
        list_and_detail(("Quantity", "Builds", "Held"), "1fr auto auto", record.quantities, _cells, _detail, note=NOTE)
