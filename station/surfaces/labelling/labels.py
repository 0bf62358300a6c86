"""From bare points to points by feature. Only the last pass touches every point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from station.design.parts import Part
from station.errors import MeasurementError
from station.pose import Pose
from station.surfaces.form.dust import robust_sigma
from station.surfaces.labelling.placing import both_ways
from station.surfaces.labelling.profile import NOWHERE, Profile
from station.surfaces.labelling.sample import DRAWN, Sample, drawn_from, on_table, thinned
from station.surfaces.labelling.sheets import Sheet, fit_sheet
from station.surfaces.labelling.wrong_part import objection
from station.surfaces.registration import FARTHEST
from station.units import UM, Array

FEWEST_POINTS = 50
CHUNK = 2**16
SHOWN = 4000
ROUGH_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Labelling:
    cloud: dict[str, Array]
    """In the scan's own frame."""
    part_from_machine: Pose
    """Its turn about the axis is arbitrary."""
    dropped: int
    some_dropped: Array
    """A few thousand of the points that are on no feature, to show."""
    assumed_front: str | None
    """Where front and back cannot be told apart: the machine's direction that the front was taken to face."""
    remarks: tuple[str, ...]


def label_scan(open3d: Any, part: Part, points: Array, ball_radius: float = 0.0, *, flip: bool = False) -> Labelling:
    """Where its ends look alike, the front is taken to face down the nearest machine axis or, with `flip`, up it."""
    profile = Profile(part, ball_radius)
    random = np.random.default_rng(0)
    total = len(points)
    points = _in_range(points)
    if len(points) < FEWEST_POINTS:
        raise MeasurementError(f"{len(points)} points without labels are too few to find {part.name}. Label them.")
    middle = np.median(drawn_from(points, SHOWN, random), axis=0)
    table = on_table(open3d, profile, points, random)
    drawn = points[drawn_from(np.flatnonzero(~table), DRAWN, random)] - middle
    drawn = drawn[np.abs(drawn).max(axis=1, initial=0) < 1000 * part.radius]
    if len(drawn) < FEWEST_POINTS:
        raise _refusal(part, "it shows little but a plane")
    sample = thinned(open3d, profile, drawn, random)
    poses = both_ways(open3d, profile, sample, random)
    if not poses:
        raise _refusal(part, f"it shows no {part.datum} of Ø{2 * part.radius:g} with one of the part's faces")
    pose, assumed = _way_round(profile, sample, poses, flip)
    sheets = _sheets(profile, pose.apply(drawn))
    if words := objection(profile, sample, pose, sheets):
        raise _refusal(part, words)
    pose = pose @ Pose(translation=-middle)
    labels, rough = _assigned(profile, sheets, pose, points, table)
    cloud = {sheet.band.name: points[labels == index] for index, sheet in sheets.items()}
    remarks = tuple(
        f"{rough[index]:,} points over '{sheet.band.name}' lie more than {sheet.reach / UM:.0f} µm off it and are left "
        "out. Look for a chip, dirt or a clamp"
        for index, sheet in sheets.items()
        if rough[index] > max(5, ROUGH_SHARE * len(cloud[sheet.band.name]))
    )
    shown = points[drawn_from(np.flatnonzero(labels == NOWHERE), SHOWN, random)]
    return Labelling(cloud, pose, total - sum(map(len, cloud.values())), shown, assumed, remarks)


def _in_range(points: Array) -> Array:
    return points if np.abs(points).max(initial=0) < FARTHEST else points[(np.abs(points) < FARTHEST).all(axis=1)]


def _refusal(part: Part, words: str) -> MeasurementError:
    return MeasurementError(
        f"it is not a scan of {part.name}: {words}. Check the part, the unit, and whether the points are ball centres."
    )


def _way_round(profile: Profile, sample: Sample, poses: list[Pose], flip: bool) -> tuple[Pose, str | None]:
    """One way wins by points that it explains and the other does not, beyond what tolerances and noise allow."""
    if len(poses) == 1:
        return poses[0], None
    first, second = (np.abs(profile.nearest(pose.apply(sample.points), profile.gate)[2]) for pose in poses)
    best = np.minimum(first, second)
    on = best < profile.gate / 2
    slack = 10 * UM + profile.widest_band / 2 + (robust_sigma(best[on]) if on.any() else 0.0)
    votes = np.count_nonzero(on & (first + slack < second)), np.count_nonzero(on & (second + slack < first))
    if max(votes) > 2 * min(votes) + max(10, 0.01 * on.sum()):
        return poses[int(np.argmax(votes))], None
    axis = int(np.argmax(np.abs(poses[0].rotation[2])))
    pose = max(poses, key=lambda pose: pose.rotation[2, axis] * (-1 if flip else 1))
    return pose, f"{'+' if flip else '−'}{'xyz'[axis]}"


def _sheets(profile: Profile, points: Array) -> dict[int, Sheet]:
    which, across, distance = profile.nearest(points, profile.gate)
    return {
        index: sheet
        for index, band in enumerate(profile.bands)
        if (sheet := fit_sheet(band, points[own := which == index], across[own], distance[own], profile.gate))
    }


def _assigned(
    profile: Profile, sheets: dict[int, Sheet], pose: Pose, points: Array, table: Array
) -> tuple[Array, dict[int, int]]:
    """Each point's band; and for each band, how many points lie over it but off it."""
    labels = np.full(len(points), NOWHERE, np.int16)
    rough = dict.fromkeys(sheets, 0)
    for start in range(0, len(points), CHUNK):
        free = start + np.flatnonzero(~table[start : start + CHUNK])
        placed = pose.apply(points[free])
        which, across, distance = profile.nearest(placed, profile.gate)
        for index, sheet in sheets.items():
            rows = np.flatnonzero((which == index) & sheet.spans(across))
            on = np.abs(sheet.residuals(placed[rows], across[rows], distance[rows])) < sheet.reach
            labels[free[rows[on]]] = index
            rough[index] += int(np.count_nonzero(~on))
    return labels, rough
