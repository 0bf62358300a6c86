"""One part's record, and putting it right: withdrawing a value, holding a part, bringing it back and scrapping it."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from station.console.api.asking import TEXT, OpenInventory, or_not_found
from station.console.api.shapes import PartChangeRequest, RemovalRequest, WithdrawalRequest
from station.inventory.database.inventory import StoreInventory
from station.workflows.measuring import part_states, withdrawing
from station.workflows.measuring.part_reports import Named, part_report
from station.workflows.results.parts import PartReport

router = APIRouter(prefix="/parts")


@router.get("/record")
def get_part_record(
    inventory: OpenInventory, serial: Annotated[str, Query(max_length=200, pattern=TEXT)]
) -> PartReport:
    """Its state, its disputes, and every value with its number."""
    _check_known(inventory, serial)
    return part_report(inventory, serial)


@router.post("/withdraw")
def withdraw_values(inventory: OpenInventory, body: WithdrawalRequest) -> PartReport:
    """All of them or none. They are kept, and no longer count."""
    _check_known(inventory, body.serial)
    return withdrawing.withdraw(inventory, body.serial, _named(body), body.reason)


@router.post("/reinstate")
def reinstate_values(inventory: OpenInventory, body: WithdrawalRequest) -> PartReport:
    """Values that were withdrawn count again."""
    _check_known(inventory, body.serial)
    return withdrawing.reinstate(inventory, body.serial, _named(body), body.reason)


@router.post("/hold")
def hold_part(inventory: OpenInventory, body: RemovalRequest) -> PartReport:
    """It goes into no kit until it is brought back. A part of a planned kit needs `confirm`."""
    return _removed(inventory, body, "hold")


@router.post("/bring-back")
def bring_part_back(inventory: OpenInventory, body: PartChangeRequest) -> PartReport:
    """A part that is on hold is free again."""
    _check_known(inventory, body.serial)
    part_states.bring_back(inventory, body.serial, body.reason)
    return part_report(inventory, body.serial)


@router.post("/scrap")
def scrap_part(inventory: OpenInventory, body: RemovalRequest) -> PartReport:
    """For good. Without `confirm` nothing changes, and the refusal says what would."""
    return _removed(inventory, body, "scrap")


def _removed(inventory: StoreInventory, body: RemovalRequest, removal: part_states.Removal) -> PartReport:
    _check_known(inventory, body.serial)
    consequence = part_states.consequence_of(inventory, body.serial, removal)
    if consequence.needs_consent and not body.confirm:
        raise HTTPException(409, f'{consequence.words} To go ahead, send it again with "confirm": true.')
    warnings = part_states.remove_part(inventory, body.serial, removal, body.reason, consequence.kit)
    return part_report(inventory, body.serial, warnings)


def _check_known(inventory: StoreInventory, serial: str) -> None:
    with or_not_found(inventory.store):
        part_states.known_part(inventory, serial)


def _named(body: WithdrawalRequest) -> list[Named]:
    return withdrawing.named_values(body.readings, body.centring, body.scans)
