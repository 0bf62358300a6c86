"""Kits in the store: how far each has come, and how well their predictions have held."""

from typing import Literal

from station.acceptance.standing import Standing
from station.acceptance.verdicts import Verdict
from station.store import Event, KitRecord
from station.workflows.results.base import XY, TypedResult
from station.workflows.results.events import BuildOutcome
from station.workflows.results.kits import KitPrediction, PickedPart

KitState = Literal["planned", "building", "built", "released"]


def stored_prediction(kit: KitRecord) -> KitPrediction:
    """Return the prediction that was made for the kit's present parts, under the name that the store gave it."""
    return KitPrediction.model_validate(kit.prediction | {"kit": kit.name})


class KitProgress(KitPrediction):
    """A kit as `station build` gives it."""

    state: str
    fitted: list[str]
    result: BuildOutcome | None
    events: list[Event]


class KitSummary(TypedResult):
    kit: str
    design: str
    revision: int
    state: KitState
    created: str
    verdict: Verdict
    """As predicted, before any shift or measurement."""
    parts: dict[str, PickedPart]
    standing: Standing | None
    """Its one verdict, with what that rests on; null once it is given up or taken apart."""
    judged_by_revision: int


class KitWithPrediction(KitSummary):
    prediction: KitPrediction


class BuildSummary(KitSummary):
    result: BuildOutcome | None
    finished: str | None
    finished_by: str | None


class BuildRecord(BuildSummary):
    fitted: list[str]
    events: list[Event]
    withdrawn: list[int]
    """The numbers of the events that no longer count."""
    instruction: str | None
    """Which part to fit next, and at what angle."""


class PlannedRejection(TypedResult):
    """What rejecting a part would mean."""

    serial: str
    replacement: str
    taken_out: list[str]
    """The fitted parts that come out."""
    given_up: str | None
    """The planned kit that the replacement comes from."""
    standing: Standing
    """Of the kit with its new parts."""
    warnings: list[str]


class RejectionAnswer(PlannedRejection):
    done: bool


class ComparedBuild(TypedResult):
    kit: str
    predicted: XY
    measured: XY


class TrackedQuantity(TypedResult):
    name: str
    unit: str
    builds: int
    bias: XY
    scatter: float | None
    """The RMS about the bias; None for a single build."""
    held: float
    """The share of builds that were measured within the joint uncertainty of prediction and instrument."""
    points: list[ComparedBuild]


class TrackRecord(TypedResult):
    finished: int
    quantities: list[TrackedQuantity]
