"""On-screen keys, for gloves."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from nicegui import ui

from station.console.widgets import big_button, box

LETTERS = "1234567890QWERTYUIOPASDFGHJKL-ZXCVBNM._/"
LONGEST_TEXT = 64
LONGEST_NUMBER = 9


def ask_text(then: Callable[[str], Any]) -> None:
    small = False

    def add(key: str) -> None:
        entry.text = (entry.text + (key.lower() if small else key))[:LONGEST_TEXT]

    def change_case() -> None:
        nonlocal small
        small = not small
        keys.classes(toggle="lowercase")

    entry = ui.label().classes("entry headline")
    with box("keys letters") as keys:
        for key in LETTERS:
            big_button(key, partial(add, key))
    with box("actions"):
        big_button("a / A", change_case)
        big_button("Space", partial(add, " "))
        big_button("Delete", lambda: entry.set_text(entry.text[:-1]), icon="backspace")
        big_button("OK", lambda: then(entry.text.strip()) if entry.text.strip() else None, kind="primary")


def _edited(text: str, key: str) -> str:
    if key == "Delete":
        return text[:-1]
    if key == "±":
        return text[1:] if text.startswith("-") else f"-{text}"
    if key == ".":
        return text if "." in text else text + ("." if text.strip("-") else "0.")
    return (text + key)[:LONGEST_NUMBER]


def ask_number(then: Callable[[float], Any], unit: str = "") -> None:
    """Show a pad for one signed number. Save does nothing while it is blank."""

    def press(key: str) -> None:
        entry.text = _edited(entry.text, key)

    with box("pad"):
        with box("one-number"):
            entry = ui.label().classes("entry headline")
            ui.label(unit).classes("lead as-written")
        with box("keys digits"):
            for key in "789456123±0.":
                big_button(key, partial(press, key))
    with box("actions"):
        big_button("Save", lambda: then(float(entry.text)) if entry.text.strip("-") else None, kind="primary")
        big_button("Delete", partial(press, "Delete"), icon="backspace")


class VectorPad:
    """An x and a y for each name. Save goes to the first that is still blank, until none is."""

    def __init__(
        self,
        names: Sequence[str],
        then: Callable[[Mapping[str, complex]], Any],
        values: Mapping[str, complex] | None = None,
    ) -> None:
        self._names = names
        self._then = then
        self._at = 0
        self._texts = [text for name in names for text in _written((values or {}).get(name))]
        self._fields = list[tuple[ui.element, ui.label]]()
        with box("pad"):
            with box("fields"):
                for text in ("", "x", "y"):
                    ui.label(text).classes("lead")
                for index, (name, axis) in enumerate(product(names, "xy")):
                    if axis == "x":
                        ui.label(spoken(name)).classes("strong")
                    with ui.element("button").classes("big field") as button:
                        self._fields.append((button, ui.label(self._texts[index])))
                    button.props["aria-label"] = f"{spoken(name)} {axis}"
                    button.on("click", partial(self._go, index), [])
            with box("keys digits"):
                for key in "789456123±0.":
                    big_button(key, partial(self._press, key))
        with box("actions"):
            big_button("Save", self._save, kind="primary")
            big_button("Delete", partial(self._press, "Delete"), icon="backspace")
            big_button("Next", lambda: self._go((self._at + 1) % len(self._texts)), icon="arrow_forward")
        self._go(0)

    def _go(self, index: int) -> None:
        self._fields[self._at][0].classes(remove="chosen")
        self._fields[index][0].classes("chosen")
        self._at = index

    def _press(self, key: str) -> None:
        self._texts[self._at] = self._fields[self._at][1].text = _edited(self._texts[self._at], key)

    def _save(self) -> Any:
        if blank := [index for index, text in enumerate(self._texts) if not text.strip("-")]:
            return self._go(blank[0])
        numbers = [float(text) for text in self._texts]
        return self._then(dict(zip(self._names, map(complex, numbers[::2], numbers[1::2]), strict=True)))


def _written(value: complex | None) -> list[str]:
    """Return x and y as they would be keyed in."""
    if value is None:
        return ["", ""]
    return [f"{round(number, 6) + 0.0:.6f}".rstrip("0").rstrip(".") for number in (value.real, value.imag)]


def spoken(name: str) -> str:
    return name.replace("_", " ").capitalize()
