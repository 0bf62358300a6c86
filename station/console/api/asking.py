"""What the routes have in common: the design that is meant, and the page that is wanted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, HTTPException, Query, Request

from station.console.access import who
from station.console.context import ConsoleContext
from station.inventory.database.inventory import StoreInventory
from station.store import Store, StoreError

TEXT = r"^[^\x00]*$"

After = Annotated[int, Query(ge=0, lt=2**31, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Text = Annotated[str | None, Query(max_length=200, pattern=TEXT)]


def _context(request: Request) -> ConsoleContext:
    context: ConsoleContext = request.app.state.context
    return context


Context = Annotated[ConsoleContext, Depends(_context)]


@contextmanager
def or_not_found(store: Store) -> Iterator[None]:
    try:
        yield
    except StoreError as error:
        if str(error).startswith(f"{store.name}: "):  # the database itself failed
            raise
        raise HTTPException(404, str(error).replace(store.name, "the store")) from None


def _inventory(
    context: Context,
    design: Annotated[str | None, Query(pattern=TEXT, description="By default, the one on the console.")] = None,
) -> StoreInventory:
    inventory = context.inventory(who())
    if design is not None and (inventory is None or inventory.record.name != design):
        with or_not_found(context.store):
            return StoreInventory(context.store, design, who())
    if inventory is None:
        raise HTTPException(409, "no design is in use. Load one on the console, or name one with ?design=.")
    return inventory


OpenInventory = Annotated[StoreInventory, Depends(_inventory)]
