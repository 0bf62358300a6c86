"""One CMM with one stylus: what its points are corrected by, and the errors that are left in them."""

import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from hashlib import sha256
from math import sqrt
from typing import Any

import numpy as np

from calibration.machine.data_sheet import ORDINARY, DataSheet
from calibration.machine.lobing import Array, Lobing, SphereScan, fit_lobing, unseen_lobing
from calibration.validity import finite, reading_record

LOWEST_NORMAL = -0.2  # its z: a ball on a stem that points down touches little below its own equator
ALIKE_ALL_ROUND = 2  # the first of the geometry's modes, which do not change when the part is turned on the table


@dataclass(frozen=True, eq=False)
class Machine:
    sheet: DataSheet
    sphere: SphereScan | None = None
    name: str = ""
    assumed: bool = False
    """Whether the sheet's figures were assumed, because nobody stated them."""

    @cached_property
    def id(self) -> str:
        """A hash of all that describes it."""
        return _digest(self.to_dict())

    @cached_property
    def lobing(self) -> Lobing | None:
        return fit_lobing(self.sphere, self.sheet.probing_error_um * 1e-3) if self.sphere else None

    @property
    def words(self) -> str:
        if self.exact:
            found = "no error but noise"
        else:
            stated = f"length error {self.sheet.length_error} µm, probing error {self.sheet.probing_error_um:g} µm"
            lobing = f"{self.lobing.range_mm * 1e3:.1f} µm of lobing corrected" if self.lobing else "no sphere scan"
            found = f"{stated}{' (both assumed)' * self.assumed}, {lobing}"
        return f"{self.name}: {found}" if self.name else found

    @property
    def exact(self) -> bool:
        """Whether its only error is random noise."""
        return self.sphere is None and not any(astuple(self.sheet))

    @property
    def corrects(self) -> bool:
        """Whether it has a sphere scan, so that clouds must be in its own axes."""
        return self.sphere is not None

    @property
    def drift_mm(self) -> float:
        return self.sheet.drift_mm

    def uncorrected(self) -> "Machine":
        """Return the same machine, known by its data sheet alone."""
        return replace(self, sphere=None)

    def reaches(self, normals: Array) -> Array:
        """Return whether a stylus that points down z can touch a surface with each of these normals."""
        return normals[:, 2] >= LOWEST_NORMAL

    def correction(self, normals: Array) -> Array:
        """Return how far to move each point into the material, in mm."""
        return self.lobing.at(normals) if self.lobing else np.zeros(len(normals))

    def error_modes(self, points: Array, normals: Array, setup: str) -> dict[str, Array]:
        """Return `[point, mode]` by source: 1σ errors along the normals that remain after the correction, in mm.

        A source of one name is one error, in whatever part it occurs. Without a sphere the machine's x is not known,
        so that whatever turns with it is another error in each `setup`.
        """
        if self.exact:
            return {}
        family = _digest([self.name, *astuple(self.sheet)])
        if self.sphere is None or self.lobing is None:
            geometry = self.sheet.geometry_sigma * _geometry_modes(points, normals)
            alike, lobes = unseen_lobing(normals, self.sheet.probing_error_um * 1e-3)
            return {
                f"geometry {family}": geometry[:, :ALIKE_ALL_ROUND],
                f"probe {family}": alike,
                f"turned {setup}": np.hstack([geometry[:, ALIKE_ALL_ROUND:], lobes]),
            }
        # The sphere was measured with the same geometry, and drifted too. The correction took both for lobing.
        beyond_the_sphere = points - normals * (self.sphere.diameter_mm / 2)
        geometry = self.sheet.geometry_sigma * _geometry_modes(beyond_the_sphere, normals)
        drifted = self.drift_mm * normals * (normals[:, 2:] - 0.5)  # taken ring by ring, from the pole or toward it
        return {
            f"geometry {family}": geometry,
            f"probe {self.id}": np.hstack([drifted, self.lobing.error_modes(normals)]),
        }

    def to_dict(self) -> dict[str, Any]:
        sphere = self.sphere and {
            "diameter_mm": float(self.sphere.diameter_mm),
            "sigma_mm": round(float(self.sphere.sigma_mm), 12),
            "points_mm": np.asarray(self.sphere.points, dtype=float).tolist(),
        }
        return {
            "name": self.name,
            "assumed": self.assumed,
            "length_error_um": self.sheet.length_error,
            "probing_error_um": self.sheet.probing_error_um,
            "sphere": sphere,
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Machine":
        with reading_record():
            sheet = DataSheet.parse(record["length_error_um"], record["probing_error_um"])
            sphere = None
            if kept := record["sphere"]:
                points = np.array(kept["points_mm"], dtype=float).reshape(-1, 3)
                sphere = SphereScan(points, finite(kept["diameter_mm"]), finite(kept["sigma_mm"]))
            return cls(sheet, sphere, str(record["name"]), bool(record["assumed"]))


def _geometry_modes(points: Array, normals: Array) -> Array:
    """Return `[point, mode]`: the error along each normal, per unit of three scale and three squareness errors."""
    x, y, z = points.T
    u, v, w = normals.T
    scales = [(u * x + v * y) / sqrt(2), w * z, (u * x - v * y) / sqrt(2)]
    squareness = [(u * y + v * x) / 2, (u * z + w * x) / 2, (v * z + w * y) / 2]
    return np.column_stack([*scales, *squareness])


def _digest(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


ASSUMED = Machine(ORDINARY, assumed=True)
"""For a scan whose machine nobody declared."""

IDEAL = Machine(DataSheet(0.0, 0.0, 0.0))
