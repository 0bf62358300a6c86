"""The public functions. Each returns what its command prints with --json, and raises InputError for bad input."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from drivers.errors import FileError
from station.errors import InputError
from station.inventory.designs import load_design
from station.inventory.lot.folder import read_lot
from station.workflows.building.describing import describe_kits, describe_pairing
from station.workflows.building.kits import read_kits
from station.workflows.building.planning import plan_kits, predict_kits, warnings_about

Where = str | PathLike[str]


@contextmanager
def _as_input_errors() -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise InputError(str(error)) from None


def predict(design: Where, lot: Where, kits: Where) -> dict[str, Any]:
    """How each lens of the kits in a kits file will sit."""
    with _as_input_errors():
        stock = read_lot(load_design(Path(design)), Path(lot))
        lists = read_kits(Path(kits), stock)
        predictions = predict_kits(stock, lists)
        return describe_kits(
            predictions, warnings_about(stock, (each for kit in lists for each in kit.serials))
        ).to_dict()


def pair(design: Where, lot: Where, *, clock_step_deg: float = 30) -> dict[str, Any]:
    """Which parts of a lot go together, and how each is turned."""
    with _as_input_errors():
        stock = read_lot(load_design(Path(design)), Path(lot))
        return describe_pairing(
            plan_kits(stock, step_deg=clock_step_deg), warnings_about(stock, stock.part_of)
        ).to_dict()
