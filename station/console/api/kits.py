"""Kits, predictions and builds. The routes are plain functions, which FastAPI runs off the event loop."""

from threading import Lock

from fastapi import APIRouter, HTTPException

from station.console.api import shapes
from station.console.api.asking import After, Limit, Shelf, Text, or_not_found
from station.store import Event, KitRecord
from station.store.paging import page_of_builds, page_of_kits
from station.workflows.building.builds import open_build
from station.workflows.building.kits import PickList
from station.workflows.building.plant_requests import plan_free_parts, predict_picks
from station.workflows.results.documents import Document

router = APIRouter()
_planning = Lock()


@router.get("/kits", response_model=shapes.Listing[shapes.Kit])
def list_kits(
    shelf: Shelf, state: shapes.KitState | None = None, serial: Text = None, after: After = 0, limit: Limit = 100
) -> Document:
    """Oldest first. `serial` keeps the kits that ever held that part."""
    page = page_of_kits(shelf.store, shelf.record, after, limit, state, serial)
    return vars(page) | {"items": [_kit(each) for each in page.items]}


@router.get("/kits/{kit}", response_model=shapes.PredictedKit)
def get_kit(shelf: Shelf, kit: str) -> Document:
    """With the prediction that was made for its present parts."""
    with or_not_found(shelf.store):
        record = shelf.store.kit(kit)
    return _kit(record) | {"prediction": record.prediction | {"kit": record.name}}


@router.post("/plans", response_model=shapes.Plan)
def plan_kits(shelf: Shelf, body: shapes.Planning) -> Document:
    """Pairs all free parts, leaving out kits that would fail. Nothing is kept without `reserve`."""
    if not _planning.acquire(blocking=False):
        raise HTTPException(409, "another plan is being made. Try again when it is done.")
    try:
        return plan_free_parts(shelf, body.clock_step_deg, reserving=body.reserve)
    finally:
        _planning.release()


@router.post("/predictions", response_model=shapes.Prediction)
def predict_kit(shelf: Shelf, body: shapes.Picks) -> Document:
    """How any measured parts would sit together. Nothing is kept."""
    parts = {name: (pick.serial, pick.clock_deg) for name, pick in body.parts.items()}
    return predict_picks(shelf, PickList(body.kit, parts))


@router.get("/builds", response_model=shapes.Listing[shapes.Build])
def list_builds(shelf: Shelf, serial: Text = None, after: After = 0, limit: Limit = 100) -> Document:
    """Finished builds, in the order in which they were finished."""
    with shelf.store.snapshot():
        page = page_of_builds(shelf.store, shelf.record, after, limit, serial)
        return vars(page) | {"items": [_build(kit, shelf.store.events(kit.name)) for kit in page.items]}


@router.get("/builds/{kit}", response_model=shapes.BuildRecord)
def get_build(shelf: Shelf, kit: str) -> Document:
    """The whole record of a kit in any state."""
    with or_not_found(shelf.store):
        build = open_build(shelf, kit)
    return _build(build.kit, list(build.events)) | {"fitted": build.fitted, "events": list(map(vars, build.events))}


def _kit(kit: KitRecord) -> Document:
    parts = {name: {"serial": serial, "clock_deg": clock} for name, (serial, clock) in kit.parts.items()}
    return vars(kit) | {"kit": kit.name, "verdict": kit.prediction["verdict"], "parts": parts}


def _build(kit: KitRecord, events: list[Event]) -> Document:
    end = next((event for event in events if event.kind == "finished"), None)
    if end is None:
        return _kit(kit) | dict.fromkeys(("result", "finished", "finished_by"))
    result = {key: value for key, value in end.data.items() if key not in ("parts", "prediction")}
    return _kit(kit) | {"result": result, "finished": end.when, "finished_by": end.who}
