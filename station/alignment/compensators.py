"""Which elements are worth making adjustable."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.optics.sensitivities import Sensitivities
from station.units import Array


@dataclass(frozen=True)
class Compensator:
    element: str
    corrects: str
    per_um: Mapping[str, float]
    authority: float
    """Its effect on what it corrects, as a share of the strongest element's."""
    purity: float
    """The share of its whole effect, squared, that falls there."""

    @property
    def score(self) -> float:
        return self.authority * self.purity


def rank_compensators(table: Sensitivities, scales: Array) -> list[Compensator]:
    """Every element for every aberration, the best first. `scales` are amounts of each that are equally bad.

    Aberrations that share their first word, as `edge_meridional` and `edge_sagittal` do, count as one.
    """
    squared = (table.per_um / scales) ** 2
    words = [name.split("_")[0] for name in table.aberrations]
    found = []
    for word in dict.fromkeys(words):
        columns = [column for column, own in enumerate(words) if own == word]
        effect = squared[:, columns].sum(axis=1)
        authority = np.sqrt(effect / (effect.max() or 1.0))
        purity = effect / np.maximum(squared.sum(axis=1), 1e-300)
        for row, element in enumerate(table.elements):
            per_um = {table.aberrations[column]: float(table.per_um[row, column]) for column in columns}
            corrects = word if len(columns) > 1 else table.aberrations[columns[0]]
            found.append(Compensator(element, corrects, per_um, float(authority[row]), float(purity[row])))
    return sorted(found, key=lambda each: -each.score)
