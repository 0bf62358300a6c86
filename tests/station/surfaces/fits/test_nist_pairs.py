import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from station.surfaces.fits import fit_shape

FOLDERS = {"Plane": 7, "Circle2d": 30, "Circle3d": 4, "Sphere": 6, "Cylinder": 9, "Cone": 6}


@pytest.mark.parametrize("pose", range(4))
@pytest.mark.parametrize("folder", FOLDERS)
def test_every_pair_as_given_and_in_random_poses_far_from_the_origin(shared, folder, pose):
    shape = folder.lower().removesuffix("2d").removesuffix("3d")
    paths = sorted((shared / "reference" / "nist-fits" / folder).glob("*.ds"))
    assert len(paths) == FOLDERS[folder]
    random = np.random.default_rng(pose)
    for path in paths:
        points, answer = np.loadtxt(path, skiprows=1), np.loadtxt(path.with_suffix(".fit"))
        turn, shift = Rotation.identity(), np.zeros(3)
        if pose:
            turn, shift, points = Rotation.random(rng=random), random.uniform(-5e3, 5e3, 3), random.permutation(points)

        fit = fit_shape(shape, turn.apply(points) + shift)

        assert np.linalg.norm(fit.point - turn.apply(answer[:3]) - shift) < 1e-6, path.name
        if shape != "sphere":
            direction = turn.apply(answer[3:6])
            sense = 1 if shape == "cone" else np.sign(fit.direction @ direction)
            assert np.linalg.norm(fit.direction - sense * direction) < 1e-6, path.name
        if shape == "cone":
            assert (fit.distance_mm, fit.apex_rad) == pytest.approx((answer[6], np.radians(answer[7])), abs=1e-6)
        elif shape != "plane":
            assert fit.diameter_mm == pytest.approx(answer[-1], abs=1e-6), path.name
