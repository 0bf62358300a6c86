"""Which parts make a kit's errors."""

from collections.abc import Mapping

from nicegui import ui

from station.acceptance.prediction import Prediction
from station.console.context import ConsoleContext
from station.console.engineer.layout import Cell, empty, facts, finder, inventory_in_use, list_and_detail, plot, soon
from station.console.widgets import box, notice, shape, verdict_badge
from station.inventory.database.inventory import StoreInventory
from station.reports.contributors import cause_arrows, cause_bars, decimals_for
from station.workflows.building.assessing import Assessment
from station.workflows.building.builds import find_build
from station.workflows.building.optics import optics_of
from station.workflows.results.error_budget import ErrorBudget, budgets

NOTE = (
    "A part's share is how far the figure would move if that part were ideal; a negative one cancels others. "
    "“Clearance” is what ideal parts give, "
    "and “together” what the parts do only in combination. All figures are from before alignment."
)


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)
    latest = [
        kit.name
        for kit in inventory.store.kits(inventory.record, ("planned", "building", "built"), 10, newest_first=True)
    ]
    wanted = query.get("kit") or next(iter(latest), "")
    finder("A kit, or one of its serials", "kit", wanted, latest)
    if wanted:
        soon(f"Seating {wanted}", lambda: _budgets(inventory, wanted), lambda found: _show(*found))
    else:
        empty(
            "inventory_2", "No kit has been planned", "Plan some under Kits, and see here which part makes which error."
        )


def _budgets(inventory: StoreInventory, wanted: str) -> tuple[Prediction, list[ErrorBudget]]:
    prediction = Assessment(inventory, find_build(inventory, wanted)).prediction
    return prediction, budgets(prediction, optics_of(prediction.design))


def _amount(budget: ErrorBudget, value: float) -> str:
    digits = decimals_for(budget.limit or abs(budget.value) + budget.uncertainty)
    return f"{value:.{digits}f}{'' if budget.unit == '″' else ' '}{budget.unit}".replace("-", "−")


def _size(budget: ErrorBudget) -> str:
    return _amount(budget, abs(budget.value) if budget.is_vector else budget.value.real)


def _share_of_limit(budget: ErrorBudget) -> None:
    with box("line e-share"):
        if budget.limit:
            with box(f"e-meter {budget.verdict}"):
                box("doubt").style(f"width:{min(budget.used, 1):.1%}")
                box().style(f"width:{min(abs(budget.value) / budget.limit, 1):.1%}")
            shape(budget.verdict)
        else:
            ui.label("no limit").classes("muted")


def _cells(budget: ErrorBudget) -> list[Cell]:
    return [budget.name, _size(budget), lambda: _share_of_limit(budget)]


def _show(prediction: Prediction, found: list[ErrorBudget]) -> None:
    def detail(budget: ErrorBudget) -> None:
        with box("line spread"):
            ui.label(f"Kit {prediction.kit.name}, {budget.name}").classes("e-heading")
            if budget.limit:
                verdict_badge(budget.verdict)
        limit = _amount(budget, budget.limit) if budget.limit else "none"
        uncertainty = f"±{_amount(budget, budget.uncertainty)}"
        facts({"predicted": _size(budget), "uncertainty": uncertainty, "limit": limit, "adds most": budget.along[0][0]})
        with box("e-pair"):
            plot(cause_bars(budget))
            if budget.is_vector:
                plot(cause_arrows(budget))

    if prediction.at_best != "pass":
        notice(" ".join(prediction.notes), prediction.at_best)
    tightest_first = sorted(found, key=lambda budget: -budget.used)
    with box("stack fill e-narrow"):
        list_and_detail(
            ("Figure", "Predicted", "Of its limit"), "auto auto 1fr", tightest_first, _cells, detail, note=NOTE
        )
