"""The verdict on a finished lens, and how well the predictions have held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import hypot, radians, sqrt

import numpy as np

from station.acceptance.verdicts import Verdict, judge, verdict_on, worst
from station.alignment.estimate import InstrumentFrame
from station.inventory.database.inventory import StoreInventory
from station.uncertainty import sigmas_95
from station.workflows.building.aligning import Aligner
from station.workflows.building.alignment_steps import OpticalReading, Shifted
from station.workflows.building.builds import Build, open_build, prediction_of
from station.workflows.building.optics import optics_of
from station.workflows.results.advice import describe_advice
from station.workflows.results.base import XY, number, vector
from station.workflows.results.builds import ComparedBuild, TrackedQuantity, TrackRecord
from station.workflows.results.events import BuildOutcome


def result_of(inventory: StoreInventory, build: Build, aligner: Aligner | None = None) -> BuildOutcome:
    """Return the verdict as it stands: on geometry as predicted, and on aberrations as last measured, if they were."""
    prediction = aligner.prediction if aligner else prediction_of(inventory, build)
    optics = optics_of(prediction.design)
    criteria = prediction.criteria
    if not build.history or optics.response is None:
        return BuildOutcome(verdict=prediction.verdict, measured=False)
    advice = (aligner or Aligner(prediction, optics)).advise(build.history, max_moves=0)
    geometric = criteria.alternatives[0] & ~np.isin(criteria.names, optics.response.names)
    verdicts: list[Verdict] = [
        prediction.at_best,
        judge(criteria.values(prediction.draws)[:, geometric], criteria.limits[geometric]),
    ]
    for name, limit in zip(optics.response.names, optics.limits, strict=True):
        verdicts.append(verdict_on(abs(advice.estimate[name]), advice.uncertainty[name], limit))
    described = describe_advice(prediction.design, advice)
    return BuildOutcome(
        verdict=worst(verdicts),
        measured=isinstance(build.history[-1], OpticalReading),
        aberrations=described.observed,
        uncertainty=described.uncertainty,
        instrument_axes=described.instrument_axes,
    )


def _compared(build: Build) -> Iterator[tuple[str, str, complex, complex, float]]:
    """Yield each thing measured before the first move: name, unit, prediction, measurement and joint uncertainty."""
    axes = (build.outcome or BuildOutcome()).instrument_axes
    predicted: dict[str, tuple[XY | float, float]] = {
        name: (each.value_um, each.uncertainty_um) for name, each in build.predicted.aberrations.items()
    }
    for element in build.predicted.elements:
        for each in element.surfaces:
            predicted[f"{element.name}.{each.name}"] = each.tilt_arcsec, each.uncertainty.tilt_arcsec
    for step in build.history:
        if isinstance(step, Shifted):
            return
        own = axes.get(step.kind)
        frame = InstrumentFrame(radians(own.turned_deg), own.mirrored) if own else InstrumentFrame()
        for name, seen in step.values.items():
            if name in predicted:
                value, uncertainty = predicted.pop(name)
                true = complex(frame.true(np.array(seen))) if isinstance(value, Sequence) else seen
                expected = complex(*value) if isinstance(value, Sequence) else complex(value)
                unit = "arcsec" if step.kind == "tilts" else "µm"
                instrument = float(sigmas_95(isinstance(value, Sequence))) * step.sigma.get(name, 0.0)
                yield name, unit, expected, true, hypot(uncertainty, instrument)


def track_record(inventory: StoreInventory, latest: int | None = None) -> TrackRecord:
    """Return predicted against measured, over all finished builds or the latest few."""
    found: dict[tuple[str, str], list[tuple[str, complex, complex, float]]] = defaultdict(list)
    kits = inventory.store.kits(inventory.record, "built", latest, newest_first=True)[::-1]
    for kit in kits:
        for name, unit, expected, seen, uncertainty in _compared(open_build(inventory, kit.name)):
            found[name, unit].append((kit.name, expected, seen, uncertainty))
    quantities = []
    for (name, unit), rows in found.items():
        _, predicted, measured, uncertainties = map(np.array, zip(*rows, strict=True))
        errors = measured - predicted
        scatter = sqrt(np.sum(np.abs(errors - errors.mean()) ** 2) / (len(rows) - 1)) if len(rows) > 1 else None
        points = [
            ComparedBuild(kit=kit, predicted=vector(before, digits=6), measured=vector(after, digits=6))
            for kit, before, after, _ in rows
        ]
        quantities.append(
            TrackedQuantity(
                name=name,
                unit=unit,
                builds=len(rows),
                bias=vector(errors.mean(), digits=6),
                scatter=None if scatter is None else number(scatter, digits=6),
                held=float(np.mean(np.abs(errors) <= uncertainties)),
                points=points,
            )
        )
    return TrackRecord(finished=len(kits), quantities=quantities)
