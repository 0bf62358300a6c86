from contextlib import ExitStack
from dataclasses import dataclass

import pytest

from station.demo.parts import make_parts
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import load_design
from station.inventory.lot.inventory import LotInventory
from station.store import open_store
from tests.designs import head, lens, spacer

DESIGN = head() + lens("L1", '["60 ±0.05", -40]', 5) + spacer("S1", 6) + lens("L2", "[30, inf]", 4)
READINGS = "serial,part,characteristic,value,unit\nB-001,barrel,bore,25.006,mm\n"


@pytest.fixture
def design(tmp_path):
    (tmp_path / "design.toml").write_text(DESIGN, encoding="utf-8")
    return tmp_path / "design.toml"


@pytest.fixture
def parts(design):
    return make_parts(load_design(design), 2, seed=1)


@pytest.fixture
def lot(tmp_path):
    (tmp_path / "lot").mkdir()
    (tmp_path / "lot" / "readings.csv").write_text(READINGS)
    return tmp_path / "lot"


@dataclass
class Place:
    arguments: tuple
    inventory: object


@pytest.fixture(params=["lot", "store"])
def place(request, station, design, lot, tmp_path):
    """A lot or a store that holds one barrel: as commands name it, and as an inventory."""
    with ExitStack() as stack:
        if request.param == "lot":
            yield Place((design, lot), LotInventory(load_design(design), lot))
        else:
            db = tmp_path / "stock.db"
            assert station("store", "import", design, lot, "--db", db).status == 0
            yield Place(("--db", db), StoreInventory(stack.enter_context(open_store(db))))
