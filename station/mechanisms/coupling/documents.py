"""Everything that is known of a kinematic coupling, as one document."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from station.acceptance.verdicts import verdict_on, worst
from station.errors import MeasurementError
from station.mechanisms.coupling.files import blank_columns, read_halves, read_surface
from station.mechanisms.coupling.interchange import contributors, interchange
from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.load_documents import loads_document, pose_document
from station.mechanisms.coupling.matching import Halves, match
from station.mechanisms.coupling.mirror import figure_of
from station.mechanisms.coupling.requirement import QUANTITIES, friction_allowance, limits_of
from station.mechanisms.coupling.tolerances import sources
from station.studies.tally import yield_interval
from station.units import Array

THREE_SIGMA = 0.9973
SHOWN_BINS = 64
NM = 1e-6
URAD = 1e-6


def coupling_document(
    coupling: Coupling,
    *,
    halves: Path | None = None,
    surface: Path | None = None,
    samples: int = 50_000,
    seed: int = 0,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> dict[str, Any]:
    document = {"name": coupling.drawing.name, **loads_document(coupling), "layout": _layout(coupling)}
    document |= {"interchangeability": None, "pairing": None, "mirror": None, "warnings": []}
    if halves:
        balls, grooves, document["warnings"] = read_halves(coupling, halves)
        document["pairing"] = _pairing(coupling, balls, grooves)
    if surface:
        document["mirror"] = _mirror(coupling, surface)
    if sources(coupling):
        document["interchangeability"] = _interchange(coupling, samples, seed, partial(progress, "Interchanging"))
    elif np.isfinite(limits_of(coupling)).any() and not halves:
        document["warnings"].append(f"{coupling.source}: the limits on the pose are not checked. Add [tolerances].")
    other = coupling.drawing.groove_material
    if other and bool(other.yield_mpa) != bool(coupling.drawing.yield_mpa):
        document["warnings"].append(f"{coupling.source}: for the margins, give both materials their 'yield_mpa'.")
    return document


def _named(values: Array) -> dict[str, float]:
    return dict(zip(QUANTITIES, values.tolist(), strict=True))


def _layout(coupling: Coupling) -> dict[str, Any]:
    load = coupling.drawing.load
    seats = zip(coupling.centres.tolist(), coupling.radii.tolist(), coupling.frames[..., 0].tolist(), strict=True)
    return {
        "seats": [{"at_mm": at, "ball_radius_mm": radius, "along": along} for at, radius, along in seats],
        "point_mm": list(coupling.drawing.point),
        "centre_of_mass_mm": list(load.centre_of_mass) if load else None,
    }


def _interchange(coupling: Coupling, samples: int, seed: int, progress: Callable[[int, int], None]) -> dict[str, Any]:
    tally = interchange(coupling, samples, seed, progress)
    limits = limits_of(coupling)
    within = tally.quantile(THREE_SIGMA)[len(QUANTITIES) :]
    friction = friction_allowance(coupling)
    limited = np.isfinite(limits).any()
    errors = {
        name: {
            "mean": float(tally.mean[index]),
            "std": float(tally.std[index]),
            "within": float(within[index]),
            "with_friction": float(within[index] + friction[index]),
            "limit": float(limits[index]) if np.isfinite(limits[index]) else None,
            "histogram": {
                "range": [float(tally.low[index]), float(tally.high[index])],
                "counts": tally.histogram[index].reshape(SHOWN_BINS, -1).sum(axis=1).tolist(),
            },
        }
        for index, name in enumerate(QUANTITIES)
    }
    return {
        "samples": samples,
        "seed": seed,
        "verdict": verdict_on(within + friction, 0.0, limits) if limited else None,
        "yield": tally.good / tally.count if limited else None,
        "yield_interval": list(yield_interval(tally.good, tally.count)) if limited else None,
        "errors": errors,
        "contributors": [{"tolerance": key, "rms": _named(rms)} for key, rms in contributors(coupling, seed).items()],
    }


def _pairing(coupling: Coupling, balls: Halves, grooves: Halves) -> dict[str, Any]:
    matches = match(coupling, balls, grooves)
    pairs = [
        {
            "balls": each.balls,
            "grooves": each.grooves,
            "turn_deg": each.turn_deg,
            "verdict": each.verdict,
            **pose_document(each.poses[each.turn_deg]),
            "uncertainty": _named(each.uncertainty),
            "turns": [{"turn_deg": degrees, **pose_document(pose)} for degrees, pose in each.poses.items()],
            "unmeasured": {
                "balls": blank_columns("balls", balls[each.balls]),
                "grooves": blank_columns("grooves", grooves[each.grooves]),
            },
        }
        for each in matches
    ]
    left_over = sorted(set(balls) - {each.balls for each in matches})
    return {"pairs": pairs, "left_over": left_over + sorted(set(grooves) - {each.grooves for each in matches})}


def _mirror(coupling: Coupling, path: Path) -> dict[str, Any]:
    points = read_surface(path)
    limits = coupling.drawing.limits
    try:
        figure = figure_of(points, coupling.drawing.mirror)
    except MeasurementError as error:
        raise MeasurementError(f"{path}: {error}") from None
    checked = (figure.weighted_mas, limits.figure_mas), (figure.slope_rms / URAD, limits.slope_urad)
    verdicts = [verdict_on(value, 0.0, limit) for value, limit in checked if limit]
    return {
        "verdict": worst(verdicts) if verdicts else None,
        "defocus_nm": figure.defocus / NM,
        "astigmatism_nm": [figure.astigmatism_45 / NM, figure.astigmatism_0 / NM],
        "figure_mas": figure.weighted_mas,
        "rest_rms_nm": figure.rest_rms / NM,
        "slope_urad": figure.slope_rms / URAD,
        "semi_axes_mm": list(figure.semi_axes),
        "points": figure.points,
    }
