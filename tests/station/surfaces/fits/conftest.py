import numpy as np
import pytest


@pytest.fixture(scope="session")
def scan():
    """Random points on a named shape 20 mm across, about the z axis, with normal noise on each coordinate."""

    def points(shape, count, random, noise_mm=0.0, arc_deg=360, length_mm=15.0, half_angle=0.4):
        angles = random.uniform(0, np.radians(arc_deg), count)
        along = random.uniform(0, 1, count)
        radii, heights = {
            "plane": (10 * np.sqrt(along), 0 * along),
            "circle": (10, 0 * along),
            "sphere": (10 * np.sqrt(1 - along**2), 10 * along),
            "cylinder": (10, length_mm * along),
            "cone": (10 + length_mm * along * np.sin(half_angle), length_mm * along * np.cos(half_angle)),
        }[shape]
        return np.c_[radii * np.cos(angles), radii * np.sin(angles), heights] + random.normal(0, noise_mm, (count, 3))

    return points
