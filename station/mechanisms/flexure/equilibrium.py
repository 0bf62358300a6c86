"""The state of least strain energy, with the platform free or driven, and the vibration about it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from station.errors import DesignError
from station.mechanisms.flexure.drawing import STEEPEST
from station.mechanisms.flexure.model import Model, X
from station.units import Array

MOST_STEPS = 40
SETTLED = 1e-9  # mm or radians. The error that is left is about the square of the last step
_CURE = "Make the blocks agree with 'frame' and 'platform', raise 'thickness', or shorten 'stroke'."


@dataclass(frozen=True, eq=False)
class Equilibrium:
    state: Array
    tensions: Array
    """`[stage, leaf]`"""
    drive: Array
    """The force on the platform, along its travel."""
    stiffness: Array


def assemble(model: Model) -> Equilibrium:
    return _settle(model, np.zeros((model.count, model.freedoms)), np.zeros((model.count, 8)), None)


def driven(model: Model, start: Equilibrium, travel: float) -> Equilibrium:
    """With the platform pushed so much further along x, and free otherwise."""
    return _settle(model, start.state.copy(), start.tensions, travel)


def first_frequency_hz(model: Model, rest: Equilibrium) -> Array:
    # The inverse problem's largest eigenvalue keeps the digits that the stiff axial terms would take from the smallest.
    last = [model.freedoms - 1] * 2
    pairs = zip(model.mass(), rest.stiffness, strict=True)
    inverse = np.array([eigh(*pair, eigvals_only=True, subset_by_index=last)[0] for pair in pairs])
    return 1 / (2 * np.pi * np.sqrt(inverse))


def _settle(model: Model, state: Array, tensions: Array, travel: float | None) -> Equilibrium:
    """Newton's method. The tensions are unknowns of their own, since a trial state's stretch overstates them wildly."""
    free = slice(0 if travel is None else 1, None)
    when = "as it is assembled" if travel is None else "within the stroke"
    for count in range(MOST_STEPS):
        # Before the first step of an assembly, all the misfit lies in each leaf's last element.
        stretch, gradients = model.stretch(state, shortening=count > 0 or travel is not None)
        stiffness = model.stiffness(tensions, gradients)
        forces = model.bending_forces(state) + np.einsum("sl,slf->sf", model.axial * stretch, gradients)
        step = np.zeros_like(state)
        if travel is not None and count == 0:
            step[:, X] = travel
        unbalanced = forces + stiffness[:, :, X] * step[:, [X]]
        try:
            step[:, free] = -np.linalg.solve(stiffness[:, free, free], unbalanced[:, free, None])[..., 0]
        except np.linalg.LinAlgError:
            break
        state = state + step
        tensions = model.axial * (stretch + (gradients @ step[..., None])[..., 0])
        if count and np.abs(step).max() < SETTLED:
            _check(model, state, tensions, stiffness[:, free, free], when)
            return Equilibrium(state, tensions, forces[:, X], stiffness)
    raise DesignError(f"the solver found no equilibrium {when}, as happens when a leaf buckles. {_CURE}")


def _check(model: Model, state: Array, tensions: Array, stiffness: Array, when: str) -> None:
    try:
        np.linalg.cholesky(stiffness)
    except np.linalg.LinAlgError:
        raise DesignError(
            f"the stage buckles {when}, with {-tensions.min():.3g} N of compression in a leaf. {_CURE}"
        ) from None
    nodes = model.deflections(state)
    if (np.abs(nodes[..., -2] - nodes[..., 0]) > 1.5 * STEEPEST * model.lengths).any():
        raise DesignError(
            f"a leaf bends further {when} than the model holds. Shorten 'stroke', or check the sizes of the blocks."
        )
