"""Putting a part right on Measure, in real Chromium."""

import re

import pytest
from playwright.sync_api import expect

from station.store import open_store
from tests.consoles import Console, press, scan, sees, visit
from tests.station.console.test_operator import shows


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo's console and its store. Each test has its own parts."""
    folder = tmp_path_factory.mktemp("corrections")
    console = Console(["--demo", "--db", folder / "demo.db"], folder).start()
    with open_store(folder / "demo.db") as store:
        yield console, store
    console.stop()


@pytest.fixture
def measure(demo, page):
    return visit(page, f"{demo[0].url}/measure")


def presses(page, *names):
    for name in names:
        press(page, name)


def button(page, words):
    return page.get_by_role("button", name=words)


def verdict(page):
    return page.locator(".part-result .verdict")


def type_reading(page, characteristic, value):
    presses(page, "Type reading", characteristic, *value, "Save")


def test_a_typed_reading_that_contradicts_the_others_is_asked_about(demo, measure):
    _, store = demo
    before = store.measured(None, "C1-001").readings
    last = [each.value_mm for each in before if each.characteristic == "length"][-1]
    scan(measure, "C1-001")
    shows(measure, "Saved. Scan the next part.")
    type_reading(measure, "Length", f"{last + 0.1:.3f}")
    shows(measure, "Its readings of length contradict each other")
    expect(verdict(measure)).to_have_text("Unsure")
    press(measure, "Which holds?")
    shows(measure, "Which holds for C1-001?")
    button(measure, f"{last:.4f} mm").click()
    shows(measure, "What contradicts it is withdrawn.")
    expect(verdict(measure)).to_have_text("Pass")
    after = store.measured(None, "C1-001")
    assert after.readings == before
    assert [(each.number, each.value.origin.instrument) for each in after.withdrawn] == [(len(before) + 1, "typed")]


def test_a_reading_that_cannot_be_the_parts_is_refused(demo, measure):
    before = demo[1].measured(None, "C1-002")
    scan(measure, "C1-002")
    type_reading(measure, "Length", "999")
    shows(measure, "A length of 999 mm cannot be C1's")
    assert demo[1].measured(None, "C1-002") == before


def test_a_scan_is_withdrawn_and_reinstated(demo, measure):
    scan(measure, "C2-001")
    presses(measure, "Put right", "Withdraw a value")
    shows(measure, "Withdraw which value of C2-001?")
    button(measure, "Scan of").click()
    press(measure, "Wrong part")
    shows(measure, "C2-001 now has no scan in use.")
    expect(verdict(measure)).to_have_text("Unsure")
    presses(measure, "Put right", "Withdraw a value")
    button(measure, re.compile("withdrawn by .*: wrong part")).click()
    press(measure, "Withdrawn by mistake")
    expect(verdict(measure)).to_have_text("Pass")
    assert [each.kind for each in demo[1].part_events(None, "C2-001")] == ["withdrawn", "reinstated"]


def test_scrapping_is_confirmed_and_a_scrapped_part_never_shows_a_pass(demo, measure):
    _, store = demo
    scan(measure, "C2-002")
    expect(verdict(measure)).to_have_text("Pass")
    presses(measure, "Put right", "Scrap", "Scratched")
    shows(measure, "cannot be brought back")
    press(measure, "No, keep it")
    assert store.part(None, "C2-002").state == "measured"
    presses(measure, "Put right", "Scrap", "Scratched", "Yes, scrap it")
    expect(verdict(measure)).to_have_text("Scrapped")
    press(measure, "Close")
    sees(measure, "Scan a part")
    scan(measure, "C2-002")
    shows(measure, re.compile(r"By \S+ on [\d-]+: scratched\."))
    expect(verdict(measure)).to_have_text("Scrapped")
    expect(measure.get_by_text("Pass", exact=True)).to_have_count(0)


def test_a_part_that_another_bench_scraps_loses_its_pass(demo, measure):
    scan(measure, "C2-003")
    expect(verdict(measure)).to_have_text("Pass")
    demo[1].scrap(None, "C2-003", "<b>dropped</b>", "other bench")
    sees(measure, "<b>dropped</b>")
    expect(verdict(measure)).to_have_text("Scrapped")


def test_a_held_part_starts_no_instrument_unasked_and_comes_back(demo, measure):
    _, store = demo
    store.withdraw(None, "B-001", "scan", 1, "dusty", "tester")
    store.hold(None, "B-001", "dirty", "tester")
    scan(measure, "B-001")
    expect(verdict(measure)).to_have_text("On hold")
    expect(measure.get_by_text("Pass", exact=True)).to_have_count(0)
    presses(measure, "Measure", "Measure it anyway")
    shows(measure, "Put B-001 in the CMM's fixture")
    sees(measure, "B-001 is on hold. By tester")
    presses(measure, "Stop", "Put right")
    measure.get_by_role("dialog").get_by_role("button", name="Bring back").click()
    press(measure, "Cleaned")
    shows(measure, "B-001 is free again.")
    assert store.part(None, "B-001").state == "measured"


def test_holding_a_part_of_a_planned_kit_says_first_that_the_kit_is_given_up(demo, measure):
    console, store = demo
    assert measure.request.post(f"{console.url}/api/plans", data={"reserve": True}).ok
    kit, other = store.kits(None, "planned")[:2]
    scan(measure, serial := kit.parts["C3"][0])
    shows(measure, f"Reserved for {kit.name}")
    presses(measure, "Put right", "Put on hold", "Lost")
    shows(measure, f"kit {kit.name}, which will be given up")
    assert store.kit(kit.name).state == "planned"
    press(measure, "Yes, hold it")
    expect(verdict(measure)).to_have_text("On hold")
    assert (store.kit(kit.name).state, store.part(None, serial).state) == ("released", "held")

    store.start(other.name, "tester")
    scan(measure, other.parts["C3"][0])
    sees(measure, f"Reserved for {other.name}")
    presses(measure, "Put right", "Scrap")
    shows(measure, "Reject it in that build")
    for each in store.kits(None, ("planned", "building")):
        store.release(each.name, "the test is over", "tester")


def test_a_serial_in_another_case_is_refused_and_the_last_verdict_goes(demo, measure):
    scan(measure, "C3-001")
    sees(measure, "Part C3")
    scan(measure, "c3-001")
    shows(measure, "'c3-001' differs only in case from 'C3-001'")
    expect(verdict(measure)).to_have_count(0)
    assert demo[1].part(None, "c3-001") is None


def test_a_double_tap_does_not_start_the_cmm(demo, measure):
    scan(measure, "B-101")
    press(measure, "Take reading")
    placed = button(measure, "It is in place")
    spot = placed.bounding_box()
    placed.click()
    start = button(measure, "Path is clear: start")
    start.wait_for()
    there = start.bounding_box()
    assert there["y"] + there["height"] < spot["y"]
    measure.mouse.click(spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2)
    measure.keyboard.press("F9")
    expect(start).to_be_enabled()
    shows(measure, "The CMM will now move")
    assert demo[1].measured(None, "B-101").scans == []
    start.click()
    sees(measure, "points scanned")
