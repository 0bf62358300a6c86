"""Scans of one lobed rim with a known defect, and the error of the surface that the filter makes of them."""

import numpy as np

from station.design.shapes import Wall
from station.surfaces.form.filtering import fit_feature
from station.units import UM

RIM = Wall(15.0, (0.0, 6.0), 1)
ROUND = np.radians(np.arange(720) / 2)
RINGS = (1.0, 3.0, 5.0)
KINDS = ("smooth", "chatter", "burr", "dent", "scratch", "step")


def true_form(kind, random):
    """Heights are 2 to 5 µm and widths 2° to 6°. A dent is on one ring; a scratch is a vee that runs askew.

    A hairline is a scratch of an eighth of that width.
    """
    orders = random.choice(np.arange(2, 9), 4, replace=False)
    amplitudes, phases = 3 * random.uniform(0.5, 1, 4) / orders, random.uniform(0, 7, 4)
    at, width, height = random.uniform(0, 7), np.radians(random.uniform(2, 6)), random.uniform(2, 5)
    ring, arc = random.choice(RINGS), random.uniform(0.15, 0.75)

    def form(angle, z):
        apart = np.angle(np.exp(1j * (angle - at)))
        bell = np.exp(-0.5 * (apart / width) ** 2)
        defect = {
            "smooth": 0,
            "chatter": np.sin(20 * apart) / 7,
            "burr": bell,
            "dent": -bell * np.exp(-0.5 * ((z - ring) / 0.7) ** 2),
            "scratch": -np.maximum(0, 1 - np.abs(apart - 0.03 * (z - 3)) / width),
            "hairline": -np.maximum(0, 1 - np.abs(apart - 0.03 * (z - 3)) / (width / 8)),
            "step": (np.tanh((apart + arc) / 0.02) - np.tanh((apart - arc) / 0.02)) / 4,
        }[kind]
        return amplitudes @ np.sin(np.outer(orders, angle) + phases[:, None]) + height * defect

    return form


def surface_error_um(kind, count=720, rings=True, rims=20):
    """The RMS error on three rings, with 0.3 µm of noise and two specks of 10 µm."""
    errors = []
    for seed in range(rims):
        random = np.random.default_rng(seed)
        form = true_form(kind, random)
        angle = (
            np.arange(count) * 6 * np.pi / count + random.uniform() if rings else random.uniform(0, 2 * np.pi, count)
        )
        z = np.repeat(RINGS, count // 3) if rings else random.uniform(1, 5, count)
        offset = form(angle, z) + random.normal(0, 0.3, count)
        offset[random.choice(count, 2)] += 10
        surface = fit_feature(RIM, RIM.points(angle, z, offset * UM), typical_form_mm=5 * UM).surface
        errors += [surface.offset(ROUND, ring) / UM - form(ROUND, ring) for ring in RINGS]
    return float(np.sqrt(np.mean(np.square(errors))))
