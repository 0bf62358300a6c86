"""Taking back a reading, a centring value or a scan, and saying which of several that contradict each other holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.database.records import scan_of
from station.inventory.imports.later_setups import is_among_setups
from station.store import Conflict, MeasurementKind, StoredMeasurements
from station.surfaces.contradictions import camp_words
from station.workflows.measuring.part_reports import (
    Named,
    disputes_in,
    measured_values,
    part_report,
    scan_number_in_use,
)
from station.workflows.measuring.part_states import known_part
from station.workflows.results.parts import MeasuredValue, PartReport


@dataclass(frozen=True)
class Choice:
    """One answer to the question of which holds."""

    words: str
    holding: Sequence[MeasuredValue]
    wrong: Sequence[Named]


@dataclass(frozen=True)
class Question:
    words: str
    choices: Sequence[Choice]
    """The one that the model uses meanwhile comes last."""
    stamp: str
    """Of the part's measurements when it was asked."""


def named_values(readings: Sequence[int], centring: Sequence[int], scans: Sequence[int]) -> list[Named]:
    """Return these numbers, each with its kind."""
    numbers: dict[MeasurementKind, Sequence[int]] = {"reading": readings, "centring": centring, "scan": scans}
    return [(what, number) for what, own in numbers.items() for number in own]


def withdraw(inventory: StoreInventory, serial: str, values: Sequence[Named], reason: str) -> PartReport:
    """Return the part's record, once these values no longer count: all of them or none."""
    with inventory.one_change():
        for what, number in _some(values):
            inventory.store.withdraw(inventory.record, serial, what, number, reason, inventory.who)
    warnings = []
    if scans := [number for what, number in values if what == "scan"]:
        warnings = _about_scans(inventory.store.measured(inventory.record, serial, with_withdrawn=True), scans)
    return part_report(inventory, serial, [*warnings, *inventory.state_warnings([serial])])


def reinstate(inventory: StoreInventory, serial: str, values: Sequence[Named], reason: str) -> PartReport:
    """Return the part's record, once these withdrawn values count again: all of them or none."""
    with inventory.one_change():
        for what, number in _some(values):
            inventory.store.reinstate(inventory.record, serial, what, number, reason, inventory.who)
    return part_report(inventory, serial, inventory.state_warnings([serial]))


def open_question(inventory: StoreInventory, serial: str) -> Question | None:
    """Return the part's first contradiction as a question, or None if it has none."""
    known_part(inventory, serial)
    measured = inventory.store.measured(inventory.record, serial, with_withdrawn=True)
    disputes = disputes_in(measured, inventory.stock_of([serial]).model(serial))
    if not disputes:
        return None
    values = {(each.what, each.number): each for each in measured_values(measured, disputes)}
    name = disputes[0].contradiction.name
    is_centring = disputes[0].contradiction.what == "centring"
    subject = f"{name} centring " if is_centring else f"{name.replace('_', ' ')} "
    choices = []
    for side in reversed(disputes[0].sides):
        holding = [values[named] for named in side]
        words = camp_words([each.words.removeprefix(subject) for each in holding])
        wrong = [named for other in disputes[0].sides if other is not side for named in other]
        choices.append(Choice("The scan" if holding[0].what == "scan" else words, holding, wrong))
    return Question(disputes[0].contradiction.words, choices, measured.stamp)


def settle(inventory: StoreInventory, serial: str, question: Question, choice: Choice) -> PartReport:
    """Return the part's record, once all that contradicts the choice is withdrawn."""
    reason = f"it contradicts {' and '.join(each.name for each in choice.holding)}, which was chosen"
    with inventory.one_change():
        if known_part(inventory, serial).stamp != question.stamp:
            raise Conflict(f"{serial} was measured or put right meanwhile. Look at it again.")
        return withdraw(inventory, serial, choice.wrong, reason)


def _some(values: Sequence[Named]) -> list[Named]:
    if not values:
        raise InputError("say which reading, centring value or scan is meant, by its number in the part's record.")
    return list(dict.fromkeys(values))


def _about_scans(measured: StoredMeasurements, withdrawn: Sequence[int]) -> list[str]:
    """Return which scan is now in use, and whether withdrawn points live on in it as one of its set-ups."""
    serial = measured.serial
    if not (in_use := scan_number_in_use(measured)):
        return [f"{serial} now has no scan in use. Scan it again."]
    kept = scan_of(measured.scans[in_use - 1])
    gone = {number: scan_of(measured.scans[number - 1]) for number in withdrawn}
    return [
        f"Scan {in_use} of {serial} is in use, and has the points of scan {number} as a set-up. Withdraw it too."
        for number, scan in gone.items()
        if scan.cloud and is_among_setups(kept, scan)
    ] or [f"Scan {in_use} of {serial} is now the one in use."]
