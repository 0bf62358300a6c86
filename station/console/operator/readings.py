"""How far a part's measuring has come, and what it has found."""

from collections.abc import Sequence
from itertools import groupby

from nicegui import ui

from station.bench.guiding import Spot
from station.bench.inspecting import Inspection
from station.bench.measuring.desk import Job
from station.console.operator import drawings
from station.console.operator.pads import spoken
from station.console.widgets import box, picture, verdict_badge


def step_chip(text: str, *, done: bool, now: bool) -> None:
    with box("now" if now else "done" if done else ""):
        if done:
            ui.icon("check")
        ui.label(text)


def show_steps(job: Job) -> None:
    names = [spoken(step.characteristic) if step.characteristic else "CMM scan" for step in job.steps]
    first = 0
    with box("steps"):
        for name, repeats in groupby(names or job.instruments):
            count, taken = len(list(repeats)), job.taken - first
            now = 0 <= taken < count
            step_chip(f"{name} {taken + 1}/{count}" if now and count > 1 else name, done=taken >= count, now=now)
            first += count


def show_sizes(found: Inspection) -> None:
    with box("card stack scrolls sizes"):
        for size in found.sizes:
            with box("size"):
                with box("line spread"):
                    with box():
                        ui.label(size.name).classes("caption")
                        ui.label(f"{size.value:.4f} mm").classes("headline")
                    verdict_badge(size.verdict)
                picture(drawings.band(size))
        if found.points:
            ui.label(f"{found.points} points scanned").classes("muted small")
        elif not found.sizes:
            with box("stack fill middle"):
                ui.label("No reading yet").classes("lead")


def show_spots(spots: Sequence[Spot], *, judged: bool = True) -> None:
    with box("rows spots"):
        for spot in spots:
            with box():
                ui.label(spoken(spot.name)).classes("fill")
                ui.label(f"{abs(spot.value):.4f}").classes("strong")
                ui.label(f"of {spot.limit:g} µm" if spot.limit else "µm").classes("muted small limit")
                if judged and spot.limit:
                    verdict_badge(spot.verdict).classes("listed")
                else:
                    ui.label(f"± {spot.doubt:.4f}").classes("muted listed")


def show_findings(found: Inspection) -> None:
    if not (found.sizes or found.points):
        ui.label("Nothing is measured yet.").classes("lead")
        return
    verdict_badge(found.verdict, large=True).classes("huge")
    near = [f"Its {size.name} is too near its limit to tell." for size in found.sizes if size.verdict == "unsure"]
    unfinished = [] if found.complete else ["Its measuring is not finished."]
    for words in (*unfinished, *found.faults, *near, *found.doubts):
        ui.label(f"{words[0].upper()}{words[1:].rstrip('.')}.")
    ui.label("Saved. Scan the next part.").classes("lead")
