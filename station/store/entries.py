"""What every entry in the store has in common: who made it, when, and with which software."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from sqlalchemy import Row

from station.store.errors import StoreError
from station.store.records import Event


@cache
def software_version() -> str:
    try:
        return version("virtual-assembly-station")
    except PackageNotFoundError:
        return "unknown"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def signed(who: str) -> dict[str, str]:
    if not who.strip():
        raise StoreError("a change to the store needs the name of whoever makes it. Give one.")
    return {"who": who, "added": now(), "version": software_version()}


def stated(reason: str) -> str:
    if not reason.strip():
        raise StoreError("the record needs a reason for this. Give one.")
    return reason


def as_json(data: Mapping[str, Any]) -> str:
    try:
        return json.dumps(dict(data), separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise StoreError(f"this cannot be recorded: {error}.") from None


def event_of(row: Row[Any]) -> Event:
    return Event(row.number, row.kind, json.loads(row.data), row.who, row.added, row.version)
