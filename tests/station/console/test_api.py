from pathlib import Path

import pytest
from fastapi import FastAPI
from starlette.testclient import TestClient

from station.console import access, api
from station.console.context import ConsoleContext
from station.inventory.designs import example_text
from station.store import open_store
from station.workflows.building.finishing import finish
from station.workflows.building.fitting import fit_part, start_next
from tests.shop_files import sphere_points

SIZES = {
    "barrel": ("bore", 25.006),
    "L1": ("diameter", 24.989),
    "S1": ("length", 4.5),
    "C2": ("length", 8),
    "C3": ("length", 10),
}


@pytest.fixture
def context(tmp_path, monkeypatch):
    monkeypatch.delenv("STATION_HOSTS", raising=False)
    with open_store(tmp_path / "stock.db", create=True) as store:
        yield ConsoleContext(store)


@pytest.fixture
def bare(context):
    app = FastAPI()
    access.guard(app, context, "127.0.0.1", 8080)
    api.add_routes(app, context)
    return TestClient(app, "http://127.0.0.1:8080/api")


@pytest.fixture
def mes(bare, context):
    context.store.add_design("Triplet objective 75 mm f/5", example_text("objective"), who="tester")
    return bare


def send(mes, serial, part, **more):
    key, value = SIZES[part]
    readings = [{"characteristic": key, "value_mm": value} | more]
    return mes.post("/readings", json={"serial": serial, "part": part, "readings": readings})


def stock_up(mes, kits=2):
    assert {send(mes, f"{part}-{n}", part).status_code for n in range(kits) for part in SIZES} == {201}


def test_an_empty_store_is_healthy_and_has_nothing_to_list(bare):
    assert bare.get("/health").json().items() >= {"status": "ok", "design": None, "simulated": False}.items()
    assert bare.get("/parts").status_code == 409


@pytest.mark.parametrize("serial", ["../x", "a/b", "<img onerror=x>", "50% & ?#µ"])
def test_any_serial_goes_in_and_comes_out(mes, serial):
    part = {"serial": serial, "part": "L1", "state": "measured", "kit": None}
    assert send(mes, serial, "L1", sigma_um=0.4).json() == part | {"added": 1, "warnings": []}
    send(mes, "other", "L1")
    assert mes.get("/parts", params={"serial": serial}).json()["items"] == [part]
    (reading,) = mes.get("/readings", params={"serial": serial}).json()["items"]
    assert (reading["serial"], reading["value_mm"], reading["sigma_um"]) == (serial, 24.989, 0.4)


def test_a_reading_with_a_time_counts_once(mes):
    times = ("2026-03-01T08:00:00Z", "2026-03-01T09:00:00+01:00", "2026-03-01T08:00:05Z", None, None)
    assert [send(mes, "A", "L1", time=time).json()["added"] for time in times] == [1, 0, 1, 1, 1]


def test_pages_miss_nothing_while_the_stock_changes(mes, context):
    stock_up(mes)
    first = mes.get("/parts", params={"state": "measured", "limit": 6}).json()
    context.store.scrap(None, "L1-0", "chipped", "tester")
    rest = mes.get("/parts", params={"state": "measured", "after": first["next"]}).json()
    assert (first["more"], rest["more"]) == (True, False)
    assert [each["serial"] for each in first["items"] + rest["items"]] == [f"{p}-{n}" for n in (0, 1) for p in SIZES]
    assert mes.get("/parts", params={"after": rest["next"]}).json() == {
        "items": [],
        "next": rest["next"],
        "more": False,
    }


def test_from_readings_to_finished_builds(mes, context):
    stock_up(mes)
    assert len(mes.post("/plans", json={}).json()["kits"]) == 2
    assert mes.get("/kits").json()["items"] == []
    planned = mes.post("/plans", json={"reserve": True}).json()["kits"]
    first, _ = mes.get("/kits", params={"state": "planned"}).json()["items"]
    predicted = mes.post("/predictions", json={"parts": first["parts"]}).json()
    assert predicted["elements"] == planned[0]["elements"] == mes.get("/kits/K1").json()["prediction"]["elements"]

    inventory, after = context.inventory("tester"), 0
    for build in reversed([start_next(inventory), start_next(inventory)]):
        assert mes.get(f"/builds/{build.kit.name}").json()["result"] is None
        for serial in build.picks.serials:
            build = fit_part(inventory, build, serial)
        finish(inventory, build, "a trial")
        news = mes.get("/builds", params={"after": after}).json()
        assert [(each["kit"], each["finished_by"]) for each in news["items"]] == [(build.kit.name, "tester")]
        after = news["next"]
    (found,) = mes.get("/builds", params={"serial": first["parts"]["L1"]["serial"]}).json()["items"]
    record = mes.get("/builds/K1").json()
    assert (found["kit"], record["fitted"], record["events"][-1]["kind"]) == ("K1", list(SIZES), "finished")


def test_errors_are_json_with_words_and_a_status(mes):
    stock_up(mes, 1)
    as_json = {"content-type": "application/json"}
    for answer, status, words in [
        (mes.get("/nothing"), 404, "no such route"),
        (mes.delete("/parts"), 405, "method"),
        (mes.get("/kits/K9"), 404, "no kit 'K9'"),
        (mes.get("/builds/x"), 404, "no kit 'x'"),
        (mes.get("/readings?serial=X"), 404, "unknown serial"),
        (mes.get("/parts?design=X"), 404, "the store has no design 'X'"),
        (mes.get("/parts?limit=0"), 422, "limit: it should"),
        (mes.get("/parts?serial=%00"), 422, "serial"),
        (mes.post("/readings", content="{", headers=as_json), 422, "JSON object"),
        (mes.post("/plans", content='{"clock_step_deg": NaN}', headers=as_json), 422, "finite"),
        (mes.post("/plans", json={"reserv": True}), 422, "no such key"),
        (mes.post("/plans", json={"clock_step_deg": 7}), 422, "step"),
        (send(mes, "N", "L1", value_mm=24.989 / 25.4), 422, "check the unit"),
        (send(mes, "N", "L1", characteristic="diamter"), 422, "Did you mean 'diameter'"),
        (send(mes, "L1-0", "S1"), 422, "its own serial"),
        (mes.post("/predictions", json={"parts": {"L1": {"serial": "L1-0"}}}), 422, "has no barrel"),
        (mes.post("/predictions", json={"parts": {"L1": {"serial": "X"}}}), 422, "unknown serial 'X'"),
    ]:
        assert (answer.status_code, words in answer.json().get("error", "")) == (status, True), (words, answer.text)
    assert len(mes.get("/readings").json()["items"]) == len(mes.get("/parts").json()["items"]) == len(SIZES)


def test_every_route_is_in_the_reference(bare):
    paths = bare.get("/openapi.json").json()["paths"]
    page = (Path(__file__).parents[3] / "docs/reference/http-api.md").read_text(encoding="utf-8")
    assert {"/health", "/parts", "/readings", "/kits", "/builds", "/plans", "/predictions", "/machines"} < set(paths)
    for path, methods in paths.items():
        step = path.removeprefix("/builds/{kit}/")
        for method in methods:
            assert f"{method.upper()} {step}`" in page or f"/api{path.replace('{kit}', 'K1')}`" in page, path
    assert bare.get("/docs").status_code == 404


def test_a_certificate_is_taken_once_and_listed(mes):
    centring = [{"surface": "front", "size_arcsec": 20, "angle_deg": 90}, {"surface": "back", "size_arcsec": 7}]
    lens = {"serial": "L1-1", "part": "L1", "centring": centring}
    assert (
        mes.post("/readings", json=lens | {"readings": [{"characteristic": "index", "value": 1.6205}]}).json()["added"]
        == 3
    )
    assert mes.post("/centring", json=lens).json()["added"] == 0
    (index,) = mes.get("/readings").json()["items"]
    assert (index["value_mm"], index["unit"]) == (1.6205, "")
    listed = mes.get("/centring", params={"serial": "L1-1"}).json()["items"]
    assert [(each["x_arcsec"], each["y_arcsec"], each["size_arcsec"]) for each in listed] == [
        (0, 20, 20),
        (None, None, 7),
    ]
    for wrong in ({"surface": "front", "x_arcsec": 1}, {"surface": "rim", "size_arcsec": 1}):
        assert mes.post("/centring", json=lens | {"serial": "L1-2", "centring": [wrong]}).status_code == 422
    assert mes.get("/parts", params={"serial": "L1-2"}).json()["items"] == []


def test_only_an_engineer_declares_a_machine(mes, monkeypatch):
    sphere = {"diameter_mm": 25, "points_mm": sphere_points().tolist()}
    machine = {"name": "bridge", "length_error_um": "1.5 + L/333", "probing_error_um": 2.5, "sphere": sphere}
    assert "covers too little" in mes.post("/machines", json=machine | {"sphere": sphere | {"points_mm": []}}).text
    assert mes.post("/machines", json=machine | {"length_error_um": "small"}).status_code == 422
    with monkeypatch.context() as patched:
        patched.setattr(access, "role", lambda: "operator")
        assert mes.post("/machines", json=machine).status_code == 403
    assert mes.get("/machines").json() == {"default": None, "undeclared_scans": 0, "machines": []}
    declared = mes.post("/machines", json=machine).json()
    assert (mes.get("/machines").json()["default"], "lobing corrected" in declared["description"]) == (
        declared["machine"],
        True,
    )
