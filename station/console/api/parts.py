"""Parts, their readings and their centring. A serial travels in the query or the body, where `../x` means nothing."""

import json
from datetime import UTC
from math import atan2, degrees, hypot, radians
from typing import Any

from fastapi import APIRouter, HTTPException
from sqlalchemy import Row

from station.console.api import shapes
from station.console.api.asking import After, Limit, OpenInventory, Text
from station.console.api.shapes import (
    AddedAnswer,
    PageAnswer,
    PartAnswer,
    ReadingAnswer,
    ReadingBody,
    ReadingsRequest,
)
from station.errors import InputError
from station.inventory.centring import centring_from
from station.inventory.records import Measurement
from station.reading import Origin, PartReading, unit_of
from station.store import Event
from station.store.paging import page_of_parts, page_of_values
from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC, UM
from station.workflows.measuring.entering import disputes_of, enter_readings
from station.workflows.results.parts import PartState, Signature

router = APIRouter()


@router.get("/parts", response_model=PageAnswer[PartAnswer])
def list_parts(
    inventory: OpenInventory,
    serial: Text = None,
    part: Text = None,
    state: PartState | None = None,
    after: After = 0,
    limit: Limit = 100,
) -> dict[str, Any]:
    """In the order in which they were first measured."""
    page = page_of_parts(inventory.store, inventory.record, after, limit, serial=serial, part=part, state=state)
    return vars(page) | {"items": [vars(each) for each in page.items]}


@router.get("/readings", response_model=PageAnswer[ReadingAnswer])
def list_readings(
    inventory: OpenInventory, serial: Text = None, after: After = 0, limit: Limit = 100
) -> dict[str, Any]:
    """Oldest first."""
    _check_known(inventory, serial)
    page = page_of_values(inventory.store, inventory.record, "reading", after, limit, serial)
    return vars(page) | {"items": [_document(row) | _withdrawal(event) for row, event in page.items]}


@router.post("/readings", response_model=AddedAnswer, status_code=201)
def add_readings(inventory: OpenInventory, body: ReadingsRequest) -> dict[str, Any]:
    """Of one part, corrected to 20 °C: all of them or none. A new serial becomes a part."""
    readings = [_reading(each) for each in body.readings]
    centring = [_centring(each) for each in body.centring]
    offered = Measurement(body.serial, body.part, readings, centring=centring, batch=body.batch.strip())
    entered = enter_readings(inventory, offered)
    warnings = [*disputes_of(inventory, body.serial), *entered.warnings]
    return vars(inventory.store.part(inventory.record, body.serial)) | {"added": entered.added, "warnings": warnings}


@router.get("/centring", response_model=PageAnswer[shapes.CentringAnswer])
def list_centring(
    inventory: OpenInventory, serial: Text = None, after: After = 0, limit: Limit = 100
) -> dict[str, Any]:
    """Oldest first."""
    _check_known(inventory, serial)
    page = page_of_values(inventory.store, inventory.record, "centring", after, limit, serial)
    return vars(page) | {"items": [_centring_document(row) | _withdrawal(event) for row, event in page.items]}


@router.post("/centring", response_model=AddedAnswer, status_code=201)
def add_centring(inventory: OpenInventory, body: shapes.CentringRequest) -> dict[str, Any]:
    """Of one lens: all or none. Sending it again is harmless."""
    return add_readings(
        inventory, ReadingsRequest(serial=body.serial, part=body.part, readings=[], centring=body.centring)
    )


def _check_known(inventory: OpenInventory, serial: str | None) -> None:
    if serial is not None and inventory.store.part(inventory.record, serial) is None:
        raise HTTPException(404, f"unknown serial '{serial}': it is not among the measured parts.")


def _reading(new: ReadingBody) -> PartReading:
    has_unit = bool(unit_of(new.characteristic))
    values = [each for each in (new.value_mm, new.value) if each is not None]
    if len(values) != 1 or (has_unit and new.value is not None):
        raise InputError(f"give '{new.characteristic}' one value, as {'value_mm' if has_unit else 'value'}.")
    if new.sigma_um and not has_unit:
        raise InputError("an index has no unit, so it takes no sigma_um. Leave that out.")
    origin = Origin(new.time.astimezone(UTC).isoformat() if new.time else "", new.instrument)
    return PartReading(new.characteristic, values[0], sigma_mm=new.sigma_um and new.sigma_um * UM, origin=origin)


def _centring(new: shapes.CentringBody) -> Centring:
    arcseconds = {"x": new.x_arcsec, "y": new.y_arcsec, "size": new.size_arcsec}
    values = {key: value * ARCSEC for key, value in arcseconds.items() if value is not None}
    if new.angle_deg is not None:
        values["angle"] = radians(new.angle_deg)
    return centring_from(new.surface, values, new.sigma_arcsec and new.sigma_arcsec * ARCSEC)


def _withdrawal(event: Event | None) -> dict[str, Any]:
    return {"withdrawn": event and Signature.of(event)}


def _document(row: Row[Any]) -> dict[str, Any]:
    origin = json.loads(row.origin)
    stated = {key: origin.get(key) or None for key in ("time", "instrument", "calibration")}
    sigma = row.sigma_mm and round(row.sigma_mm / UM, 6)
    return row._asdict() | stated | {"sigma_um": sigma, "unit": unit_of(row.characteristic)}


def _centring_document(row: Row[Any]) -> dict[str, Any]:
    figures = {
        "x_arcsec": row.x_rad / ARCSEC if row.directed else None,
        "y_arcsec": row.y_rad / ARCSEC if row.directed else None,
        "size_arcsec": hypot(row.x_rad, row.y_rad) / ARCSEC,
        "angle_deg": degrees(atan2(row.y_rad, row.x_rad)) % 360 if row.directed else None,
        "sigma_arcsec": row.sigma_rad and row.sigma_rad / ARCSEC,
    }
    return row._asdict() | {key: value and round(value, 6) for key, value in figures.items()}
