"""Files that are dropped or chosen, in a real browser."""

import pytest
from playwright.sync_api import expect

from station.store import open_store
from tests.consoles import connected, press, scan, sees, visit
from tests.deliveries import TEXT, drop, lot_files, scan_bytes, scans_in, write_files, write_zip


@pytest.fixture
def db(tmp_path):
    return tmp_path / "station.db"


@pytest.fixture
def url(start_console, db):
    """Of a console whose store has the design, and no part."""
    with open_store(db, create=True) as store:
        store.add_design("Test lens", TEXT, who="tester")
    return start_console().url


def row(page, file):
    return connected(page).locator(".match", has_text=file).first


def in_hand(page, url, serial):
    scan(visit(page, url), serial)
    sees(page, "Nothing is measured yet")


def test_a_file_of_another_serial_is_not_saved_under_the_one_that_was_scanned(url, page, db, tmp_path):
    files = {"L1-002.csv": scan_bytes("L1-002"), "scan.csv": b"# Serial: L1-003\n" + scan_bytes("L1-003")}
    named, stating, own = write_files(tmp_path / "cmm", files | {"L1-001.csv": scan_bytes("L1-001")})
    in_hand(page, url, "L1-001")
    page.set_input_files("input[type=file]", named)
    sees(page, "L1-001 was scanned, but these files name L1-002.")
    assert scans_in(db) == {}
    press(page, "Store it")
    sees(page, "New parts: 1, readings: 0, scans: 1.")

    in_hand(page, url, "L1-001")
    drop(page, stating)
    expect(row(page, "scan.csv")).to_contain_text("L1-003 (L1)")
    press(page, "Discard")
    sees(page, "Scan a part")

    in_hand(page, url, "L1-001")
    drop(page, own)
    sees(page, "Added a scan of L1-001 (L1), from L1-001.csv.")
    assert scans_in(db) == {"L1-002": ["file L1-002.csv"], "L1-001": ["file L1-001.csv"]}


def test_three_files_are_each_matched_and_can_be_corrected_or_left_out(url, page, db, tmp_path):
    files = {"L1-001.csv": scan_bytes("L1-001"), "L1-0011.csv": scan_bytes("L1-002"), "new.csv": scan_bytes("L1-003")}
    in_hand(page, url, "L1-001")
    drop(page, *write_files(tmp_path / "cmm", files))
    expect(row(page, "L1-0011.csv")).to_contain_text("L1-0011 (L1)")
    expect(row(page, "new.csv")).to_contain_text("Neither its name nor its content gives a serial")
    row(page, "new.csv").click()
    sees(page, "To give it another serial, scan the part.")
    scan(page, "X-77")
    press(page, "Choose the part of 1")
    press(page, "L1")
    sees(page, "New: 3")
    row(page, "L1-001.csv").click()
    press(page, "Leave out")
    sees(page, "Left out: 1")
    page.reload()
    connected(page).get_by_role("button", name="Store the 2 new").dblclick()
    sees(page, "New parts: 2, readings: 0, scans: 2.")
    expect(row(page, "L1-001.csv")).to_contain_text("Left out")
    assert scans_in(db) == {"L1-0011": ["file L1-0011.csv"], "X-77": ["file new.csv"]}


def test_a_dropped_folder_takes_an_empty_store_to_stock_in_one_round(start_console, page, db, tmp_path):
    many = {f"lot/photos/{number}.jpg": b"\xff\xd8\0" for number in range(120)}  # more than a browser lists at once
    write_files(tmp_path / "Order 12", lot_files() | many)
    url = start_console().url
    sees(visit(page, url), "No design is loaded yet")
    drop(page, tmp_path / "Order 12")
    expect(row(page, "S1-001.csv")).to_contain_text("S1-001 (S1)")
    sees(page, "Not used: 120")
    press(page, "Show more of the other 26")
    expect(page.locator(".match")).to_have_count(126)
    press(page, "Store the 6 new")
    sees(page, "Stored in Test lens, revision 1. New parts: 4, readings: 1, scans: 3.")
    press(page, "Go to kits")
    expect(page.locator("header .design")).to_have_text("Test lens")
    assert set(scans_in(db)) == {"B-001", "L1-001", "S1-001", "L2-001"}
    assert list(tmp_path.glob("station-*")) == []

    drop(page, write_zip(tmp_path / "again.zip", lot_files()))  # on a screen that takes no files of its own
    sees(page, "In the store: 5")
    press(page, "Close")
    with page.expect_file_chooser() as chooser:
        press(page, "Folder")
    chooser.value.set_files(tmp_path / "Order 12/lot/clouds")
    expect(row(page, "B-001.csv")).to_contain_text("It is the scan in use.")


def test_the_scans_of_a_new_series_get_their_serials_and_part_together(url, page, db, tmp_path):
    files = {"K7731.csv": scan_bytes("L1-001"), "K7732.csv": scan_bytes("L1-002")}
    drop(visit(page, url), *write_files(tmp_path / "cmm", files))
    for name in ("Take 2 as new serials", "Choose the part of 2", "L1", "Store the 2 new"):
        press(page, name)
    sees(page, "New parts: 2")
    assert list(scans_in(db)) == ["K7731", "K7732"]


def test_a_file_that_is_larger_than_one_request_arrives_whole(url, page, db, tmp_path):
    path = write_zip(tmp_path / "large.zip", {"L1-001.csv": scan_bytes("L1-001")})
    path.write_bytes(bytes(70 * 2**20) + path.read_bytes())  # a zip is read from its end
    drop(visit(page, url), path)
    press(page, "Store it")
    sees(page, "scans: 1.")


def test_an_empty_folder_and_files_that_are_gone_are_not_passed_over(url, page, tmp_path):
    (tmp_path / "empty").mkdir()
    drop(visit(page, url), tmp_path / "empty")
    sees(page, "That folder is empty. Nothing was kept.")
    sees(visit(page, f"{url}/files?of=gone"), "These files are no longer at the station.")
