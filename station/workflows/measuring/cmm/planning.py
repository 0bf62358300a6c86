"""The use case of `station measure --plan`, and of measuring to a wanted uncertainty."""

from typing import Any

from station.design.model import Design
from station.errors import InputError
from station.workflows.measuring.bench_file import BenchFile
from station.workflows.measuring.cmm.plan_budget import PlanBudget, Uncertainty
from station.workflows.measuring.cmm.plan_listing import plan_document
from station.workflows.measuring.cmm.scanning import plan_for


def planned(design: Design, bench: BenchFile, part: str, wanted: Uncertainty, setup: int | None) -> dict[str, Any]:
    """Return the part's plan with its time and its uncertainty, on the fewest points that reach what is `wanted`."""
    budget = PlanBudget(design, bench)
    choice = budget.fewest_points(wanted, {part: True}) if wanted else None
    if choice and choice.reached:
        bench = _with_points(bench, choice.points)
    assert bench.cmm
    document = plan_document(design, bench, part, plan_for(design, part, bench.cmm), setup)
    document["assumptions"] += budget.assumptions
    if choice and not choice.reached:
        document["warnings"].append(choice.missed_words(wanted))
    return document | budget.document(part, bench.cmm.points) | {"wanted": wanted, "reached": choice and choice.reached}


def bench_for(design: Design, bench: BenchFile, part: str, wanted: Uncertainty) -> BenchFile:
    """Return the bench with the fewest points a ring that reach what is wanted. That none do is an error."""
    choice = PlanBudget(design, bench).fewest_points(wanted)
    if not choice.reached:
        raise InputError(f"{part} was not measured: {choice.missed_words(wanted)}")
    return _with_points(bench, choice.points)


def _with_points(bench: BenchFile, points: int) -> BenchFile:
    assert bench.cmm
    return bench.model_copy(update={"cmm": bench.cmm.model_copy(update={"points": points})})
