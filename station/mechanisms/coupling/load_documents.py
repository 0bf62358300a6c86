"""A coupling under its loads, as part of the document that `station coupling` prints."""

from typing import Any

import numpy as np

from station.mechanisms.coupling import loading
from station.mechanisms.coupling.layout import CONTACTS, Coupling
from station.units import UM, Array


def pose_document(figures: Array) -> dict[str, Any]:
    return {"shift_um": figures[:3].tolist(), "tilt_arcsec": figures[3:5].tolist(), "spin_arcsec": float(figures[5])}


def loads_document(coupling: Coupling) -> dict[str, Any]:
    """Where any case lifts off there is no largest force or pressure, and no margin."""
    load = coupling.drawing.load
    directions = np.array(load.gravity if load else [(0.0, 0.0, -1.0)])
    cases = [_case(coupling, each / np.linalg.norm(each)) for each in directions]
    contacts = [] if any(case["lift_off"] for case in cases) else [each for case in cases for each in case["contacts"]]
    pressure = max((each["pressure_mpa"] for each in contacts), default=None)
    against_yield, against_wear = loading.margins(coupling, pressure) if pressure else (None, None)
    faults = [_lift_off_words(case) for case in cases if case["lift_off"]]
    if against_yield and against_yield < 1:
        faults.append(f"The contact pressure is {1 / against_yield:.3g} times the yield strength. Use larger balls.")
    if against_wear and against_wear < loading.WEAR_MARGIN:
        faults.append(
            f"The margin against wear is {against_wear:.3g}, below {loading.WEAR_MARGIN:g}. "
            "Use larger or harder balls, or lower the friction."
        )
    return {
        "lift_off": not contacts,
        "contact_force_n": max((each["force_n"] for each in contacts), default=None),
        "contact_pressure_mpa": pressure,
        "friction_repeatability_um": loading.repeatability_um(coupling),
        "yield_margin": against_yield,
        "wear_margin": against_wear,
        "cases": cases,
        "any_gravity": _any_gravity(coupling) if load else None,
        "faults": faults,
    }


def _case(coupling: Coupling, gravity: Array) -> dict[str, Any]:
    load = coupling.drawing.load
    carried = loading.carry(coupling, gravity)
    case = {
        "name": "gravity [{:.3g}, {:.3g}, {:.3g}]".format(*gravity) if load else "preload alone",
        "gravity": gravity.tolist() if load else None,
        "preload_needed_n": loading.preload_needed(coupling, gravity),
    }
    if isinstance(carried, loading.LiftOff):
        absent = dict.fromkeys(("sag", "stiffness", "stiffness_centre_mm", "centre_offset_mm"))
        return case | {"lift_off": [CONTACTS[each] for each in carried.contacts], "contacts": []} | absent
    patches = carried.patches
    centre = loading.stiffness_centre(carried.stiffness)
    return case | {
        "lift_off": [],
        "contacts": [
            {
                "name": name,
                "force_n": float(carried.forces[index]),
                "pressure_mpa": float(patches.pressure[index]),
                "deflection_um": float(patches.deflection[index] / UM),
                "patch_radius_mm": float(patches.radius[index]),
            }
            for index, name in enumerate(CONTACTS)
        ],
        "sag": pose_document(carried.sag),
        "stiffness": carried.stiffness.tolist(),
        "stiffness_centre_mm": centre.tolist(),
        "centre_offset_mm": (np.array(load.centre_of_mass) - centre).tolist() if load else None,
    }


def _any_gravity(coupling: Coupling) -> dict[str, Any]:
    forces = loading.force_range(coupling)
    return {
        "lift_off": forces is None,
        "preload_needed_n": loading.preload_needed(coupling, None),
        "force_n": [float(forces[0].min()), float(forces[1].max())] if forces else None,
        "pressure_mpa": float(loading.patches_under(coupling, forces[1]).pressure.max()) if forces else None,
    }


def _lift_off_words(case: dict[str, Any]) -> str:
    needed = case["preload_needed_n"]
    cure = f"It needs a preload above {needed:,.1f} N." if needed else "No more preload cures it: change the layout."
    return f"It lifts off under {case['name']}, at contact {', '.join(case['lift_off'])}. {cure}"
