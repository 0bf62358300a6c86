"""Backups, exports and the chosen design, on the engineer's screens and over HTTP."""

import io
from zipfile import ZipFile

import pytest
from fastapi import FastAPI
from playwright.sync_api import expect
from starlette.testclient import TestClient

from station.console import access, api
from station.console import context as contexts
from station.console.context import ConsoleContext
from station.inventory.designs import example_text
from station.inventory.imports.transfer import import_lot
from station.store import open_store
from tests.consoles import press, sees, visit
from tests.kept_stores import kept_store, rows_by_content

OBJECTIVE = "Triplet objective 75 mm f/5"


def add_design(store, name):
    store.add_design(name, example_text("objective").replace(OBJECTIVE, name), who="engineer")


def in_use(context):
    return context.inventory("operator").record.name


@pytest.fixture
def store(tmp_path):
    with open_store(kept_store("first-release", tmp_path)) as store:
        yield store


@pytest.fixture
def client(store, monkeypatch, tmp_path):
    monkeypatch.delenv("STATION_HOSTS", raising=False)
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    app = FastAPI()
    context = ConsoleContext(store)
    access.guard(app, context, "127.0.0.1", 8080)
    api.add_routes(app, context)
    return TestClient(app, "http://127.0.0.1:8080/api")


def test_a_backup_and_an_export_are_downloaded_and_hold_everything(store, start_console, page, tmp_path):
    console = start_console("--db", store.name)
    page.set_viewport_size({"width": 1024, "height": 600})
    visit(page, f"{console.url}/engineer")
    page.get_by_role("link", name="Backup").click()
    page.wait_for_url("**/backup")
    for button, name in (("Download a backup", "backup.db"), ("Download an export", "export.zip")):
        with page.expect_download() as download:
            press(page, button)
        download.value.save_as(tmp_path / name)
        sees(page, download.value.suggested_filename)
        assert page.request.get(download.value.url).status == 404
    sees(page, "Parts: 30, kits: 5.")
    ZipFile(tmp_path / "export.zip").extractall(tmp_path / "out")
    import_lot(tmp_path / "out" / "design.toml", tmp_path / "out" / "lot", tmp_path / "new.db", "engineer")
    assert (
        rows_by_content(tmp_path / "backup.db") == rows_by_content(store.name) == rows_by_content(tmp_path / "new.db")
    )
    assert list(tmp_path.glob("station-download-*")) == []


def test_copies_over_http_leave_nothing_behind(client, store, tmp_path):
    backup = client.get("/backup")
    (tmp_path / "backup.db").write_bytes(backup.content)
    assert 'filename="station-backup-' in backup.headers["content-disposition"]
    assert rows_by_content(tmp_path / "backup.db") == rows_by_content(store.name)
    add_design(store, "../µ: 1")
    other = ZipFile(io.BytesIO(client.get("/export", params={"design": "../µ: 1"}).content))
    assert b"B-001" not in other.read("parts.csv")
    assert b"B-001" in ZipFile(io.BytesIO(client.get("/export").content)).read("parts.csv")
    assert client.get("/export?design=absent").status_code == 404
    assert list((tmp_path / "temporary").iterdir()) == []
    assert {"/backup", "/export"} <= set(client.get("/openapi.json").json()["paths"])


def test_only_an_engineer_copies_the_store(client, monkeypatch):
    monkeypatch.setattr(access, "role", lambda: "operator")
    assert [client.get(path).status_code for path in ("/backup", "/export")] == [403, 403]


def test_the_chosen_design_outlasts_a_restart_and_a_run_with_another(store, start_console, page):
    add_design(store, "Zoom <b>")
    console = start_console("--db", store.name)
    visit(page, f"{console.url}/engineer")
    press(page, "Use")
    expect(page.locator("header .design")).to_have_text("Zoom <b>")
    for more, name in (((), "Zoom <b>"), (("--design", OBJECTIVE), OBJECTIVE), ((), "Zoom <b>")):
        page.goto("about:blank")
        console.kill()
        console = start_console("--db", store.name, *more)
        expect(visit(page, f"{console.url}/kits").locator("header .design")).to_have_text(name)


def test_each_bench_keeps_its_own_design(store, monkeypatch):
    def started(computer, port=8080, design=None):
        monkeypatch.setattr(contexts, "gethostname", lambda: computer)
        return ConsoleContext(store, design_name=design, port=port)

    add_design(store, "Zoom")
    assert in_use(started("bench-1")) == in_use(started("bench-2", 8081)) == OBJECTIVE
    started("bench-2").use_design("Zoom", "engineer")
    add_design(store, "A first by name")
    assert in_use(started("bench-1", design="Zoom")) == "Zoom"
    assert in_use(started("bench-1")) == in_use(started("bench-2", 8081)) == OBJECTIVE
    assert in_use(started("bench-2")) == in_use(started("a new computer")) == "Zoom"
    assert in_use(started("bench-1", 9000)) == OBJECTIVE
