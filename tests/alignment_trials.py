"""Simulated builds, aligned by the station's advice and judged by a full trace of the true parts."""

from dataclasses import dataclass

import numpy as np

from station.acceptance.prediction import predict
from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.mating.motions import shift_effects
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.optics.aberrations import ABERRATIONS, aberrations
from station.optics.prescription import prescription_of
from station.studies.probing import gauge_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import Readings, model_part
from station.units import UM
from station.workflows.building.aligning import Aligner
from station.workflows.building.alignment_steps import OpticalReading, Shifted
from station.workflows.building.optics import criteria_of, optics_of

DESIGN = parse_design(example_text("four-cell"))
MOVES = 3


@dataclass
class Build:
    """Its parts were gauged and not scanned, so that the prediction says little and the measurements must lead."""

    aligner: Aligner
    surfaces: np.ndarray
    exact: Aligner

    @classmethod
    def made(cls, seed):
        random, optics = np.random.default_rng(seed), optics_of(DESIGN)
        true = {name: make_part(name, part, random, Workshop(3)) for name, part in DESIGN.parts.items()}
        gauged = {
            name: model_part(
                name, own.part, None, {key: Readings(values) for key, values in gauge_part(own, random).items()}
            )
            for name, own in true.items()
        }
        kits = [Kit("K", parts, dict.fromkeys(parts, 0.0)) for parts in (gauged, true)]
        known, exact = (Aligner(predict(DESIGN, kit, criteria_of(DESIGN)), optics) for kit in kits)
        return cls(known, build_kit(DESIGN, kits[1], random)[0].surfaces, exact)

    def traced(self, shifts):
        moved = np.tensordot(np.array(list(shifts.values())) * UM, shift_effects(DESIGN, list(shifts)).surfaces, 1)
        found = dict(zip(ABERRATIONS, aberrations(prescription_of(DESIGN), self.surfaces + moved)[0], strict=True))
        return {name: found[name] for name in optics_of(DESIGN).vector_limits}

    def within(self, shifts):
        return all(abs(value) <= optics_of(DESIGN).vector_limits[name] for name, value in self.traced(shifts).items())

    def can_be_aligned(self, moves):
        """By so many exact moves, with exact knowledge."""
        values = self.traced({"C1": 0j})
        return self.exact.advise(
            [OpticalReading("aberrations", values, dict.fromkeys(values, 1e-6))], moves
        ).plan.reached

    def aligned(self, seed, instrument=lambda vector: vector, only=None):
        """Whether it ends within its limits, and after how many moves. `only` is the one element that may move."""
        random, limits = np.random.default_rng(seed), optics_of(DESIGN).vector_limits
        shifts, history = dict.fromkeys(DESIGN.elements, 0j), []
        for made in range(MOVES + 1):
            seen = {
                name: instrument(value) + 0.05 * limits[name] * complex(*random.standard_normal(2))
                for name, value in self.traced(shifts).items()
            }
            history.append(OpticalReading("aberrations", seen))
            moves = self.aligner.advise(history, MOVES - made, only).plan.moves
            if not moves:
                break
            history.append(Shifted(moves[0].element, moves[0].shift_um))
            shifts[moves[0].element] += moves[0].shift_um * (1 + 0.1 * complex(*random.standard_normal(2)) / 2**0.5)
        return self.within(shifts), made


def trial(count):
    """Of the builds that exact moves could align: how many there are, and how many end within their limits."""
    builds = [
        (seed, build) for seed in range(count) if (build := Build.made(seed)).can_be_aligned(len(DESIGN.elements))
    ]
    ways = {"guided": {}, "mirrored": {"instrument": np.conj}, "always C1": {"only": ["C1"]}}
    counts = {"can be aligned": len(builds), "as built": sum(build.within({"C1": 0j}) for _, build in builds)}
    return counts | {name: sum(build.aligned(seed, **way)[0] for seed, build in builds) for name, way in ways.items()}
