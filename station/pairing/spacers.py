"""The shims and spare spacers that could bring a kit's despace and focus within their limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from station.acceptance.aberrations import Optics
from station.acceptance.prediction import Prediction
from station.design.drawing import BARREL
from station.surfaces.model import PartModel
from station.units import UM, Array

TRIAL_LENGTHS_UM = range(-200, 201)


@dataclass(frozen=True, eq=False)
class AxialChange:
    words: str
    effect: Array
    """On each axial quantity."""


def best_axial_change(values: Array, limits: Array, changes: Sequence[AxialChange]) -> tuple[AxialChange, bool] | None:
    """The change that leaves the most margin, and whether it is enough. None if none is needed, or none helps."""

    def worst(effect: Array | float) -> float:
        return float(np.max(np.abs(values + effect) / limits, initial=0))

    best = min(changes, key=lambda change: worst(change.effect), default=None)
    if best is None or worst(0.0) <= 1 or worst(best.effect) >= worst(0.0):
        return None
    return best, worst(best.effect) <= 1


def axial_advice(
    prediction: Prediction, optics: Optics, focus_um: complex | None, spares: Sequence[PartModel]
) -> tuple[list[str], bool]:
    """What to do, and whether the kit is within its axial limits as it is."""
    design = prediction.design
    values = prediction.elements[:, 2].real / UM
    limits = design.limits[:, 2] / UM
    per_um = np.eye(len(values))
    if focus_um is not None and optics.response:
        column = optics.response.names.index("focus")
        values = np.append(values, focus_um.real)
        limits = np.append(limits, optics.limits[column])
        per_um = np.column_stack([per_um, optics.response.per_element[:, 2, column] * UM])
    if np.all(np.abs(values) <= limits):
        return [], True
    at_hand = best_axial_change(values, limits, list(_at_hand(prediction, per_um, spares)))
    found = at_hand if at_hand and at_hand[1] else best_axial_change(values, limits, list(_to_make(prediction, per_um)))
    if found is None or not found[1]:
        return ["An axial error is beyond its limit, and no one shim or spacer cures it: pair the kit anew."], False
    return [f"An axial error is beyond its limit. {found[0].words}"], False


def _lifted(prediction: Prediction, part: str) -> Array:
    """Which elements rise when this part does."""
    raised = {part}
    for joint in prediction.design.joints:
        if joint.support in raised:
            raised.add(joint.part)
    return np.array([name in raised for name in prediction.design.elements], dtype=float)


def _shimmable(prediction: Prediction) -> list[str]:
    return [joint.part for joint in prediction.design.joints if not joint.slope]


def _at_hand(prediction: Prediction, per_um: Array, spares: Sequence[PartModel]) -> Iterator[AxialChange]:
    for part in _shimmable(prediction):
        for shim in prediction.design.drawing.build.shims:
            yield AxialChange(f"Put a {shim:g} mm shim under {part}.", shim / UM * _lifted(prediction, part) @ per_um)
    for spare in spares:
        name = spare.part.name
        if spare.part.kind == "spacer" and "length" in spare.measured:
            fitted = prediction.kit.parts[name]
            change = (spare.size("length") - fitted.size("length")) / UM
            words = f"Exchange {fitted.serial} for {spare.serial}, which is {_longer(change)}."
            yield AxialChange(words, change * _lifted(prediction, name) @ per_um)


def _to_make(prediction: Prediction, per_um: Array) -> Iterator[AxialChange]:
    for name, part in prediction.design.parts.items():
        effect = _lifted(prediction, name) @ per_um
        for change in TRIAL_LENGTHS_UM if name != BARREL else ():
            if part.kind == "spacer":
                yield AxialChange(f"Use a spacer {name} that is {_longer(change)}.", change * effect)
            elif change > 0 and name in _shimmable(prediction):
                yield AxialChange(f"Put a {change} µm shim under {name}.", change * effect)


def _longer(change_um: float) -> str:
    return f"{abs(change_um):.0f} µm {'longer' if change_um > 0 else 'shorter'}"
