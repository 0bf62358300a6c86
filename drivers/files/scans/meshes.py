"""PLY, PCD and STL, through Open3D. A mesh gives its vertices."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.scans.mesh_headers import promise_of
from drivers.files.scans.open3d_loading import load_open3d
from drivers.files.scans.point_set import PointSet
from drivers.files.text import read_bytes

KINDS = ("ply", "pcd", "stl")
HARMLESS_ROUNDING_UM = 0.01


def read_mesh(path: Path, kind: str, unit: str | None) -> PointSet:
    """None of the three states a unit."""
    promise = promise_of(path, kind, read_bytes(path))
    factor = millimetres_per(unit or "mm")
    try:
        points = _vertices(load_open3d(f"Reading {path}"), path, kind)
    except (RuntimeError, IndexError, UnicodeError):
        points = np.empty((0, 3))
    finite = np.isfinite(points).all(axis=1)
    warnings = []
    if not finite.any() or promise.points not in (None, len(points)):
        raise FileError(f"{path} is damaged, or holds no points. Export it again.")
    if not finite.all():
        warnings.append(f"{path}: {np.count_nonzero(~finite):,} points without coordinates are left out.")
        points = points[finite]
    farthest = float(np.abs(points).max())
    rounding_um = float(np.spacing(farthest)) * 2**29 / 2 * factor * 1000  # float32 has 29 bits fewer than float64
    if promise.single and rounding_um > HARMLESS_ROUNDING_UM:
        warnings.append(
            f"{path} holds float32 coordinates, which at {farthest * factor:.0f} mm from the origin are rounded by up "
            f"to {rounding_um:.2g} µm. Export text or PLY with doubles, or move the origin to the part."
        )
    return PointSet(str(path), points * factor, warnings=tuple(warnings))


def _vertices(open3d: Any, path: Path, kind: str) -> NDArray[np.float64]:
    if kind == "stl":
        return np.unique(np.asarray(open3d.io.read_triangle_mesh(str(path)).vertices), axis=0)
    # Only the tensor readers keep a PCD's doubles, and give nothing rather than zeros from a damaged file.
    cloud = open3d.t.io.read_point_cloud(str(path), format=kind)
    return np.empty((0, 3)) if cloud.is_empty() else cloud.point.positions.numpy().astype(np.float64)
