"""Bringing a labelled cloud, from any frame, onto its nominal part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from station.errors import MeasurementError
from station.pose import Pose
from station.surfaces.fits.spread import thinned
from station.surfaces.general.patch import Patch
from station.units import UM, Array

SEARCH_POINTS = 40
ROBUST_MM = 0.1
BEYOND_DRAWING_MM = 0.1  # a surface that is further than this outside its tolerances is of another part
OVERHANG_MM = 0.5
UNSEEN = 0.02  # a motion that changes the heights by less than this share of itself is not measured


@dataclass(frozen=True, eq=False)
class CloudFrame:
    part_from_cloud: Pose
    about: Array
    scatter: Array
    """Its columns are 1σ errors of the frame: a shift, and a turn about `about`."""


def _jacobian(points: Array, normals: Array, about: Array, size: float) -> Array:
    return np.hstack([normals, np.cross(points - about, normals) / size])


def _middle(points: Array) -> tuple[Array, float]:
    about = np.median(points, axis=0)
    return about, float(np.median(np.linalg.norm(points - about, axis=1))) or 1.0


def _descend(nominal: Mapping[str, Patch], cloud: Mapping[str, Array], pose: Pose) -> tuple[float, Pose]:
    """Gauss-Newton on each point's height above its surface and its overhang beyond the edge."""
    for _ in range(30):
        points = []
        ways = []
        misses = []
        for name, scanned in cloud.items():
            placed = pose.apply(scanned)
            _, _, height, normals = nominal[name].locate(placed)
            overhang = placed - height[:, None] * normals - nominal[name].nearest(placed)
            length = np.linalg.norm(overhang, axis=1)
            points += [placed, placed]
            ways += [normals, overhang / np.maximum(length, 1e-6)[:, None]]
            misses += [height, length]
        miss = np.concatenate(misses)
        (about, size) = _middle(np.vstack(points))
        weight = (1 + (miss / ROBUST_MM) ** 2) ** -0.25
        rows = _jacobian(np.vstack(points), np.vstack(ways), about, size) * weight[:, None]
        step = np.linalg.lstsq(rows, -miss * weight, rcond=1e-3)[0]
        pose = Pose.moved(step[:3], step[3:] / size, about) @ pose
        if np.abs(step).max() < UM:
            break
    return float(np.abs(miss).mean()), pose


def place_roughly(nominal: Mapping[str, Patch], cloud: Mapping[str, Array]) -> Pose:
    """Tries every way of laying the principal axes on each other. Of equal fits, the least turned is taken."""
    few = {name: thinned(points, SEARCH_POINTS) for name, points in cloud.items()}
    scanned = np.vstack(list(few.values()))
    drawn = np.vstack([nominal[name].ideal_points(*nominal[name].shape.grid(12, 4)).reshape(-1, 3) for name in cloud])
    own, wanted = (np.linalg.eigh(np.cov(points.T))[1] for points in (scanned, drawn))
    own = own * np.linalg.det(own)
    wanted = wanted * np.linalg.det(wanted)
    turns = [np.eye(3), *(wanted @ turn @ own.T for turn in Rotation.create_group("O").as_matrix())]
    starts = [Pose(), *(Pose(turn, drawn.mean(axis=0) - turn @ _middle(scanned)[0]) for turn in turns)]
    fits = [_descend(nominal, few, start) for start in starts]
    least = min(miss for miss, _ in fits)
    equal = [pose for miss, pose in fits if miss <= 1.5 * least + UM]
    best = max(equal, key=lambda pose: float(np.trace(pose.rotation)))
    for name, points in few.items():
        seen = [pose.inverse().turn(nominal[name].locate(pose.apply(points))[3]) for pose in (best, *equal)]
        if least < ROBUST_MM and min(np.sum(seen[0] * other, axis=1).mean() for other in seen) < 0:
            raise MeasurementError(f"the points do not show which side of '{name}' is material. Scan another surface.")
    return best


def register(
    nominal: Mapping[str, Patch], made: Sequence[Mapping[str, Patch]], cloud: Mapping[str, Array]
) -> CloudFrame:
    """Refuses a cloud of another part. `made` are parts drawn from the tolerances.

    Each surface counts by how closely the drawing holds it, so that those without a tolerance are the datums.
    """
    pose = place_roughly(nominal, cloud)
    about, size = _middle(pose.apply(np.vstack(list(cloud.values()))))
    kept = {}
    allowed = []
    bases = []
    noises = []
    for name, scanned in cloud.items():
        points = thinned(scanned, 400)
        patch = nominal[name]
        placed = pose.apply(points)
        u, v, height, normals = patch.locate(placed)
        feet = patch.ideal_points(u, v)
        heights = np.array([-each[name].signed_distance(feet)[0] for each in made])
        _check(name, height, np.linalg.norm(feet - patch.nearest(placed), axis=1), float(np.abs(heights).max()))
        basis, strengths, _ = np.linalg.svd(_jacobian(feet, normals, about, size), full_matrices=False)
        basis = basis[:, strengths > 1e-6 * strengths[0]]
        clean = np.ones(len(points), dtype=bool)
        for _ in range(4):
            left = height - basis @ np.linalg.lstsq(basis[clean], height[clean])[0]
            noise = 1.48 * float(np.median(np.abs(left - np.median(left)))) + 0.01 * UM
            clean = np.abs(left - np.median(left)) < 4 * noise
        basis = np.linalg.svd(basis[clean], full_matrices=False)[0]
        kept[name] = points[clean]
        bases.append(basis.T)
        allowed.append(heights[:, clean] @ basis)
        noises += [noise] * basis.shape[1]
    terms = block_diag(*bases)
    drawn = np.hstack(allowed)
    whiten = np.linalg.inv(np.linalg.cholesky(np.cov(drawn.T) + np.diag(np.square(noises))))
    for _ in range(3):
        located = [nominal[name].locate(pose.apply(points)) for name, points in kept.items()]
        feet = np.vstack([nominal[name].ideal_points(*each[:2]) for name, each in zip(kept, located, strict=True)])
        rows = _jacobian(feet, np.vstack([each[3] for each in located]), about, size)
        stiffness, modes = np.linalg.eigh(rows.T @ rows / len(rows))
        seen = modes[:, stiffness > UNSEEN**2]
        design = whiten @ terms @ rows @ seen
        miss = whiten @ (terms @ np.concatenate([each[2] for each in located]) - drawn.mean(axis=0))
        step = -seen @ np.linalg.lstsq(design, miss)[0]
        pose = Pose.moved(step[:3], step[3:] / size, about) @ pose
    misfit = max(1.0, float(miss @ miss) / max(len(miss) - seen.shape[1], 1))
    scatter = seen @ np.linalg.cholesky(misfit * np.linalg.inv(design.T @ design))
    return CloudFrame(pose, about, scatter / np.repeat([1.0, size], 3)[:, None])


def _check(name: str, height: Array, overhang: Array, allowed: float) -> None:
    for miss, limit, words in ((height, BEYOND_DRAWING_MM, "off"), (overhang, OVERHANG_MM, "beyond the edge of")):
        if (far := float(np.quantile(np.abs(miss), 0.8))) > limit + 2 * allowed:
            raise MeasurementError(
                f"this is not that part: the points of '{name}' lie {far:.2f} mm {words} the drawn surface. "
                "Check the file's name, its labels and its unit."
            )
