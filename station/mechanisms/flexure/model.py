"""The finite-element model of many stages at once, in mm, newtons and tonnes.

The platform travels along x. At +y and at −y lies a guide: leaf, d1, leaf, d2, leaf, d3, leaf, in the order of x. Its
inner leaves stand on the platform and its outer ones on the frame. Platform and guides are rigid; their x, y and
yaw are the first nine freedoms, and the leaves' free nodes follow. A leaf's strain energy is von Kármán's,

    EI/2 ∫ w″² + EA/2L (parting of its clamps + ½ ∫ w′²)²,

whose second term gives both the shortening of a bent leaf and the stiffening under its tension.
"""

import numpy as np

from station.mechanisms.flexure.beams import beam
from station.mechanisms.flexure.drawing import Stage
from station.units import Array

ELEMENTS = 4
X, Y, YAW = range(3)
SIDES = np.repeat([1, -1], 4)
INNER = np.tile([False, True, True, False], 2)
GUIDES = np.repeat([3, 6], 4)  # the first freedom of each leaf's guide
# the second, for each kg/m³
_TONNES_PER_G = 1e-6
_TONNES_PER_MM3 = 1e-12


def clamps(stage: Stage, sizes: Array) -> tuple[Array, Array]:
    """The x of each leaf's root and tip, `[stage, leaf]`, from the middle of the body that holds it."""
    thickness = sizes[:, 7:]
    ends = np.tile([-0.5, -0.5, 0.5, 0.5], 2)
    roots = ends * (np.where(INNER, sizes[:, 6:7], stage.blocks.frame) + thickness)
    pitches = (sizes[:, :6] + thickness).reshape(-1, 3, 2).transpose(0, 2, 1)
    tips = np.pad(pitches.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    return roots, (tips - tips[..., -1:] / 2).reshape(-1, 8)


class Model:
    """Of the stages whose sizes are `sizes[stage, input]`. A state is `[stage, freedom]`."""

    def __init__(self, stage: Stage, sizes: Array, elements: int = ELEMENTS) -> None:
        self.stage = stage
        self.count = len(sizes)
        self.roots, self.tips = clamps(stage, sizes)
        self.lengths = np.where(INNER, *stage.leaves.lengths)
        self.thickness = sizes[:, 7]
        modulus = 1e3 * stage.leaves.modulus_gpa
        self.rigidity = modulus * stage.leaves.width * self.thickness**3 / 12
        self.axial = modulus * stage.leaves.width * self.thickness[:, None] / self.lengths

        free = 2 * elements - 2
        self.freedoms = 9 + 8 * free
        self._gather = np.zeros((8, free + 4, self.freedoms))
        self._parting = np.zeros((self.count, 8, self.freedoms))
        for leaf, (side, guide) in enumerate(zip(SIDES, GUIDES, strict=True)):
            self._gather[leaf, 2:-2, 9 + leaf * free : 9 + (leaf + 1) * free] = np.eye(free)
            self._gather[leaf, [-2, -1], [guide + X, guide + YAW]] = 1, -side
            self._parting[:, leaf, guide + YAW] = side * self.tips[:, leaf]
            self._parting[:, leaf, guide + Y] = side
            if INNER[leaf]:
                self._gather[leaf, [0, 1], [X, YAW]] = 1, -side
                self._parting[:, leaf, YAW] = -side * self.roots[:, leaf]
                self._parting[:, leaf, Y] = -side
        self._beams = [beam(length, elements) for length in self.lengths]
        self._bending = np.array([each.bending for each in self._beams])
        self._geometric = np.array([each.geometric for each in self._beams])
        self._all_bending = self._spread(self._bending).sum(axis=0)
        self._each_geometric = self._spread(self._geometric).reshape(8, -1)

    def deflections(self, state: Array) -> Array:
        """`[stage, leaf, 2 × node]`: deflections along x, from where the root lies at rest, and slopes."""
        nodes = (state @ self._gather.reshape(-1, self.freedoms).T).reshape(self.count, 8, -1)
        nodes[..., -2] += self.tips - self.roots
        return nodes

    def stretch(self, state: Array, *, shortening: bool = True) -> tuple[Array, Array]:
        """Each leaf's change of length, and its gradient `[stage, leaf, freedom]`."""
        nodes = self.deflections(state)
        pulls = np.einsum("lij,slj->sli", self._geometric, nodes) * shortening
        stretch = (self._parting @ state[..., None])[..., 0] + (pulls * nodes).sum(axis=2) / 2
        return stretch, self._parting + (pulls.transpose(1, 0, 2) @ self._gather).transpose(1, 0, 2)

    def bending_forces(self, state: Array) -> Array:
        loads = self._loads(self.deflections(state))
        return loads.reshape(self.count, -1) @ self._gather.reshape(-1, self.freedoms)

    def stiffness(self, tensions: Array, gradients: Array) -> Array:
        stiffening = (tensions @ self._each_geometric).reshape(-1, self.freedoms, self.freedoms)
        stiffening += self.rigidity[:, None, None] * self._all_bending
        return stiffening + gradients.transpose(0, 2, 1) @ (self.axial[..., None] * gradients)

    def energy(self, state: Array) -> Array:
        nodes = self.deflections(state)
        bending = (self._loads(nodes) * nodes).sum(axis=(1, 2))
        return (bending + (self.axial * self.stretch(state)[0] ** 2).sum(axis=1)) / 2

    def mass(self) -> Array:
        """Each body is a uniform rod. Along a leaf, half of its mass moves with each clamp."""
        leaves = self.stage.leaves
        masses = self.stage.masses
        line = _TONNES_PER_MM3 * leaves.density_kg_m3 * leaves.width * self.thickness
        mass = line[:, None, None] * self._spread(np.array([each.mass for each in self._beams])).sum(axis=0)
        bodies = [(masses.platform_g, self.stage.blocks.platform.nominal, INNER)]
        bodies += [(masses.guide_g, self.stage.blocks.frame, np.equal(SIDES, side)) for side in (1, -1)]
        for first, (grams, span, held) in zip((0, 3, 6), bodies, strict=True):
            own = first + np.arange(3)
            mass[:, own, own] += _TONNES_PER_G * grams * np.array([1, 1, span**2 / 12])
            mass[:, first + Y, first + Y] += line * self.lengths[held].sum() / 2
        return mass

    def _loads(self, nodes: Array) -> Array:
        return self.rigidity[:, None, None] * np.einsum("lij,slj->sli", self._bending, nodes)

    def _spread(self, matrices: Array) -> Array:
        return self._gather.transpose(0, 2, 1) @ matrices @ self._gather
