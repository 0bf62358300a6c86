import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from calibration.machine import IDEAL, ORDINARY, Machine
from station.inventory.database.inventory import StoreInventory
from station.inventory.declaring import declare_machine
from station.inventory.records import Measurement
from station.reports.kit_section import kit_section
from station.store import NoStore, StoreError, open_store
from station.store.address import parse_address
from station.store.chosen_designs import ConsoleAddress
from station.store.database import Database
from station.store.layout import LAYOUTS, MIGRATIONS, VERSION_TABLE
from station.store.tables import metadata
from station.surfaces.evidence.centring import Centring
from station.workflows.building.assessing import assess
from station.workflows.building.builds import open_build
from station.workflows.building.finishing import finish, take_apart
from station.workflows.building.fitting import fit_part, start_next
from station.workflows.building.kits import picked
from station.workflows.results.picks import PickList
from tests.kept_stores import copy_in_first_layout, files_in, kept_store, raw_rows
from tests.stores import check_whole, contents


def run(db, statement):
    with closing(Database(parse_address(db))) as database, database.transaction(write=True) as connection:
        result = connection.exec_driver_sql(statement)
        return result.all() if result.returns_rows else None


def test_the_migrations_make_the_tables_that_the_code_uses(store):
    assert [each.revision for each in ScriptDirectory(str(MIGRATIONS)).walk_revisions()] == list(LAYOUTS[::-1])
    with store.database.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_a_store_is_made_only_when_asked_for(db, tmp_path):
    with pytest.raises(NoStore):
        open_store(db)
    assert not files_in(tmp_path)


def test_a_newer_store_is_refused_untouched(db, tmp_path):
    open_store(db, create=True).close()
    run(db, f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    before = files_in(tmp_path)
    with pytest.raises(StoreError, match="newer version"):
        open_store(db, create=True)
    assert files_in(tmp_path) == before
    assert run(db, f"SELECT * FROM {VERSION_TABLE}") == [("9999",)]


def test_a_foreign_database_is_refused_untouched(db, tmp_path):
    run(db, "CREATE TABLE invoices (total INTEGER)")
    before = files_in(tmp_path)
    with pytest.raises(StoreError, match="another program"):
        open_store(db, create=True)
    assert files_in(tmp_path) == before
    with pytest.raises(StoreError):
        run(db, "SELECT * FROM parts")


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    (tmp_path / "notes.txt").write_text("my notes\n" * 99)
    with pytest.raises(StoreError, match="not a database"):
        open_store(tmp_path / "notes.txt", create=True)
    assert files_in(tmp_path) == {Path("notes.txt"): b"my notes\n" * 99}


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:sesame@/absent?host={socket}",
        "postgresql://ann@/absent?host={socket}&password=sesame",
        "postgresql://ann:open@sesame@/absent?host={socket}",
        "postgresql:/ann:sesame@/absent",
        "mysql://ann:sesame@/absent",
    ],
)
def test_a_password_is_never_shown(station, postgres, url):
    result = station("store", "status", "--db", url.format(socket=postgres))
    assert result.status == 2
    assert "sesame" not in result.out + result.err


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_store_of_each_layout_opens_and_reads_whole(layout, tmp_path):
    path = kept_store(f"layout-{layout}", tmp_path)
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute(f"SELECT * FROM {VERSION_TABLE}").fetchall() == [(layout,)]
    with open_store(path) as store:
        calibrations, [(revisions, parts, [(kit, events)], scrapped)] = contents(store)
        assert (list(calibrations), len(revisions), len(parts), list(scrapped)) == (["gauge-1"], 2, 8, ["L2-001"])
        assert all(measured.readings and measured.scans[0].cloud for _, measured in parts)
        assert [each.kind for each in events] == ["reserved", "started", "reworked", "override", "finished"]
        assert (kit.state, kit.parts["L2"], kit.prediction["kit"]) == ("built", ("L2-002", 60), "K1")
        check_whole(store, None)
        models = picked(PickList(kit.name, kit.parts), StoreInventory(store).stock()).parts
        assert all(model.fits for model in models.values())


def test_a_store_of_the_second_layout_and_its_backup_keep_machines_and_certificates(tmp_path):
    with open_store(kept_store("layout-0002", tmp_path)) as store:
        store.backup(tmp_path / "copy.db")
    with open_store(tmp_path / "copy.db") as store:
        inventory = StoreInventory(store)
        assert {machine.id for machine in inventory.machines().values()} == {IDEAL.id}
        assert (inventory.default_machine().name, inventory.default_machine().sphere.points.shape) == (
            "bridge",
            (80, 3),
        )
        lens = inventory.readings()["L1-002"]
        assert (lens.centring[0].tilt, lens.centring[1].directed, lens.batch) == (1e-4 - 2e-5j, False, "M-41")


def test_a_store_of_the_first_layout_is_upgraded_whole_and_its_new_tables_only_grow(db, tmp_path):
    old = kept_store("layout-0001", tmp_path)
    copy_in_first_layout(old, db)
    with open_store(db) as store, open_store(old) as original:
        assert contents(store) == contents(original)
        inventory = StoreInventory(store)
        assert list(inventory.machines().values()) == [None] * 8
        stamp = store.part(None, "S1-001").stamp
        assert len(declare_machine(inventory, Machine(ORDINARY)).serials) == 8
        assert store.part(None, "S1-001").stamp != stamp
        declare_machine(inventory, IDEAL, ["S1-001"], replace=True)
        inventory.add(Measurement("L1-001", "L1", centring=[Centring("front", 1e-4)], batch="M-41"))
        store.choose_design(ConsoleAddress("bench-1", 8080), None, "engineer")
    assert run(db, "SELECT count(*) FROM scan_machines") == [(9,)]
    for table in ("machines", "scan_machines", "default_machines", "centrings", "batches", "chosen_designs"):
        for statement in (f"DELETE FROM {table}", f"UPDATE {table} SET who = 'x'"):
            with pytest.raises(StoreError, match="only ever added"):
                run(db, statement)


def test_a_store_of_the_first_release_opens_whole_and_its_work_goes_on(db, tmp_path):
    copy_in_first_layout(old := kept_store("first-release", tmp_path), db)
    with open_store(db) as store:
        added = ("machines", "scan_machines", "default_machines", "centrings", "batches", "chosen_designs")
        assert raw_rows(db) == raw_rows(old) | {name: [] for name in added}
        check_whole(store, None)
        inventory = StoreInventory(store, who="operator")
        states = {kit.name: kit.state for kit in store.kits(None)}
        assert states == {"K1": "built", "K2": "released", "K3": "built", "K4": "building", "K5": "planned"}
        assert list(store.scrappings(None)) == ["L1-002", "S1-006"]
        for name in states:
            kit = assess(inventory, name)
            assert kit.summary.state == states[name]
            assert "contact on seat" in kit_section(inventory.design, kit.build.as_stored)
        assert open_build(inventory, "K1").outcome.verdict == "unsure"
        assert any("Rejected L1-002: scratched" in words for _, words in open_build(inventory, "K3").story)
        build = open_build(inventory, "K4")
        assert build.next_part == "C2"
        for part in ("C2", "C3"):
            build = fit_part(inventory, build, build.kit.parts[part][0])
        assert finish(inventory, build, "a trial build").kit.state == "built"
        assert start_next(inventory).kit.name == "K5"
        take_apart(inventory, open_build(inventory, "K1"), "dust inside")
        store.withdraw(None, "L1-001", "reading", 1, "mistyped", "operator")
        assert (store.part(None, "L1-001").state, len(store.measured(None, "L1-001").withdrawn)) == ("measured", 1)
        check_whole(store, None)
