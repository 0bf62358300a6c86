"""Parts and their readings. A serial travels in the query or the body, where `../x` means nothing."""

import json
from datetime import UTC
from typing import Any

from fastapi import APIRouter, HTTPException
from sqlalchemy import Row

from station.bench import records
from station.bench.documents import Document
from station.bench.exchange import take_readings
from station.console.api.asking import After, Limit, Shelf, Text
from station.console.api.shapes import Listing, NewReading, NewReadings, Part, PartState, Reading, Taken
from station.store.paging import page_of_parts, page_of_readings
from station.units import UM

router = APIRouter()


@router.get("/parts", response_model=Listing[Part])
def list_parts(
    shelf: Shelf,
    serial: Text = None,
    part: Text = None,
    state: PartState | None = None,
    after: After = 0,
    limit: Limit = 100,
) -> Document:
    """In the order in which they were first measured."""
    page = page_of_parts(shelf.store, shelf.record, after, limit, serial=serial, part=part, state=state)
    return vars(page) | {"items": [vars(each) for each in page.items]}


@router.get("/readings", response_model=Listing[Reading])
def list_readings(shelf: Shelf, serial: Text = None, after: After = 0, limit: Limit = 100) -> Document:
    """Oldest first."""
    if serial is not None and shelf.store.part(shelf.record, serial) is None:
        raise HTTPException(404, f"unknown serial '{serial}': it is not among the measured parts.")
    page = page_of_readings(shelf.store, shelf.record, after, limit, serial)
    return vars(page) | {"items": [_document(row) for row in page.items]}


@router.post("/readings", response_model=Taken, status_code=201)
def add_readings(shelf: Shelf, body: NewReadings) -> Document:
    """Of one part, corrected to 20 °C: all of them or none. A new serial becomes a part."""
    added = take_readings(
        shelf, records.Measurement(body.serial, body.part, [_reading(each) for each in body.readings])
    )
    return vars(shelf.store.part(shelf.record, body.serial)) | {"added": added}


def _reading(new: NewReading) -> records.Reading:
    origin = records.Origin(new.time.astimezone(UTC).isoformat() if new.time else "", new.instrument)
    return records.Reading(new.characteristic, new.value_mm, sigma_mm=new.sigma_um and new.sigma_um * UM, origin=origin)


def _document(row: Row[Any]) -> Document:
    origin = json.loads(row.origin)
    stated = {key: origin.get(key) or None for key in ("time", "instrument", "calibration")}
    return row._asdict() | stated | {"sigma_um": row.sigma_mm and round(row.sigma_mm / UM, 6)}
