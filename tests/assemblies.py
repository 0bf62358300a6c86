"""Small assemblies with known answers, as the tables of a file, and simulated scans of their parts."""

import json

import numpy as np

from station.mechanisms.general.drawing import part_of
from station.mechanisms.general.making import make_surfaces
from station.mechanisms.general.operations import assemble, displacement
from station.mechanisms.general.parsing import parse_assembly
from station.studies.probing import any_pose
from station.surfaces.general.shapes import Rectangle
from station.units import UM


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def text(tables):
    return "\n".join(f"{key} = {toml(value)}" for key, value in tables.items())


def parsed(tables):
    return parse_assembly(text(tables))


def two_parts(fixed, moving, force, at=(0, 0, 0), **operation):
    """Surfaces of the same name meet."""
    return {
        "format": 1,
        "name": "trial",
        "part": [
            {"name": part, "surface": [{"name": name, **surface} for name, surface in surfaces.items()]}
            for part, surfaces in (("base", fixed), ("top", moving))
        ],
        "operation": [{"move": "top", "pairs": [[n, f"base.{n}"] for n in moving], "force": force, **operation}],
        "report": [{"name": "top", "part": "top", "relative_to": "base", "at": list(at)}],
    }


def plane(at, direction, along, size, **more):
    return {"shape": "plane", "at": at, "direction": direction, "along": along, "size": size, **more}


def round_(shape, side, at, diameter, **more):
    return {"shape": shape, "side": side, "at": at, "diameter": diameter, **more}


def pins(force, hole=4.04, face=None, **form):
    fixed = {"seat": plane([0, 0, 0], [0, 0, 1], [1, 0, 0], [50, 30])}
    moving = {"seat": plane([0, 0, 0], [0, 0, -1], [1, 0, 0], [40, 24], **face or {})}
    for name, x in (("a", -15), ("b", 15)):
        fixed[name] = round_("cylinder", "outer", [x, 0, 0], 4, length=5)
        moving[name] = round_("cylinder", "inner", [x, 0, 0], hole, length=3, **form)
    return two_parts(fixed, moving, force)


def pocket(force, gap_x=0.03, gap_y=0.05):
    fixed = {"floor": plane([0, 0, 0], [0, 0, 1], [1, 0, 0], [21, 13])}
    moving = {"floor": plane([0, 0, 0], [0, 0, -1], [1, 0, 0], [20, 12])}
    for name, x, y in (("east", 1, 0), ("west", -1, 0), ("north", 0, 1), ("south", 0, -1)):
        length = 12 if x else 20
        fixed[name] = plane([x * (10 + gap_x), y * (6 + gap_y), 2], [-x, -y, 0], [y, x, 0], [length + 1, 4])
        moving[name] = plane([x * 10, y * 6, 3], [x, y, 0], [y, x, 0], [length, 6])
    return two_parts(fixed, moving, force)


def ball_in_cone(angle=90, centre=(0.3, -0.2, 9), force=(0, 0, -1), length=10, **form):
    cone = round_("cone", "inner", [0, 0, 0], 2, length=length, angle=angle)
    ball = round_("sphere", "outer", list(centre), 10, **form)
    return two_parts({"seat": cone}, {"seat": ball}, list(force), centre)


def cone_in_cone(diameter=10.02, angle=30, force=(0, 0, -1), **form):
    socket = round_("cone", "inner", [0, 0, 0], 10, length=20, angle=30)
    plug = round_("cone", "outer", [0.05, 0, 0], diameter, length=15, angle=angle, **form)
    return two_parts({"seat": socket}, {"seat": plug}, list(force))


def seated(tables):
    """The seating of perfect parts, and the reported offset and tilt."""
    assembly = parsed(tables)
    seatings = assemble(assembly, make_surfaces(assembly))
    return seatings["top"], displacement(assembly, assembly.report[0], seatings)


def scan(surfaces, part, random, count=400, noise_um=0.5, specks=3, pose=None):
    """Noisy, dusty points in a frame of their own."""
    pose, cloud = pose or any_pose(random), {}
    for name, patch in surfaces.items():
        if part_of(name) == part:
            shape, (a, b) = patch.shape, random.uniform(0.01, 0.99, (2, count))
            if isinstance(shape, Rectangle):
                u, v = (a - 0.5) * shape.length, (b - 0.5) * shape.width
            else:
                u, v = random.uniform(0, 2 * np.pi, count), shape.span[0] + b * np.ptp(shape.span)
            error = random.normal(0, noise_um, count)
            error[:specks] += random.uniform(10, 30, specks)
            points = patch.points(u, v)
            cloud[name.partition(".")[2]] = pose.apply(points + patch.locate(points)[3] * error[:, None] * UM)
    return cloud
