"""The shared look. Text goes through labels or `Markup`, so that a serial is never read as HTML."""

from collections.abc import Callable
from typing import Any, Literal

from markupsafe import Markup
from nicegui import ui

VERDICT_WORDS = {"pass": "Pass", "unsure": "Unsure", "fail": "Fail", "no-fit": "No fit"}
_SHAPES = {
    "pass": '<circle cx="12" cy="12" r="11"/><path d="M6.5 12.5l3.7 3.7 7.3-8"/>',
    "unsure": '<polygon points="12,1 24,22 0,22"/><path d="M12 8.5v6M12 18.4v.1"/>',
    "fail": '<polygon points="7,1 17,1 23,7 23,17 17,23 7,23 1,17 1,7"/><path d="M8 8l8 8M16 8l-8 8"/>',
    "no-fit": '<rect x="1" y="1" width="22" height="22"/><path d="M6 12h12"/>',
}


def box(classes: str = "") -> ui.element:
    return ui.element("div").classes(classes)


def picture(svg: Markup, classes: str = "") -> ui.html:
    return ui.html(str(svg), sanitize=False).classes(f"picture {classes}")


def shape(verdict: str) -> ui.html:
    svg = f'<svg viewBox="0 0 24 24" aria-hidden="true">{_SHAPES[verdict]}</svg>'
    return ui.html(svg, sanitize=False).classes(f"shape {verdict}")


def verdict_badge(verdict: str, words: str | None = None, *, large: bool = False) -> ui.element:
    """A word, a shape and a colour."""
    with box(f"verdict {verdict}{' large' * large}") as badge:
        shape(verdict)
        ui.label(words or VERDICT_WORDS[verdict])
    return badge


def big_button(
    text: str,
    on_click: Callable[[], Any] | None = None,
    *,
    kind: Literal["primary", "plain", "danger"] = "plain",
    icon: str | None = None,
) -> ui.element:
    """At least 80 px each way. `icon` names a Material icon."""
    with ui.element("button").classes(f"big {kind}") as button:
        if icon:
            ui.icon(icon)
        ui.label(text)
    return button.on("click", on_click, []) if on_click else button


def notice(words: str, verdict: str = "fail") -> ui.element:
    """Something that needs action, where it stays in view."""
    with box(f"notice {verdict}").props("role=alert") as banner:
        shape(verdict)
        ui.label(words)
    return banner
