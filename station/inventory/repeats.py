"""Telling what a shelf has already from what is new to it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC

Entry = TypeVar("Entry")


def beyond(offered: Iterable[Entry], kept: Iterable[Entry], key: Callable[[Entry], Hashable]) -> list[Entry]:
    """Return the offered entries that are new. Each kept one cancels one like it, so that equal repeats all count."""
    left = Counter(map(key, kept))
    new = []
    for entry in offered:
        left[key(entry)] -= 1
        if left[key(entry)] < 0:
            new.append(entry)
    return new


def centring_key(each: Centring) -> Hashable:
    """Return what two centrings have in common if one is the other, whatever units they went through."""
    values = (each.tilt.real, each.tilt.imag, each.sigma)
    return each.surface, each.directed, *(None if value is None else round(value / ARCSEC, 6) for value in values)
