"""How much each aberration changes when an element shifts."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from station.errors import InputError, suggestion
from station.units import Array

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """`per_um[element, aberration]` is µm of path per µm of shift. The aberration is a vector along the shift."""

    elements: tuple[str, ...]
    aberrations: tuple[str, ...]
    per_um: Array

    def __post_init__(self) -> None:
        if self.per_um.shape != (len(self.elements), len(self.aberrations)) or not np.isfinite(self.per_um).all():
            raise InputError("Sensitivities need one finite number for each element and aberration.")

    @classmethod
    def from_rows(
        cls, elements: Sequence[str], aberrations: Sequence[str], steps_um: ArrayLike, changes_um: ArrayLike
    ) -> Self:
        """Each row gives the changes for a decentre of its own step. Rows of one element add."""
        names = tuple(dict.fromkeys(elements))
        with np.errstate(all="ignore"):  # what is not finite is refused on construction
            rows = np.asarray(changes_um, float) / np.asarray(steps_um, float)[:, None]
            belongs = np.array([[element == name for element in elements] for name in names], float)
            total = belongs @ rows
            total[abs(total) < _ROUNDING * (belongs @ abs(rows))] = 0  # rows that cancel leave no lever to pull
        return cls(names, tuple(aberrations), total)

    def row(self, element: str) -> int:
        if element not in self.elements:
            raise InputError(f"The sensitivity table has no element '{element}'. {suggestion(element, self.elements)}")
        return self.elements.index(element)

    def column(self, aberration: str) -> int:
        """Case and the marks between words do not matter."""
        if aberration in self.aberrations:
            return self.aberrations.index(aberration)
        for index, known in enumerate(self.aberrations):
            if _letters(known) == _letters(aberration):
                return index
        raise InputError(
            f"The sensitivity table has no aberration '{aberration}'. {suggestion(aberration, self.aberrations)}"
        )


def _letters(name: str) -> str:
    return re.sub(r"[\s_\-]", "", unicodedata.normalize("NFKC", name).casefold())
