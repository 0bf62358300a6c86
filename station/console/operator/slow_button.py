"""A button for what cannot be undone, which the second tap of a double tap cannot press."""

from collections.abc import Callable
from time import monotonic
from typing import Any, Literal

from nicegui import ui

from station.console.widgets import big_button
from station.workflows.measuring.desk import PAUSE_BEFORE_MOTION_S

PAUSE_S = PAUSE_BEFORE_MOTION_S + 0.05  # so that the bench never refuses a press that the screen has offered


def slow_button(
    text: str,
    on_click: Callable[[], Any],
    *,
    kind: Literal["primary", "plain", "danger"] = "plain",
    icon: str | None = None,
) -> ui.element:
    """Return a big button that is greyed out, and deaf, for a moment after it appears."""
    drawn = monotonic()

    def pressed() -> Any:
        return on_click() if monotonic() - drawn >= PAUSE_BEFORE_MOTION_S else None

    button = big_button(text, pressed, kind=kind, icon=icon).classes("slow").props("disabled")
    with button:
        ui.timer(PAUSE_S, lambda: button.props(remove="disabled"), once=True)
    return button
