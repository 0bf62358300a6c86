"""The pose of a part in a scan, either way round: by voting, then by Open3D's ICP, then against the exact surfaces."""

from typing import Any

import numpy as np

from station.design.shapes import Cap
from station.pose import Pose
from station.surfaces.form.dust import robust_sigma
from station.surfaces.labelling.axes import likely_axes
from station.surfaces.labelling.profile import NOWHERE, Profile
from station.surfaces.labelling.sample import Sample, as_open3d
from station.units import UM, Array

AXES_TRIED = 8
AXES_REFINED = 3
HEIGHTS_TRIED = 4
ICP_POINTS = 1500
TURNED_OVER = Pose(np.diag([1.0, -1.0, -1.0]))


def both_ways(open3d: Any, profile: Profile, sample: Sample, random: np.random.Generator) -> list[Pose]:
    """The best `part_from_scan` and the best with the part turned over, in no order. Empty if it has no wall."""
    loose = 0.04 * profile.part.radius
    tight = profile.gate / 3
    frames = likely_axes(profile, sample, random, AXES_TRIED)
    starts = [pose for frame in frames if (pose := _best(profile, sample, _slid(profile, sample, frame, loose), loose))]
    starts.sort(key=lambda pose: -_score(profile, sample, pose, loose))
    points, normals = profile.cloud(profile.part.radius / 25)
    nominal = as_open3d(open3d, points)
    scan = as_open3d(open3d, sample.points[:ICP_POINTS])
    nominal.normals = open3d.utility.Vector3dVector(normals)
    found = [_refined(profile, sample, _icp(open3d, scan, nominal, pose, loose)) for pose in starts[:AXES_REFINED]]
    if (best := _best(profile, sample, found, tight)) is None:
        return []
    heights = [best, *_slid(profile, sample, best, tight)]
    ways = [[pose for pose in heights if sign * pose.rotation[2] @ best.rotation[2] > 0] for sign in (1, -1)]
    return [_refined(profile, sample, pose) for way in ways if (pose := _best(profile, sample, way, tight))]


def _best(profile: Profile, sample: Sample, poses: list[Pose], reach: float) -> Pose | None:
    return max(poses, key=lambda pose: _score(profile, sample, pose, reach), default=None)


def _matched(profile: Profile, sample: Sample, pose: Pose, reach: float) -> tuple[Array, Array, Array]:
    """The points that are near a feature and not across it, with its normal and their distance."""
    points = pose.apply(sample.points)
    which, across, distance = profile.nearest(points, reach)
    normals = profile.normals(points, which, across)
    along = np.abs(np.einsum("ij,ij->i", normals, pose.turn(sample.normals))) > 0.9
    kept = (which != NOWHERE) & (along | ~sample.flat)
    return points[kept], normals[kept], distance[kept]


def _score(profile: Profile, sample: Sample, pose: Pose, reach: float) -> float:
    return float(np.sum(1 - (_matched(profile, sample, pose, reach)[2] / reach) ** 2))


def _slid(profile: Profile, sample: Sample, frame: Pose, step: float) -> list[Pose]:
    """Along the frame's axis, either way round, to the heights at which most points meet a face or a lens."""
    poses = []
    for way in (frame, TURNED_OVER @ frame):
        points = way.apply(sample.points)
        votes = []
        r = np.hypot(points[:, 0], points[:, 1])
        facing = ~sample.flat | (np.abs(way.turn(sample.normals)[:, 2]) > 0.3)
        for band in (band for band in profile.bands if isinstance(band.shape, Cap)):
            line = band.at(np.linspace(*band.clear, 65))[0]
            over = facing & (r >= line.real.min()) & (r <= line.real.max())
            votes.append(points[over, 2] - np.interp(r[over], line.real, line.imag))
        heights = np.sort(np.concatenate(votes))
        for _ in range(HEIGHTS_TRIED):
            if len(heights):
                ends = np.searchsorted(heights, heights + step)
                first = int(np.argmax(ends - np.arange(len(heights))))
                height = float(np.median(heights[first : ends[first]]))
                poses.append(Pose.upright(-height) @ way)
                heights = heights[np.abs(heights - height) > 1.5 * step]
    return poses


def _icp(open3d: Any, scan: Any, nominal: Any, pose: Pose, reach: float) -> Pose:
    registration = open3d.pipelines.registration
    start = np.eye(4)
    start[:3] = np.column_stack([pose.rotation, pose.translation])
    method = registration.TransformationEstimationPointToPlane(registration.TukeyLoss(reach))
    until = registration.ICPConvergenceCriteria(max_iteration=8)
    found = np.array(registration.registration_icp(scan, nominal, 1.5 * reach, start, method, until).transformation)
    return Pose(found[:3, :3], found[:3, 3]) if np.isfinite(found).all() else pose


def _refined(profile: Profile, sample: Sample, pose: Pose) -> Pose:
    """Gauss-Newton on shift and tilt, with ever less weight on points that lie off the surfaces."""
    radius = profile.part.radius
    scale = profile.gate
    for _ in range(12):
        points, normals, distance = _matched(profile, sample, pose, profile.gate)
        if not len(points):
            break
        scale = max(scale / 2, 3 * robust_sigma(distance), profile.widest_band / 2, 20 * UM)
        motion = np.column_stack([normals, np.cross(points, normals)[:, :2] / radius])
        weighted = motion.T / (1 + (distance / scale) ** 2) ** 2
        step = -np.linalg.solve(weighted @ motion + 0.01 * np.eye(5), weighted @ distance)
        pose = Pose.moved(step[:3], np.array([*step[3:] / radius, 0.0]), np.zeros(3)) @ pose
        if np.abs(step).max() < UM and scale < profile.gate / 2:
            break
    return pose
