"""Files as a shop has them: a CMM's description, and each side of a part in its own frame."""

import numpy as np
from scipy.spatial.transform import Rotation

from calibration.machine.lobing import upper_half
from drivers.files.table_writer import table_bytes
from station.inventory.lot.files import cloud_bytes
from station.pose import Pose
from station.studies.probing import Scan, probe_feature

SHEET = 'format = 1\nlength_error_um = "1.5 + L/333"\nprobing_error_um = 2.5\n'
PERFECT = "format = 1\nlength_error_um = 0\nprobing_error_um = 0\n"


def sphere_points(count=80):
    return 12.5 * upper_half(count) + np.random.default_rng(0).normal(0, 1e-4, (count, 3)) + [120, 640, -380]


def write_machine(folder, name="bridge"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sphere.csv").write_bytes(table_bytes("xyz", sphere_points().tolist()))
    sphere = '[sphere]\nfile = "sphere.csv"\ndiameter = 25\nuncertainty_um = 0.3\n'
    (folder / "machine.toml").write_text(f'{SHEET}name = "{name}"\n{sphere}', encoding="utf-8")
    return folder / "machine.toml"


def side_of(true, side, *, balls=False, mark=True, seed=0):
    """The rim and one side, which faces up."""
    part, random = true.part, np.random.default_rng([seed, len(side)])
    names = [name for name in part.probeable if name == "rim" or name.startswith(side)]
    cloud = {name: probe_feature(true.surfaces[name], random, Scan(points=72, dust=0)) for name in names}
    if mark:
        cloud["mark"] = np.array([[part.radius, 0.0, part.wall("rim").middle]])
    for n in range(3 * balls):
        centre = [25 * np.cos(2.1 * n), 25 * np.sin(2.1 * n), 1]
        cloud[f"ball_{n + 1}"] = centre + 3 * upper_half(20) * (1 if side == "back" else -1)
    turn = Rotation.from_euler("xz", [180 * (side == "front"), random.uniform(0, 360)], degrees=True)
    pose = Pose(turn.as_matrix(), random.uniform(-300, 300, 3))
    return {name: pose.apply(points) for name, points in cloud.items()}


def write_sides(folder, true, **how):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / "first.csv", folder / "second.csv"]
    for path, side in zip(paths, ("back", "front"), strict=True):
        path.write_bytes(cloud_bytes(side_of(true, side, **how)))
    return paths
