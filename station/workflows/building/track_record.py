"""How well the predictions have held against what was measured on finished lenses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import hypot, radians, sqrt

import numpy as np

from station.alignment.estimate import InstrumentFrame
from station.inventory.database.inventory import StoreInventory
from station.uncertainty import sigmas_95
from station.workflows.building.alignment_steps import Shifted
from station.workflows.building.builds import Build, open_build
from station.workflows.results.base import XY, number, vector
from station.workflows.results.builds import ComparedBuild, TrackedQuantity, TrackRecord
from station.workflows.results.events import BuildOutcome


def _compared(build: Build) -> Iterator[tuple[str, str, complex, complex, float]]:
    """Yield each thing measured before the first move: name, unit, prediction, measurement and joint uncertainty."""
    axes = (build.outcome or BuildOutcome()).instrument_axes
    predicted: dict[str, tuple[XY | float, float]] = {
        name: (each.value_um, each.uncertainty_um) for name, each in build.as_stored.aberrations.items()
    }
    for element in build.as_stored.elements:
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
                instrument = float(sigmas_95(isinstance(value, Sequence))) * step.sigma.get(name, 0.0)
                yield name, step.unit, expected, true, hypot(uncertainty, instrument)


def track_record(inventory: StoreInventory, latest: int | None = None) -> TrackRecord:
    """Return predicted against measured, over all finished builds or the latest few.

    Lenses that were taken apart count too, or the worst would drop out.
    """
    found: dict[tuple[str, str], list[tuple[str, complex, complex, float]]] = defaultdict(list)
    kits = inventory.store.finished_kits(inventory.record, latest)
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
