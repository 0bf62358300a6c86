"""A keyboard on the keypads, and a scanner, which is a keyboard too."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from station.store import open_store
from tests.consoles import Console, press, sees, visit
from tests.deliveries import TEXT, drop, write_files

BY_HAND_S = 0.15
SCANNER_S = 0.008
SLOW_SCANNER_S = 0.09


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pads")
    with open_store(folder / "station.db", create=True) as store:
        store.add_design("Test lens", TEXT, who="tester")
    console = Console(
        [], folder, before=f"import runpy; runpy.run_path({str(Path(__file__).with_name('pad_page.py'))!r})"
    )
    yield console.start()
    console.stop()


class Keys:
    """Keys with their own clock, so that a busy computer does not change their pace."""

    def __init__(self, page):
        self.page, self.now = page, 2e9
        self.session = page.context.new_cdp_session(page)

    def open(self, *buttons):
        for name in buttons:
            press(self.page, name)
        expect(self.page.locator("[data-keypad]")).to_be_visible()

    def hit(self, *keys, pace=BY_HAND_S):
        self.now += 1
        for key in keys:
            self.now += pace
            event = {
                "key": key.removeprefix("Shift+"),
                "modifiers": 8 * key.startswith("Shift+"),
                "timestamp": self.now,
            }
            self.session.send("Input.dispatchKeyEvent", {"type": "keyDown", **event})

    def gave(self, text):
        expect(self.page.locator(".given")).to_have_text(text)
        expect(self.page.get_by_role("dialog")).to_have_count(0)


@pytest.fixture
def keys(console, page):
    return Keys(visit(page, f"{console.url}/pads"))


def test_numbers_are_keyed_in(keys):
    keys.open("Number")
    keys.hit("Enter", *"-5,89", "Backspace", *"04", "Enter")
    keys.gave("[-5.804]")
    keys.open("Vector")
    keys.hit(*".015", "Tab", *"9", "Backspace", "Shift+Tab", "-", "Enter", *"+2", "Enter")
    keys.gave("[-5.804][{'coma': (-0.015+2j)}]")


def test_words_are_keyed_in_and_escape_goes_back(keys):
    keys.open("Number")
    keys.hit("7", "Escape")
    keys.open("Reason", "Other reason")
    keys.hit(*"Chip, 2 µmm", "Backspace", "Enter")
    keys.gave("[Chip, 2 µm]")
    keys.open("Type serial")
    keys.hit(*"L1-007", "Enter")
    keys.gave("[Chip, 2 µm][scan L1-007]")


@pytest.mark.parametrize(
    ("serial", "pace"),
    [
        *[("L1-001", SCANNER_S), ("1002", SCANNER_S), ("-123", SCANNER_S), ("2031.004", SCANNER_S)],
        *[("L1-001", SLOW_SCANNER_S), ("12A4", SLOW_SCANNER_S), ("31-004", SLOW_SCANNER_S), ("100234", SLOW_SCANNER_S)],
    ],
)
def test_a_scan_never_becomes_a_number(keys, serial, pace):
    keys.open("Number")
    keys.hit(*"5.8")
    for ending in ("Tab", "Enter"):
        keys.hit(*serial, ending, pace=pace)
    expect(keys.page.get_by_role("dialog")).to_have_attribute("data-hint", re.compile("not entered"))
    keys.hit("1", "Enter")
    keys.gave("[5.81]")


def test_a_number_from_a_gauges_keyboard_cable_waits_for_enter(keys):
    keys.open("Number")
    keys.hit(*"5.804", "Enter", pace=SCANNER_S)
    expect(keys.page.get_by_role("dialog")).to_have_attribute("data-hint", "Check it, and then press Enter.")
    keys.hit("1", "Enter")
    keys.gave("[5.8041]")


def test_what_may_be_a_slow_scan_waits_for_a_second_enter(keys):
    for buttons, serial in ((["Number"], "1002"), (["Reason", "Other reason"], "L1-001")):
        keys.open(*buttons)
        keys.hit(*serial, "Enter", pace=SLOW_SCANNER_S)
        expect(keys.page.get_by_role("dialog")).to_have_attribute("data-hint", "Check it, and then press Enter.")
        keys.hit("Escape")
        keys.gave("")


def test_a_screen_that_takes_one_file_says_so_of_several_or_a_folder(keys, tmp_path):
    files = write_files(tmp_path / "drop", {"a measurement with a long name.csv": "a", "b.csv": "b"})
    drop(keys.page, files[0])
    sees(keys.page, "Got a measurement with a long name.csv. Nothing was kept.")
    drop(keys.page, *files)
    sees(keys.page, "This screen takes one file at a time, and these are 2.")
    drop(keys.page, tmp_path / "drop")
    sees(keys.page, "This screen takes a file, and that is a folder.")


def test_a_scan_never_becomes_a_reason_and_still_works_elsewhere(keys):
    keys.open("Reason", "Other reason")
    keys.hit(*"dirt")
    keys.hit(*"L1-001", "Enter", pace=SCANNER_S)
    keys.hit("y", "Enter")
    keys.gave("[dirty]")
    keys.open("Type serial")
    keys.hit(*"S1")
    keys.hit(*"L1-001", "Enter", pace=SCANNER_S)
    keys.gave("[dirty][scan L1-001]")
    keys.hit(*"L1-002", "Enter", pace=SCANNER_S)
    keys.gave("[dirty][scan L1-001][scan L1-002]")


@pytest.mark.parametrize(
    ("typed", "touched", "shift"),
    [
        ((), "", -12.5 + 3j),
        ("9", "", 9 + 3j),
        ("-9", "", -9 + 3j),
        (["Backspace", "7"], "", -12.7 + 3j),
        (["Tab"], "±4", -12.5 - 4j),
    ],
)
def test_a_starting_value_is_kept_changed_or_replaced(keys, typed, touched, shift):
    keys.open("Offered")
    sees(keys.page, "-12.5")
    keys.hit(*typed)
    for name in (*touched, "Save"):
        press(keys.page, name)
    keys.gave(f"[{ {'shift': shift} }]")


def test_a_password_is_neither_shown_nor_taken_for_a_scan(keys):
    press(keys.page, "Password")
    expect(keys.page.get_by_label("Password")).to_be_visible()
    keys.page.keyboard.type("open sesame")
    expect(keys.page.get_by_label("Password")).to_have_value("open sesame")
    assert not keys.page.locator("body").get_attribute("data-typed")
    keys.page.keyboard.press("Enter")
    keys.gave("")
