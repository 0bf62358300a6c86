"""The one rule for what is already stored, whether it comes in a file, in a lot or by HTTP.

A reading is one that is stored if serial, characteristic, value and time agree. Each stored reading cancels one such
offered reading and no more, so that equal repeats all count. So does one that was withdrawn, which would otherwise
come back whenever its file was read again.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from station.inventory.records import Measurement
from station.reading import PartReading
from station.surfaces.contradictions import centring_words, reading_words
from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC

Entry = TypeVar("Entry")

MM_DECIMALS = 7  # as a lot's file keeps a value


def not_yet_stored(offered: Measurement, kept: Measurement, *, just_taken: bool = False) -> Measurement:
    """Return `offered` with only the readings and centring that `kept`, of the same serial, lacks.

    A file may be read again, so its readings without a time are compared too. Those `just_taken` are always new.
    """
    gone = [each.value for each in kept.withdrawn]
    return replace(_lacking(offered, [*kept.readings, *kept.centring, *gone], just_taken), withdrawn=kept.withdrawn)


def withdrawn_again(offered: Measurement, kept: Measurement, *, just_taken: bool = False) -> list[str]:
    """Return a warning on each offered value that `not_yet_stored` leaves out because it was withdrawn."""
    warnings = []
    left = _lacking(offered, [*kept.readings, *kept.centring], just_taken) if kept.withdrawn else offered
    for each in kept.withdrawn:
        before = len(left.readings) + len(left.centring)
        left = _lacking(left, [each.value], just_taken)
        if len(left.readings) + len(left.centring) < before:
            what = "centring" if isinstance(each.value, Centring) else "reading"
            warnings.append(
                f"{kept.serial}: {what} {each.number} ({value_words(each.value)}) was withdrawn by {each.who} "
                f"({each.reason}), and stays so. If it is right after all, reinstate it."
            )
    return warnings


def value_words(value: PartReading | Centring) -> str:
    """Return what was measured and its value, such as `thickness 5.8040 mm`."""
    if isinstance(value, Centring):
        return f"{value.surface} centring {centring_words(value)}"
    return f"{value.characteristic.replace('_', ' ')} {reading_words(value.characteristic, value.value_mm)}"


def _lacking(offered: Measurement, kept: Sequence[PartReading | Centring], just_taken: bool) -> Measurement:
    comparable = [each for each in kept if isinstance(each, PartReading) and (each.origin.time or not just_taken)]
    readings = _beyond(offered.readings, comparable, _value_key, _at_same_time)
    certified = [each for each in kept if isinstance(each, Centring)]
    centring = _beyond(offered.centring, certified, _centring_key, lambda *_: True)
    return replace(offered, readings=readings, centring=centring)


def _beyond(
    offered: Iterable[Entry],
    kept: Iterable[Entry],
    key: Callable[[Entry], Hashable],
    agree: Callable[[Entry, Entry], bool],
) -> list[Entry]:
    left = defaultdict(list)
    for entry in kept:
        left[key(entry)].append(entry)
    new = []
    for entry in offered:
        alike = left[key(entry)]
        twin = next((place for place, other in enumerate(alike) if agree(entry, other)), None)
        if twin is None:
            new.append(entry)
        else:
            del alike[twin]
    return new


def _value_key(reading: PartReading) -> Hashable:
    return reading.characteristic, round(reading.value_mm, MM_DECIMALS)


def _at_same_time(one: PartReading, other: PartReading) -> bool:
    """A DFQ file gives whole seconds and no zone: such a time is on the other's clock, or else on this computer's."""
    with suppress(ValueError, OverflowError, OSError):  # a time that is blank, or not ISO 8601, is compared as text
        times = [datetime.fromisoformat(each.origin.time) for each in (one, other)]
        bare, full = sorted(times, key=lambda time: (time.tzinfo is not None, time.microsecond))
        if bare.tzinfo:
            return bare == full
        full = full if bare.microsecond else full.replace(microsecond=0)
        return bare == full.replace(tzinfo=None) or bare.astimezone() == full
    return one.origin.time == other.origin.time


def _centring_key(each: Centring) -> Hashable:
    """Return what two centrings have in common if one is the other, whatever units they went through."""
    values = (each.tilt.real, each.tilt.imag, each.sigma)
    return each.surface, each.directed, *(None if value is None else round(value / ARCSEC, 6) for value in values)
