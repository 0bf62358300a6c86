"""Cp and Cpk of each gauged size."""

from collections.abc import Mapping

from nicegui import ui

from station.console.context import ConsoleContext
from station.console.engineer.design_sheet import size_words
from station.console.engineer.layout import Cell, empty, facts, inventory_in_use, list_and_detail, plot, soon
from station.console.widgets import box, shape, verdict_badge
from station.reports.quality import run_chart
from station.units import UM
from station.workflows.measuring.stock_capability import CAPABLE, ENOUGH, LATEST, MARGINAL, SizeRun, stock_capability

WORDS = {"pass": "Capable", "unsure": "Marginal", "fail": "Not capable"}
NOTE = (
    f"From the gauge readings of the latest {LATEST} of each part. A size is capable from a Cpk of {CAPABLE}, and "
    f"marginal from {MARGINAL:g}. The indices assume a stable, normal process."
)


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)
    soon("Reading the sizes", lambda: stock_capability(inventory), _show)


def _cells(run: SizeRun) -> list[Cell]:
    found = run.capability
    verdict: Cell = (lambda: shape(judged)) if (judged := run.verdict) else ""
    return [f"{run.part} {run.characteristic}", f"{found.cp:.2f}", f"{found.cpk:.2f}", verdict]


def _detail(run: SizeRun) -> None:
    found = run.capability
    with box("line spread"):
        ui.label(f"{run.part} {run.characteristic}, {size_words(run.size)}").classes("e-heading")
        if run.verdict:
            verdict_badge(run.verdict, WORDS[run.verdict])
        else:
            ui.label(f"A verdict needs {ENOUGH} parts").classes("e-tag")
    indices = {"Cp": found.cp, "Cpk": found.cpk, "Pp": found.pp, "Ppk": found.ppk}
    spread = {"σ within": f"{found.sigma_within_mm / UM:.2f} µm", "outside": f"{found.outside} of {found.count}"}
    facts({name: f"{index:.2f}" for name, index in indices.items()} | spread)
    plot(run_chart(run))
    ui.label(" ".join(found.remarks)).classes("muted")


def _show(runs: list[SizeRun]) -> None:
    if not runs:
        empty(
            "straighten", "Too few parts have been gauged", "Cp and Cpk need differing readings of a toleranced size."
        )
        return
    worst_first = sorted(runs, key=lambda run: run.capability.cpk)
    with box("stack fill e-narrow"):
        list_and_detail(("Size", "Cp", "Cpk", ""), "1fr auto auto auto", worst_first, _cells, _detail, note=NOTE)
