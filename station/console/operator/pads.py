"""On-screen keys, for gloves. static/keys.js lets a keyboard work them too, and keeps a scanner off them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

from nicegui import ui

from station.console.widgets import big_button, box

LETTERS = "1234567890QWERTYUIOPASDFGHJKL-ZXCVBNM._/"
DIGITS = "789456123±0."
LONGEST_TEXT = 64
LONGEST_NUMBER = 9


def _take_keys(pad: ui.element, kind: str, press: Callable[[str], Any]) -> None:
    """Send the keyboard's keys to `press`. `Mark` comes before a run of keys, and `Revert` if that was a scan."""
    pad.props["data-keypad"] = kind
    pad.on("padkey", lambda event: press(str(event.args)), js_handler="(event) => emit(event.detail)")


def ask_text(then: Callable[[str], Any]) -> None:
    small = False
    marked = ""

    def press(key: str) -> Any:
        nonlocal marked
        if key == "Enter":
            return then(entry.text.strip()) if entry.text.strip() else None
        if key == "Mark":
            marked = entry.text
        elif key == "Revert":
            entry.text = marked
        elif key == "Delete":
            entry.text = entry.text[:-1]
        elif len(key) == 1:
            entry.text = (entry.text + key)[:LONGEST_TEXT]
        return None

    def touch(key: str) -> None:
        press(key.lower() if small else key)

    def change_case() -> None:
        nonlocal small
        small = not small
        keys.classes(toggle="lowercase")

    entry = ui.label().classes("entry headline")
    with box("keys letters") as keys:
        for key in LETTERS:
            big_button(key, partial(touch, key))
    with box("actions"):
        big_button("a / A", change_case)
        big_button("Space", partial(press, " "))
        big_button("Delete", partial(press, "Delete"), icon="backspace")
        big_button("OK", partial(press, "Enter"), kind="primary")
    _take_keys(keys, "text", press)


@dataclass(frozen=True)
class _Number:
    """A number, as far as it has been keyed in."""

    text: str = ""
    offered: bool = False
    """Whether its digits are a starting value's, which the first new digit replaces."""
    turned: bool = False
    """Whether the starting value's sign was changed, so that new digits keep it."""

    @classmethod
    def starting_at(cls, value: float) -> "_Number":
        return cls(f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip("."), offered=True)

    @property
    def is_blank(self) -> bool:
        return not self.text.strip("-")

    def after(self, key: str) -> "_Number":
        """Return it as the key leaves it. `-` is the keyboard's minus, which may also begin a new number."""
        text = self.text
        if key == "Delete":
            return _Number(text[:-1])
        if key == "±" or (key == "-" and not self.offered):
            return replace(self, text=text[1:] if text.startswith("-") else f"-{text}", turned=True)
        if key == "-":
            return _Number("-")
        if len(key) != 1 or key not in DIGITS:
            return self
        if self.offered:
            text = "-" if self.turned and text.startswith("-") else ""
        if key == ".":
            return _Number(text if "." in text else text + ("." if text.strip("-") else "0."))
        return _Number(text + key if len(text) < LONGEST_NUMBER else text)


class _NumberPad:
    """The keys for one or more numbers. Save goes to the first that is still blank, until none is."""

    def __init__(self, numbers: Sequence[_Number], then: Callable[[list[float]], Any]) -> None:
        self._numbers = list(numbers)
        self._marked = list(numbers)
        self._then = then
        self._at = 0
        self._fields = list[tuple[ui.element, ui.label]]()

    def field(self, name: str) -> None:
        """Draw the next number's field."""
        index = len(self._fields)
        with ui.element("button").classes(f"big field{' chosen' * (index == 0)}") as button:
            self._fields.append((button, ui.label(self._numbers[index].text)))
        button.props["aria-label"] = name
        button.on("click", partial(self._go, index), [])

    def keys(self) -> None:
        with box("keys digits") as keys:
            for key in DIGITS:
                big_button(key, partial(self._press, key))
        _take_keys(keys, "number", self._press)

    def actions(self) -> None:
        with box("actions"):
            big_button("Save", partial(self._press, "Enter"), kind="primary")
            big_button("Delete", partial(self._press, "Delete"), icon="backspace")
            if len(self._numbers) > 1:
                big_button("Next", partial(self._press, "Next"), icon="arrow_forward")

    def _go(self, index: int) -> None:
        self._fields[self._at][0].classes(remove="chosen")
        self._fields[index][0].classes("chosen")
        self._at = index

    def _press(self, key: str) -> Any:
        if key == "Enter":
            return self._save()
        if key in ("Next", "Previous"):
            return self._go((self._at + (1 if key == "Next" else -1)) % len(self._numbers))
        if key == "Mark":
            self._marked = list(self._numbers)
        elif key == "Revert":
            self._numbers = list(self._marked)
        else:
            self._numbers[self._at] = self._numbers[self._at].after(key)
        for (_, label), number in zip(self._fields, self._numbers, strict=True):
            label.text = number.text
        return None

    def _save(self) -> Any:
        if blank := [index for index, number in enumerate(self._numbers) if number.is_blank]:
            return self._go(blank[0])
        return self._then([float(number.text) for number in self._numbers])


def ask_number(then: Callable[[float], Any], unit: str = "") -> None:
    """Show a pad for one signed number. Save does nothing while it is blank."""
    pad = _NumberPad([_Number()], lambda numbers: then(numbers[0]))
    with box("pad"):
        with box("one-number"):
            pad.field("Value")
            ui.label(unit).classes("lead")
        pad.keys()
    pad.actions()


class VectorPad:
    """An x and a y for each name. Those with `values` start from them, until a digit is keyed in their place."""

    def __init__(
        self,
        names: Sequence[str],
        then: Callable[[Mapping[str, complex]], Any],
        values: Mapping[str, complex] | None = None,
    ) -> None:
        def save(numbers: list[float]) -> Any:
            return then(dict(zip(names, map(complex, numbers[::2], numbers[1::2]), strict=True)))

        pad = _NumberPad([number for name in names for number in _x_and_y((values or {}).get(name))], save)
        with box("pad"):
            with box("fields"):
                for text in ("", "x", "y"):
                    ui.label(text).classes("lead")
                for name, axis in product(names, "xy"):
                    if axis == "x":
                        ui.label(spoken(name)).classes("strong")
                    pad.field(f"{spoken(name)} {axis}")
            pad.keys()
        pad.actions()


def _x_and_y(value: complex | None) -> list[_Number]:
    return [_Number()] * 2 if value is None else [_Number.starting_at(value.real), _Number.starting_at(value.imag)]


def spoken(name: str) -> str:
    return name.replace("_", " ").capitalize()
