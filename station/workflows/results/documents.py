"""Results as plain data, in the units and under the keys of docs/commands.md."""

from collections.abc import Iterable
from dataclasses import asdict
from math import degrees
from typing import Any

import numpy as np

from station.acceptance.prediction import CLEARANCE, Prediction, radius95
from station.alignment import ShiftPlan
from station.alignment.words import describe_move, describe_screws
from station.design.model import Design
from station.mating.figures import as_limited, surface_heights
from station.mating.solver import Seating
from station.pairing.plan import Pairing
from station.surfaces.model import PartModel
from station.units import ARCSEC, UM, Array
from station.workflows.building.kits import PickList
from station.workflows.building.next_measurement import next_measurement
from station.workflows.building.optics import optics_of
from station.workflows.results.advice import Advice

ERRORS = (("decenter_um", UM), ("tilt_arcsec", ARCSEC), ("despace_um", UM))
MOST_CONTRIBUTORS = 3

Document = dict[str, Any]


def number(value: complex, unit: float = 1.0, digits: int = 4) -> float:
    return round(float(value.real) / unit, digits) + 0.0


def vector(value: complex, unit: float = 1.0, digits: int = 4) -> list[float]:
    return [number(value.real, unit, digits), number(value.imag, unit, digits)]


def _errors(values: Array) -> Document:
    return {
        key: number(value, unit) if key == "despace_um" else vector(value, unit)
        for (key, unit), value in zip(ERRORS, values, strict=True)
    }


def _sizes(values: Array) -> Document:
    return {key: number(value, unit) for (key, unit), value in zip(ERRORS, values, strict=True) if np.isfinite(value)}


def not_measured(prediction: Prediction, name: str) -> list[str]:
    """The features of a part whose form and position come from the drawing."""
    model = prediction.kit.parts[name]
    return [each for each in prediction.design.working_features(name) if each not in {*model.fits, *model.centred}]


def kit_document(prediction: Prediction) -> Document:
    design = prediction.design
    kit = prediction.kit
    parts = {
        name: {
            "serial": serial,
            "clock_deg": clock,
            "not_measured": not_measured(prediction, name),
            "sizes_mm": {key: number(kit.parts[name].size(key), digits=6) for key in _known_sizes(kit.parts[name])},
            "out_of_tolerance": list(kit.parts[name].out_of_tolerance),
            "machine": kit.parts[name].machine or None,
            "joined_by": kit.parts[name].joined_by or None,
            "certificate": dict(kit.parts[name].certified),
        }
        | ({"seating": _seating(prediction.seatings[name])} if name in prediction.seatings else {})
        for name, (serial, clock) in PickList.of(kit).parts.items()
    }
    surfaces = iter(zip(prediction.surfaces, prediction.surface_uncertainty, surface_heights(design), strict=True))
    uncertainty = prediction.uncertainty
    elements = []
    for index, name in enumerate(design.elements):
        element = {"name": name, **_errors(prediction.elements[index]), "uncertainty": _sizes(uncertainty[index])}
        element["limits"] = _sizes(design.limits[index])
        element["surfaces"] = [
            {
                "name": surface,
                "tilt_arcsec": vector(tilt, ARCSEC),
                "z_mm": number(z + height, digits=7),
                "uncertainty": {
                    "tilt_arcsec": number(uncertainty[0], ARCSEC),
                    "z_mm": number(uncertainty[1], digits=7),
                },
            }
            for surface, ((tilt, height, _), uncertainty, z) in zip(design.parts[name].optical, surfaces, strict=False)
        ]
        element["contributors"] = _contributors(prediction, index)
        if design.drawing.limits.axis == "lenses":
            draws = as_limited(design, prediction.draws.elements)[:, index]
            spread = radius95(draws - draws.mean(axis=0))
            element["from_lens_axis"] = _errors(draws.mean(axis=0)) | {"uncertainty": _sizes(spread)}
        elements.append(element)
    helpful = next_measurement(prediction)
    return {
        "kit": kit.name,
        "verdict": prediction.verdict,
        "pass_probability": round(prediction.pass_probability(), 3),
        "aligned": {
            "verdict": prediction.verdict_aligned,
            "pass_probability": round(prediction.pass_probability(aligned=True), 3),
        },
        "floats": design.push is None,
        "parts": parts,
        "elements": elements,
        "aberrations": _aberrations(prediction),
        "measure_next": helpful and asdict(helpful),
        "notes": [*prediction.notes, *([helpful.words] if helpful else [])],
    }


def _aberrations(prediction: Prediction) -> Document:
    optics = optics_of(prediction.design)
    if optics.response is None:
        return {}
    draws = optics.response.of(prediction.draws.elements, prediction.draws.surfaces)
    means = draws.mean(axis=0)
    return {
        name: {
            "value_um": vector(mean, digits=6) if is_vector else number(mean),
            "uncertainty_um": number(uncertainty, digits=6),
            "limit_um": float(limit) if np.isfinite(limit) else None,
        }
        for name, is_vector, mean, uncertainty, limit in zip(
            optics.response.names, optics.response.vector, means, radius95(draws - means), optics.limits, strict=True
        )
    }


def advice_document(design: Design, advice: Advice) -> Document:
    document = plan_document(advice.plan)
    for move, entry in zip(advice.plan.moves, document["moves"], strict=True):
        screws = design.items[move.element].screws
        entry["screws"] = describe_screws(move, screws.angles, screws.pitch) if screws else []
    return document | {
        "action": advice.action,
        "words": list(advice.words),
        "exchange": advice.exchange,
        "axial_ok": advice.axial_ok,
        "uncertainty": {name: number(value, digits=6) for name, value in advice.uncertainty.items()},
        "instrument_axes": {
            kind: {"turned_deg": number(degrees(frame.angle)), "mirrored": frame.mirrored}
            for kind, frame in advice.frames.items()
        },
    }


def plan_document(plan: ShiftPlan) -> Document:
    return {
        "moves": [
            {
                "element": move.element,
                "shift_um": vector(move.shift_um, digits=9),
                "at_end_of_travel": move.at_end_of_travel,
                "words": describe_move(move),
            }
            for move in plan.moves
        ],
        "observed": {name: vector(value, digits=12) for name, value in plan.observed.items()},
        "residual": {name: vector(value, digits=12) for name, value in plan.residual.items()},
        "observed_rss_um": plan.observed_rss_um,
        "residual_rss_um": plan.residual_rss_um,
        "limits": plan.limits and dict(plan.limits),
        "reached": plan.reached,
        "warnings": list(plan.warnings),
    }


def _known_sizes(model: PartModel) -> list[str]:
    return [key for key, size in model.part.characteristics.items() if key in model.measured and size.reads]


def _seating(seating: Seating) -> Document:
    return {
        "stop": seating.stop,
        "penetration_um": number(seating.penetration_mm, UM),
        "rocks": seating.rocks,
        "contacts": [
            {
                "on": contact.pair,
                "point_mm": [number(value) for value in contact.point],
                "force": None if contact.force is None else number(contact.force),
            }
            for contact in seating.contacts
        ],
    }


def _contributors(prediction: Prediction, element: int) -> Document:
    contributors = {}
    for error, (key, unit) in enumerate(ERRORS):
        sizes = {name: abs(effect.elements[0, element, error]) for name, effect in prediction.contributions.items()}
        if prediction.design.push is None and key != "despace_um":
            sizes[CLEARANCE] = prediction.uncertainty[element, error]
        contributors[key] = [
            {"part": name, "size": number(sizes[name], unit)}
            for name in sorted(sizes, key=lambda name: -sizes[name])[:MOST_CONTRIBUTORS]
            if number(sizes[name], unit, 2)
        ]
    return contributors


def predictions_document(predictions: Iterable[Prediction], warnings: Iterable[str]) -> Document:
    return {"kits": [kit_document(prediction) for prediction in predictions], "warnings": list(warnings)}


def pairing_document(pairing: Pairing, warnings: Iterable[str]) -> Document:
    return predictions_document(pairing.kits, warnings) | {
        "left_over": list(pairing.left_over),
        "why_left_over": dict(pairing.left_over),
        "to_make": [asdict(order) for order in pairing.to_make],
        "yield": {"as_they_come": round(pairing.as_they_come, 3), "paired": round(pairing.paired, 3)},
    }
