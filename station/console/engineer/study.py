"""A tolerance study of the design in use."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import plotly.graph_objects as go
from nicegui import ui

from station.console.context import ConsoleContext
from station.console.engineer.layout import button, facts, inventory_in_use, list_and_detail, plot
from station.console.widgets import box
from station.console.work import long_work
from station.reports.study import contributor_bars, histogram, study_report, way_bars
from station.reports.study_words import distributions
from station.workflows.designing.studying import StudySettings, run_study
from station.workflows.results.studies import StudyResult

SETTINGS = StudySettings(precision=0.01)
NOTE = "Simulated parts, taken as they come. Pairing is of lots of 30. Red is beyond a limit."


@dataclass(frozen=True)
class View:
    title: str
    summary: str
    figures: Mapping[str, str]
    chart: Callable[[], go.Figure]


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    inventory = inventory_in_use(context)

    async def run(measured: bool) -> None:
        found = await long_work(
            "Studying the tolerances",
            lambda progress: run_study(
                inventory.design, SETTINGS, inventory.stock("measured") if measured else None, progress
            ),
        )
        if found and not place.is_deleted:
            with saving.clear():
                button("Save the report", lambda: ui.download.content(study_report(found), "study.html"))
            with place.clear():
                list_and_detail(
                    ("", "Mean"), "1fr auto", _views(found), lambda view: (view.title, view.summary), _detail, note=NOTE
                )

    with box("line"):
        button("Study the drawing", partial(run, False), primary=True)
        button("Study the free parts in stock", partial(run, True))
        saving = box()
    with box("stack fill e-narrow") as place, box("card stack fill middle"):
        ui.label("What yield will these tolerances give, and what would raise it?").classes("e-heading")


def _views(found: StudyResult) -> list[View]:
    share = f"{found.yield_:.1%}"
    assert found.yield_interval  # only the moment method has none
    whole = {"yield": share, "95 % interval": "{:.1%} to {:.1%}".format(*found.yield_interval)}
    whole |= {"stacks": f"{found.samples:,}", "do not go together": f"{found.no_fit:.1%}"}
    views = [View("Yield", share, whole, partial(way_bars, found))]
    views.append(View("Which tolerances matter", "", whole, partial(contributor_bars, found)))
    for name, each in distributions(found).items():
        figures = {"mean": f"{each.mean:.3g}", "σ": f"{each.std:.3g}"}
        figures["95 % lie within"] = "{:.3g} to {:.3g}".format(*each.range_95)
        views.append(View(name, figures["mean"], figures, partial(histogram, name, each.histogram, each.limit)))
    return views


def _detail(view: View) -> None:
    ui.label(view.title).classes("e-heading")
    facts(view.figures)
    plot(view.chart())
