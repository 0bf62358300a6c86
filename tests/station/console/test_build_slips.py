"""False passes and slips of a build, on the screens where they happen."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from station.console.access.users import Users, users_path
from station.inventory.database.inventory import StoreInventory
from station.inventory.records import Measurement
from station.reading import PartReading
from station.store import open_store
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.builds import open_build
from station.workflows.building.fitting import start_next
from station.workflows.building.guiding import plan_stock
from station.workflows.building.recording import add_step
from tests.benches import fitted, revise, stock_a_store
from tests.consoles import press, scan, sees, visit
from tests.station.console.test_operator import shows

PASSWORD = "a long password"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    stock_a_store(folder, "four-cell", 3)
    return folder


@pytest.fixture
def inventory(original, tmp_path):
    with open_store(shutil.copy(original / "store.db", tmp_path)) as store:
        yield StoreInventory(store, who="tester")


@pytest.fixture
def url(start_console, inventory):
    return start_console("--db", inventory.store.name).url


def enter(page, *numbers):
    for number in numbers:
        for key in (*number.lstrip("-"), *"±" * number.startswith("-"), "Save"):
            press(page, key)


def more(page, *names):
    for name in ("More", *names):
        press(page, name)


def no_pass(page):
    expect(page.locator(".standing .verdict.pass")).to_have_count(0)


def test_a_sign_slip_is_asked_about_and_wrong_entries_are_withdrawn(inventory, url, page, tmp_path):
    fitted(inventory, start_next(inventory))
    visit(page, f"{url}/align?of=K1")
    press(page, "Enter values")
    enter(page, ".015", ".008", "0", "0", "0", "0")
    shows(page, "as measured")
    more(page, "Enter a measurement")
    enter(page, "-.015", "-.008", "0", "0", "0", "0")
    shows(page, "Which measurement holds?")
    no_pass(page)
    press(page, "The later holds")
    shows(page, re.compile(r"Shift C\d by"))

    press(page, "I shifted it otherwise")
    press(page, "C2")
    shows(page, "C2's shift in µm")
    enter(page, "-12", "3.5")
    sees(page, "Measure it again")
    assert inventory.store.events("K1")[-1].data == {"element": "C2", "shift_um": [-12, 3.5]}
    more(page, "Withdraw an entry")
    shows(page, "Withdraw which entry?")
    press(page, "11. Shifted C2 by x -12.0, y +3.5 µm.")
    press(page, "Not made")
    sees(page, re.compile(r"Shift C\d by"))
    press(page, "I have shifted it")
    sees(page, "Measure it again")

    (tmp_path / "terms.csv").write_text("term,value\n" + "".join(f"{n},{0.01 * (n == 6)}\n" for n in range(9)))
    page.set_input_files("input[type=file]", tmp_path / "terms.csv")
    shows(page, "How are its Zernike terms numbered?")
    page.get_by_role("button", name=re.compile("Fringe.* 0")).click()
    press(page, "Waves of 632.8 nm")
    sees(page, ", measured")
    coma = inventory.store.events("K1")[-1].data["aberrations"]["coma"]
    assert coma == pytest.approx([0.01 * 0.6328 / 8**0.5, 0])
    visit(page, f"{url}/record?of=K1")
    shows(page, "Withdrew entry 8: measurement 9 holds instead.")
    expect(page.locator(".withdrawn")).to_have_count(2)


def test_a_planned_kit_loses_its_pass_while_it_is_on_the_screen(inventory, url, page):
    visit(page, f"{url}/kits")
    press(page, "Plan a few")
    enter(page, "2")
    shows(page, "2 planned")
    expect(page.locator(".standing")).to_contain_text("Pass")
    more(page, "See it in section")
    shows(page, "as predicted, before any shift")
    expect(page.locator(".sheet svg").first).to_be_visible()
    press(page, "Back")

    serial, _ = inventory.store.kit("K1").parts["C2"]
    old = inventory.store.measured(None, serial).readings[0]
    inventory.add(Measurement(serial, "C2", [PartReading(old.characteristic, old.value_mm - 0.1)]))
    no_pass(page)
    press(page, "Next kit")
    expect(page.locator(".standing")).to_contain_text("Pass")
    revise(inventory, despace_um=0.2)
    shows(page, "The design has been revised")
    expect(page.locator(".standing")).to_contain_text("Fail")
    press(page, "Build it anyway")
    shows(page, "This kit fails, as predicted.")
    assert "fail</b>, as predicted" in page.request.get(f"{url}/traveller/K2").text()


def test_a_part_is_checked_first_and_a_rejection_says_what_it_means(inventory, url, page):
    plan_stock(inventory)
    build = start_next(inventory)
    barrel, first, *_ = build.picks.serials
    visit(page, f"{url}/build?of=K1")
    scan(page, barrel)
    sees(page, f"Scan {first} to go on")
    scan(page, first)
    shows(page, f"Fit {first}, mark at {build.kit.parts['C1'][1]:g}°")
    sees(page, "Right part")
    assert open_build(inventory, "K1").fitted == ["barrel"]
    page.keyboard.press("F9")
    sees(page, "Type serial")
    press(page, "Step back")
    press(page, "Wrong angle")
    shows(page, f"Scan {first} to go on")

    for name in ("Problem", f"Reject {first}", "Dirty"):
        press(page, name)
    shows(page, "planned kit K3 is given up")
    assert (inventory.store.kit("K3").state, inventory.store.part(None, first).state) == ("planned", "reserved")
    press(page, "Put it on hold")
    shows(page, f"{first} is on hold")
    assert (inventory.store.kit("K3").state, inventory.store.part(None, first).state) == ("released", "held")


def test_only_an_engineer_accepts_and_the_lens_can_be_taken_apart(inventory, url, page):
    failing = OpticalReading("aberrations", {"coma": 0.03, "astigmatism": 0, "image_tilt": 0})
    add_step(inventory, fitted(inventory, start_next(inventory)), failing)
    visit(page, f"{url}/align?of=K1")
    accept = ("Finish without a pass", "Accept it (engineers only)")
    more(page, *accept)
    shows(page, "No engineer is registered")
    press(page, "Back")
    users = Users(users_path(inventory.store.name))
    users.add("ann", "engineer", PASSWORD)
    users.add("bob", "operator", PASSWORD)
    for password in ("not her password", PASSWORD):
        more(page, *accept)
        sees(page, "Which engineer accepts it?")
        expect(page.get_by_role("button", name="bob")).to_have_count(0)
        press(page, "ann")
        press(page, "The customer agrees")
        shows(page, "ann accepts kit K1")
        assert inventory.store.kit("K1").state == "building"
        page.get_by_label("Password").press_sequentially(password)
        assert not page.evaluate("document.body.dataset.typed")
        press(page, "Accept it")
        sees(page, "Accepted by ann: the customer agrees." if password == PASSWORD else "The lens is not accepted.")
    shows(page, "Accepted by ann")
    expect(page.locator(".verdict.large")).to_have_text("Fail")

    more(page, "Take it apart", "For rework")
    shows(page, "Taken apart: for rework.")
    assert len(inventory.store.parts(None, "measured")) == 15
