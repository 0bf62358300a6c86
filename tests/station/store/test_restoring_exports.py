import csv
import json
import shutil
from dataclasses import replace

import pytest

from calibration.machine import ORDINARY, Machine
from station import api
from station.inventory.database.inventory import StoreInventory
from station.inventory.declaring import declare_machine
from station.inventory.exports.store_export import export_store
from station.inventory.lot.taken import TAKEN
from station.reading import Origin, PartReading
from station.store import NewKit, StoredCentring, StoredMeasurements, open_store
from tests.kept_stores import files_in, first_release_export, kept_store, raw_rows, rows_by_content
from tests.stores import DESIGN, check_whole, new_kit, stock_up

OBJECTIVE = "Triplet objective 75 mm f/5"


@pytest.fixture
def source(tmp_path):
    """The first release's store, in which today's corrections have since been made."""
    with open_store(kept_store("first-release", tmp_path)) as store:
        declare_machine(StoreInventory(store, who="engineer"), Machine(ORDINARY))
        lens = store.measured(None, "L1-001")
        slip = replace(lens.readings[0], value_mm=lens.readings[0].value_mm + 0.1)
        again = replace(lens.scans[0], origin=Origin("2026-03-01T08:00:00Z"))
        centring = [StoredCentring("front", 1e-4, 0.0), StoredCentring("back", 2e-5, 1e-5)]
        more = StoredMeasurements("L1-001", "L1", [slip], [again], centring=centring, batch="M-41")
        store.add_measured(None, more, "inspector")
        for what, number in (("reading", len(lens.readings) + 1), ("scan", 2), ("centring", 1), ("centring", 2)):
            store.withdraw(None, "L1-001", what, number, "of another part", "inspector")
        store.reinstate(None, "L1-001", "centring", 2, "it was right", "engineer")
        store.take_apart("K3", "dust inside", "engineer")
        store.record("K4", "of a later release", {"number": 3}, "operator")
        store.hold(None, "C2-006", "a fingerprint", "operator")
        store.bring_back(None, "C2-006", "cleaned", "operator")
        store.hold(None, "C3-006", "lost", "operator")
        store.add_calibration("gauge-1", {"offset_mm": 0.0004}, "engineer")
        yield store


@pytest.fixture
def export(source, tmp_path):
    export_store(source, tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def importing(station, db):
    def run(folder, db=db):
        return station("store", "import", folder / "design.toml", folder / "lot", "--db", db, "--json")

    return run


def is_nothing_new(result):
    return not any(result.json[key] for key in ("parts", "readings", "scans", "centring", "kits", "events"))


def refusal(result):
    assert result.status == 2
    return " ".join(result.err.split())


def states(store):
    return {each.serial: (each.state, each.kit) for each in store.parts(OBJECTIVE)}


def bare_lot(export, folder):
    """The export's lot as a supplier would give it: measurements, and nothing of kits or states."""
    shutil.copytree(export / "lot", folder / "lot", ignore=shutil.ignore_patterns(TAKEN))
    shutil.copy(export / "design.toml", folder)
    return folder


def edit_table(path, change):
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *change(rows)])


def test_an_export_restores_every_row_with_its_own_signature_and_twice_is_harmless(importing, source, export, db):
    written = files_in(export)
    first = importing(export).json
    assert (first["parts"], first["kits"], first["revision"], first["renamed_kits"]) == (30, 5, 2, {})
    assert rows_by_content(db) == rows_by_content(source.name)
    before = raw_rows(db)
    assert is_nothing_new(importing(export)) and raw_rows(db) == before
    assert is_nothing_new(importing(export, source.name))
    assert files_in(export) == written
    with open_store(db) as store:
        check_whole(store, None)
        assert store.events_of_kind(None, None) == source.events_of_kind(None, None)
        assert store.measured(None, "L1-001") == source.measured(None, "L1-001")
        assert [each.what for each in store.measured(None, "L1-001").withdrawn] == ["reading", "scan", "centring"]
        assert store.reserve(None, [NewKit(store.kit("K2").parts | free_picks(store), {})], "engineer")[0].name == "K6"


def free_picks(store):
    return {each.part: (each.serial, 0.0) for each in store.parts(OBJECTIVE, "measured")}


def test_an_export_from_postgresql_holds_only_its_own_design(store, importing, export, db, tmp_path):
    importing(export)
    export_store(store, tmp_path / "again", OBJECTIVE)
    assert importing(tmp_path / "again", tmp_path / "new.db").json["kits"] == 5
    assert rows_by_content(tmp_path / "new.db") == rows_by_content(export / "history.db")
    assert [each["name"] for each in raw_rows(tmp_path / "again" / "history.db")["designs"]] == [OBJECTIVE]


def test_the_lot_holds_what_counts_and_predicts_as_the_store_does(station, source, export):
    kits = export / "kits.csv"
    from_lot = station("predict", export / "design.toml", export / "lot", "--kits", kits, "--json").json["kits"]
    from_store = station("predict", "--db", source.name, "--kits", kits, "--json").json["kits"]
    assert len(from_lot) == 5 and [kit["elements"] for kit in from_lot] == [kit["elements"] for kit in from_store]


@pytest.mark.parametrize("of_first_release", [False, True])
def test_pairing_an_exported_lot_warns_of_the_parts_that_are_not_free(station, export, tmp_path, of_first_release):
    folder = first_release_export(tmp_path / "old") if of_first_release else export
    lot = folder / "lot" if of_first_release else shutil.copytree(folder / "lot", tmp_path / "moved")
    edit_table(lot / "readings.csv", lambda rows: [row for row in rows if row[0].endswith("001")])
    for paired in (station("pair", folder / "design.toml", lot, "--json").json, api.pair(folder / "design.toml", lot)):
        assert sum("not free (5 built, such as B-001)" in each for each in paired["warnings"]) == 1


def test_an_exported_lot_without_its_history_frees_nothing(importing, source, export, tmp_path):
    alone = bare_lot(export, tmp_path / "alone")
    shutil.copy(export / "lot" / TAKEN, alone / "lot")
    assert "Import the whole export" in refusal(importing(alone, tmp_path / "new.db"))
    (export / "design.toml").write_text((export / "design.toml").read_text().replace(OBJECTIVE, "Renamed"))
    assert "no history of 'Renamed'" in refusal(importing(export, tmp_path / "new.db"))
    assert not (tmp_path / "new.db").exists()
    assert is_nothing_new(importing(alone, source.name))


def test_an_export_of_the_first_release_restores_kits_states_and_records(importing, db, tmp_path):
    old = first_release_export(tmp_path / "old")
    assert any("come from its tables" in each for each in importing(old).json["warnings"])
    with open_store(db) as store, open_store(kept_store("first-release", tmp_path)) as original:
        check_whole(store, None)
        assert (store.kits(None), store.parts(None)) == (original.kits(None), original.parts(None))
        assert store.events_of_kind(None, None) == original.events_of_kind(None, None)
        assert [store.design(None, n).text for n in (1, 2)] == [original.design(None, n).text for n in (1, 2)]
        scrapped = original.scrappings(None)
        assert store.scrappings(None) == scrapped | {"S1-006": replace(scrapped["S1-006"], version="unknown")}
        for each in original.parts(None):
            assert store.kits_with(None, each.serial) == original.kits_with(None, each.serial)
            assert store.measured(None, each.serial).readings == original.measured(None, each.serial).readings
        assert is_nothing_new(importing(old)) and is_nothing_new(importing(old, original.name))


def test_without_its_history_file_an_export_keeps_states_from_its_sorted_tables(importing, source, export, db):
    (export / "history.db").unlink()
    for name in ("builds.csv", "kits.csv"):
        edit_table(export / name, reversed)
    assert importing(export).json["kits"] == 5
    assert is_nothing_new(importing(export, source.name))
    with open_store(db) as store:
        assert (states(store), store.kits(None)) == (states(source), source.kits(None))
        assert store.events("K3") == source.events("K3")
        assert store.part_events(None, "C3-006")[0].data == {"reason": "lost"}


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("kits.csv", None, "kits.csv is missing"),
        ("revisions/1/design.toml", None, "export has only 1"),
        ("builds.csv", lambda rows: rows[1:], "kit K1 has an entry missing"),
        ("builds.csv", lambda rows: rows[:-1], "K5 is in only one"),
        ("builds.csv", lambda rows: [[*row[:-1], row[-1][:50]] for row in rows], "not JSON"),
        ("parts.csv", lambda rows: rows[1:], "lacks B-001"),
        ("parts.csv", lambda rows: [[*row[:2], "measured", *row[3:]] for row in rows], "B-001 is measured here"),
        ("kits.csv", lambda rows: rows[1:], "K1 is not as its record"),
    ],
)
def test_tables_that_disagree_are_refused(importing, tmp_path, name, change, words):
    old = first_release_export(tmp_path / "old")
    edit_table(old / name, change) if change else (old / name).unlink()
    assert words in refusal(importing(old, tmp_path / "new.db"))
    assert not (tmp_path / "new.db").exists()


def test_kits_whose_names_are_taken_are_renamed_in_order_and_only_once(importing, store, source, export):
    store.reserve(DESIGN, [new_kit(0), new_kit(1)], "engineer")
    result = importing(export).json
    assert result["renamed_kits"] == {"K1": "K3", "K2": "K4", "K3": "K5", "K4": "K6", "K5": "K7"}
    assert any("K1 is K3" in each for each in result["warnings"])
    assert [replace(kit, name="") for kit in store.kits(OBJECTIVE)] == [replace(k, name="") for k in source.kits(None)]
    assert (store.part(OBJECTIVE, "B-001").kit, store.events("K3")[0].data["earlier_name"]) == ("K3", "K1")
    assert store.scrappings(OBJECTIVE)["L1-002"].data["kit"] == "K5"
    assert is_nothing_new(importing(export))
    check_whole(store, DESIGN)
    check_whole(store, OBJECTIVE)


def test_a_later_export_carries_the_store_on_and_an_earlier_one_sets_nothing_back(
    importing, source, export, db, tmp_path
):
    importing(export)
    source.release("K5", "the order was changed", "engineer")
    source.finish("K4", {"verdict": "pass"}, "operator")
    source.bring_back(None, "C3-006", "found", "operator")
    source.withdraw(None, "B-002", "reading", 1, "mistyped", "operator")
    source.add_design(OBJECTIVE, f"{source.design().text}\n# again\n", who="engineer")
    source.reserve(None, [NewKit(free_picks(source), {})], "engineer")
    export_store(source, tmp_path / "later")
    warnings = " ".join(importing(tmp_path / "later").json["warnings"])
    assert "were reserved in the store and are now free" in warnings and "held in the store and are now" in warnings
    assert is_nothing_new(importing(export))
    restored, original = rows_by_content(db), rows_by_content(source.name)
    assert {table: len(rows) for table, rows in restored.items()} == {k: len(rows) for k, rows in original.items()}
    with open_store(db) as store:
        assert (states(store), store.kits(None)) == (states(source), source.kits(None))
        assert store.measured(None, "B-002").readings == source.measured(None, "B-002").readings


def test_parts_that_the_store_has_as_free_take_the_exports_states(importing, source, export, db, tmp_path):
    importing(bare_lot(export, tmp_path / "bare"))
    with open_store(db) as store:
        own = PartReading("index", 1.6204)
        store.add_measured(None, StoredMeasurements("L1-001", "L1", [own]), "operator")
        assert any("were free in the store and are now built" in each for each in importing(export).json["warnings"])
        assert states(store) == states(source)
        lens, original = store.measured(None, "L1-001"), source.measured(None, "L1-001")
        assert (lens.readings, lens.centring, len(lens.scans)) == ([*original.readings, own], original.centring, 1)
        assert lens.withdrawn[0].value == original.withdrawn[0].value
        assert store.design().text == source.design().text != store.design(None, store.kit("K1").revision).text
        assert is_nothing_new(importing(export)) and store.design().revision == 3
        assert store.add_design(OBJECTIVE, "later", who="engineer").revision == 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda store: store.scrap(None, "B-001", "dented", "operator"), "both scrapped and built into the export's"),
        (lambda store: store.hold(None, "L1-002", "dirty", "operator"), "has L1-002 held by operator"),
        (
            lambda store: store.reserve(None, [NewKit({"L1": ("L1-001", 0.0)}, {})], "engineer"),
            "both reserved for the store's kit K1 and built into the export's kit K1",
        ),
    ],
)
def test_a_part_is_never_in_two_places(importing, export, db, tmp_path, change, words):
    importing(bare_lot(export, tmp_path / "bare"))
    with open_store(db) as store:
        change(store)
    before = raw_rows(db)
    said = refusal(importing(export))
    assert words in said and "into a new store" in said
    assert raw_rows(db) == before


def test_a_kit_that_was_worked_on_in_both_stores_is_refused(importing, source, export, db, tmp_path):
    importing(export)
    source.release("K5", "the order was changed", "engineer")
    export_store(source, tmp_path / "later")
    with open_store(db) as store:
        store.start("K5", "operator")
    assert "kit K5 was worked on in both places" in refusal(importing(tmp_path / "later"))


def test_a_lot_imported_again_brings_back_nothing_that_was_withdrawn(importing, export, db, tmp_path):
    importing(bare := bare_lot(export, tmp_path / "bare"))
    with open_store(db) as store:
        for what in ("reading", "centring", "scan"):
            store.withdraw(None, "L1-001", what, 1, "of another part", "operator")
        before = store.measured(None, "L1-001")
        assert is_nothing_new(result := importing(bare))
        assert store.measured(None, "L1-001") == before
    assert sum("was withdrawn by operator" in each for each in result.json["warnings"]) == 3


def test_what_was_changed_in_an_export_is_added_with_a_warning(importing, export, db):
    edit_table(export / "lot" / "readings.csv", lambda rows: [*rows, ["L1-003", "L1", "index", "1.6204", *[""] * 10]])
    edit_table(export / "parts.csv", lambda rows: [[*rows[0][:2], "scrapped", *rows[0][3:]], *rows[1:]])
    (export / "design.toml").write_text(f"{(export / 'design.toml').read_text()}\n# edited\n")
    result = importing(export).json
    assert result["revision"] == 3 and any("changed after it was exported" in each for each in result["warnings"])
    assert any("parts.csv has B-001 scrapped, which history.db does not" in each for each in result["warnings"])


def test_a_design_whose_table_lay_elsewhere_gains_no_revision(importing, simulated, db, tmp_path):
    text = (simulated / "design.toml").read_text() + '\n[optics]\nsensitivities = "../table.csv"\n'
    with open_store(tmp_path / "source.db", create=True) as store:
        store.add_design("Test lens", text, {"../table.csv": b"table"}, "engineer")
        stock_up(store, 1)
        export_store(store, tmp_path / "out", "Test lens")
    assert importing(tmp_path / "out").json["revision"] == 1
    assert [json.loads(each)["text"] for each in rows_by_content(db)["revisions"]] == [text]
