"""One reading is stored once, by whichever ways it comes; a second reading of the same value is kept."""

import time
from itertools import permutations

import pytest
from fastapi import FastAPI
from starlette.testclient import TestClient

from station.console import access, api
from station.console.context import ConsoleContext
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import example_text
from station.inventory.imports.readings import Given, import_readings
from station.inventory.imports.transfer import import_lot
from station.store import open_store

WAYS = ("by_file", "by_lot", "by_http")
EIGHT = "2026-03-01T08:00:00Z"


class Plant:
    """The three ways by which a diameter of lens A reaches one store."""

    def __init__(self, store, folder):
        self.folder = folder
        self.inventory = StoreInventory(store)
        app = FastAPI()
        context = ConsoleContext(store)
        access.guard(app, context, "127.0.0.1", 8080)
        api.add_routes(app, context)
        self.client = TestClient(app, "http://127.0.0.1:8080/api")

    def by_http(self, *times, value=24.989):
        each = {"characteristic": "diameter", "value_mm": value, "sigma_um": 0.4}
        body = {"serial": "A", "part": "L1", "readings": [each | {"time": when or None} for when in times]}
        return self.client.post("/readings", json=body).json()["added"]

    def by_file(self, *times, value=24.989):
        return import_readings(self.inventory, [self._table(times, value)], Given()).readings

    def by_lot(self, *times, value=24.989):
        lot = self._table(times, value).parent
        return import_lot(self.folder / "design.toml", lot, self.folder / "stock.db", "tester").readings

    def _table(self, times, value):
        rows = "".join(f"A,L1,diameter,{value * 1000:.4f},um,{when}\n" for when in times)
        (self.folder / "readings.csv").write_text(f"serial,part,characteristic,value,unit,time\n{rows}")
        return self.folder / "readings.csv"

    def stored(self):
        return len(self.client.get("/readings").json()["items"])


@pytest.fixture
def plant(tmp_path, monkeypatch):
    monkeypatch.delenv("STATION_HOSTS", raising=False)
    (tmp_path / "design.toml").write_text(example_text("objective"), encoding="utf-8")
    with open_store(tmp_path / "stock.db", create=True) as store:
        store.add_design("Triplet objective 75 mm f/5", example_text("objective"), who="tester")
        yield Plant(store, tmp_path)


@pytest.fixture
def in_central_europe(monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be set here")
    with monkeypatch.context() as patched:
        patched.setenv("TZ", "CET-1")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("when", [EIGHT, "2026-03-01T09:00:00+01:00"])
@pytest.mark.parametrize(("first", "second"), list(permutations(WAYS, 2)))
def test_a_reading_that_comes_by_two_ways_is_stored_once(plant, first, second, when):
    added = [getattr(plant, way)(when, value=24.98912345678) for way in (first, second)]
    assert (added, plant.stored()) == ([1, 0], 1)


@pytest.mark.parametrize("written", ["2026-03-01T09:00:00", "2026-03-01 08:00:00"])
@pytest.mark.parametrize("order", [1, -1], ids=["file first", "HTTP first"])
def test_a_time_without_a_zone_is_local_or_as_stored(plant, in_central_europe, order, written):
    ways = [(plant.by_file, written), (plant.by_http, "2026-03-01T09:00:00.25+01:00")]
    assert [way(when) for way, when in ways[::order]] == [1, 0]


@pytest.mark.parametrize(("first", "second"), [*permutations(WAYS, 2), *zip(WAYS, WAYS, strict=True)])
def test_a_second_reading_of_the_same_value_is_kept(plant, first, second):
    assert getattr(plant, first)(EIGHT) == 1
    again = getattr(plant, second)
    assert [again("2026-03-01T08:00:00.5Z"), again("2026-03-01T08:00:00-01:00"), again("")] == [1, 1, 1]
    assert [again(EIGHT, EIGHT), again(EIGHT, EIGHT), plant.stored()] == [1, 0, 5]


def test_without_a_time_a_file_may_be_read_again_but_each_request_is_a_new_reading(plant):
    assert [plant.by_http(""), plant.by_file(""), plant.by_lot(""), plant.by_file("", "")] == [1, 0, 0, 1]
    assert [plant.by_http(""), plant.stored()] == [1, 3]
