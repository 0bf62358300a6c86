"""A kit's one verdict, as every screen shows it."""

from nicegui import ui

from station.acceptance.standing import Standing
from station.console.widgets import box, notice, verdict_badge


def show_standing(standing: Standing, *, large: bool = False) -> None:
    with box("line standing"):
        verdict_badge(standing.verdict, large=large)
        ui.label(standing.basis_words).classes("muted")


def show_reasons(standing: Standing, most: int = 2) -> None:
    for words in (*standing.reasons[:most], *standing.caveats[:most]):
        ui.label(words).classes("small wraps")


def warn_of(standing: Standing) -> None:
    """Show a notice where a kit is not expected to end as a good lens, or has something else against it."""
    if standing.verdict in ("fail", "no-fit"):
        words = f"This kit fails, {standing.basis_words}."
        notice(" ".join([words, *standing.reasons[:1], *standing.warnings[:1]])).classes("news")
    elif standing.warnings:
        unsure = [f"This kit is {standing.words}.", *standing.reasons[:1]] if standing.verdict == "unsure" else []
        notice(" ".join([*unsure, *standing.warnings[:2]]), "unsure").classes("news")
