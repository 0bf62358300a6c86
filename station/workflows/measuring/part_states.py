"""Taking a part out of use: on hold for a while, or scrapped for good."""

from dataclasses import dataclass
from typing import Literal

from station.inventory.database.inventory import StoreInventory
from station.store import Conflict, PartRecord, StoreError

Removal = Literal["scrap", "hold"]
DONE = {"scrap": "scrapped", "hold": "put on hold"}


@dataclass(frozen=True)
class Consequence:
    """What scrapping or holding a part would do."""

    words: str
    kit: str | None
    """The planned kit that would be given up."""
    needs_consent: bool


def known_part(inventory: StoreInventory, serial: str) -> PartRecord:
    """Return the part. An unknown serial is refused, with the one that it may be."""
    if known := inventory.store.part(inventory.record, serial):
        return known
    twin = inventory.store.twin_of(inventory.record, serial)
    cure = f"Did you mean '{twin}'?" if twin else "Check it against the part."
    raise StoreError(f"unknown serial '{serial}': it is not among the measured parts. {cure}")


def consequence_of(inventory: StoreInventory, serial: str, removal: Removal) -> Consequence:
    """Return what to say before the part is scrapped or held. One that cannot be is refused, with the way to do it."""
    with inventory.store.snapshot():
        part = known_part(inventory, serial)
        kit = inventory.store.kit(part.kit) if part.kit else None
    refused = f"so it cannot be {DONE[removal]}"
    if kit and kit.state == "built":
        raise Conflict(f"{serial} is built into kit {kit.name}, {refused}. Take that lens apart first.")
    if kit and kit.state != "planned":
        raise Conflict(
            f"{serial} is in kit {kit.name}, which is being built, {refused} here. Reject it in that build, which "
            "finds another part for the kit: touch Problem on Build, or run `station build reject`."
        )
    if part.state == "scrapped" or (part.state, removal) == ("held", "hold"):
        raise Conflict(f"{inventory.whereabouts(serial).words} Nothing was changed.")
    sentences = (
        [f"{serial} is reserved for kit {kit.name}, which will be given up, and its other parts freed."] if kit else []
    )
    if removal == "scrap":
        sentences.append(f"{serial} ({part.part}) will be scrapped, and cannot be brought back.")
    else:
        sentences.append(f"{serial} ({part.part}) will be in no kit until it is brought back.")
    return Consequence(" ".join(sentences), part.kit, removal == "scrap" or kit is not None)


def remove_part(
    inventory: StoreInventory, serial: str, removal: Removal, reason: str, giving_up: str | None = None
) -> list[str]:
    """Return warnings, once the part is scrapped or on hold.

    `giving_up` is the kit that `consequence_of` named. No other is given up, whatever was planned meanwhile.
    """
    store = inventory.store
    with store.transaction():
        kit = consequence_of(inventory, serial, removal).kit
        if kit and kit != giving_up:
            raise Conflict(f"{serial} is now reserved for kit {kit}, which would be given up. Look at it again.")
        if kit:
            store.release(kit, f"{serial} was {DONE[removal]}: {reason}", inventory.who)
        (store.scrap if removal == "scrap" else store.hold)(inventory.record, serial, reason, inventory.who)
    return [f"Kit {kit} was given up, and its other parts are free. Plan kits again."] if kit else []


def bring_back(inventory: StoreInventory, serial: str, reason: str) -> None:
    """Make a part that is on hold free again."""
    inventory.store.bring_back(inventory.record, serial, reason, inventory.who)
