"""How far a part's measuring has come, and what it has found."""

from collections.abc import Sequence
from itertools import groupby

from nicegui import ui

from station.console.operator import drawings
from station.console.operator.pads import spoken
from station.console.widgets import box, picture, verdict_badge
from station.inventory.database.whereabouts import Whereabouts
from station.inventory.summary import Summary
from station.workflows.building.guiding import Spot
from station.workflows.measuring.desk import Job
from station.workflows.measuring.inspecting import Inspection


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
            count = len(list(repeats))
            taken = job.taken - first
            now = 0 <= taken < count
            step_chip(f"{name} {taken + 1}/{count}" if now and count > 1 else name, done=taken >= count, now=now)
            first += count


def show_sizes(found: Inspection, summary: Summary, *, judged: bool = True) -> None:
    with box("card stack scrolls sizes"):
        for size in found.sizes:
            with box("size"):
                with box("line spread"):
                    with box():
                        ui.label(size.name).classes("caption")
                        ui.label(f"{size.value:.4f} mm").classes("headline")
                    if judged:
                        verdict_badge(size.verdict)
                picture(drawings.band(size))
        if summary.certificate:
            with box("certificate"):
                ui.label("Certificate").classes("caption")
                for name, value in summary.certificate:
                    with box("line spread"):
                        ui.label(name).classes("muted")
                        ui.label(value).classes("strong")
        if found.points:
            ui.label(f"{found.points} points scanned").classes("muted small")
            if summary.machine_assumed:
                ui.label("Its CMM is not declared. Tell an engineer.").classes("muted small")
        elif not (found.sizes or summary.certificate):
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
                    ui.label(f"± {spot.uncertainty:.4f}").classes("muted listed")


def show_state(where: Whereabouts) -> None:
    """Show that a part is scrapped, on hold or in a kit. Nothing is shown of a free one."""
    if where.out_of_use:
        verdict_badge("fail" if where.state == "scrapped" else "unsure", where.headline, large=True).classes("huge")
        ui.label(where.detail).classes("lead ink")
        ui.label("Put it in no kit.").classes("lead")
    elif where.headline:
        ui.label(where.headline).classes("part-state")
        ui.label(where.detail).classes("muted small")


def show_findings(found: Inspection, summary: Summary, *, foremost: bool = True) -> None:
    """Show the part's verdict and the reasons for it: at its largest if it is `foremost`."""
    size = "huge" if foremost else ""
    if found.disputes:
        verdict_badge("unsure", large=True).classes(size)
        words = found.disputes[0]  # settling one may well settle the others
        ui.label(f"{words[0].upper()}{words[1:]}.")
        ui.label("Say which holds.").classes("lead")
        return
    if not (found.sizes or found.points or found.faults):
        words = "Its certificate is saved. Gauge its sizes." if summary.certificate else "Nothing is measured yet."
        ui.label(words).classes("lead")
        return
    verdict = "unsure" if summary.missing_side and found.verdict == "pass" else found.verdict
    verdict_badge(verdict, large=True).classes(size)
    near = [f"Its {each.name} is too near its limit to tell." for each in found.sizes if each.verdict == "unsure"]
    unfinished = [] if found.complete else ["Its measuring is not finished."]
    for words in (*unfinished, *found.faults, *near, *found.warnings):
        ui.label(f"{words[0].upper()}{words[1:].rstrip('.')}.")
    turn_it = f"Saved. Its {summary.missing_side} is not scanned: turn it over, and give that file too."
    ui.label(turn_it if summary.missing_side else "Saved. Scan the next part.").classes("lead")
