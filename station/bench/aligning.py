"""Which element of a predicted kit to shift."""

from dataclasses import replace
from pathlib import Path

from station.alignment import Plan, Sensitivities, plan_moves
from station.bench.sensitivity_files import read_sensitivities
from station.design.model import Design
from station.errors import InputError, suggestion
from station.mating.prediction import Prediction, radius95
from station.units import UM


def sensitivities_for(design: Design, design_path: Path, table: Path | None) -> Sensitivities:
    written = design.drawing.optics.sensitivities
    if table is None and written is None:
        raise InputError("aligning needs sensitivities. Give --sensitivities FILE, or name a table under [optics].")
    return read_sensitivities(table or design_path.parent / str(written))


def align_kit(
    prediction: Prediction, table: Sensitivities, *, travel_um: float | None = None, max_moves: int = 3
) -> Plan:
    design = prediction.design
    if prediction.verdict == "no-fit":
        raise InputError(
            f"kit {prediction.kit.name} does not go together. {' '.join(prediction.notes)} Exchange that part."
        )
    for name in table.elements:
        if name not in design.elements:
            raise InputError(f"the table's element '{name}' is not in the design. {suggestion(name, design.elements)}")
    per_um = table.per_um[[table.row(name) for name in design.elements]]
    draws = prediction.draws.elements[:, :, 0] / UM @ per_um
    travel = {name: own for name in design.elements if (own := design.items[name].travel_um)}
    if not travel:
        raise InputError("no element of the design is adjustable. Give 'travel_um' to those that can be shifted.")
    if travel_um is not None:
        travel = {name: min(own, travel_um) for name, own in travel.items()}
    observed = dict(zip(table.aberrations, draws.mean(axis=0).tolist(), strict=True))
    plan = plan_moves(table, observed, travel_um=travel, max_moves=max_moves)
    doubts = [
        f"The predicted {name} is no larger than its uncertainty ({doubt:.4f} µm). Measure it before shifting."
        for (name, value), doubt in zip(observed.items(), radius95(draws - draws.mean(axis=0)), strict=True)
        if doubt > abs(value)
    ]
    return replace(plan, warnings=(*plan.warnings, *doubts))
