"""The operator's path, in real Chromium, through the simulated instruments' real drivers."""

import re

import pytest
from playwright.sync_api import expect

from station.store import open_store
from tests.consoles import connected, press, scan, sees, visit

MISFITS = """() => [
  ...[...document.querySelectorAll("html, main, header, .sheet")]
    .filter((each) => each.scrollHeight > each.clientHeight + 1 || each.scrollWidth > each.clientWidth + 1),
  ...[...document.querySelectorAll(".tab, .big:not(.stand-ins *)")]
    .filter((each) => Math.min(each.offsetWidth, each.offsetHeight) < 80),
].map((each) => `${each.tagName} ${each.className}`)"""


def shows(page, words):
    """Without scrolling, and with no target under 80 px."""
    sees(page, words)
    assert page.evaluate(MISFITS) == []


def wanted(page):
    return re.search(r"Scan (.+) to go on", page.locator(".cue").inner_text())[1]


def fit_next(page):
    serial = wanted(page)
    scan(page, serial)
    expect(page.get_by_text(f"Scan {serial} to go on")).to_have_count(0)
    return serial


def test_from_scanning_a_part_to_the_finished_record(start_console, page, tmp_path):
    console = start_console("--demo", "--db", tmp_path / "demo.db")
    visit(page, console.url)
    shows(page, "Scan a part")
    sees(page, "SIMULATED")
    scan(page, "B-007")
    shows(page, "Put B-007 on bore-gauge")
    page.keyboard.press("F9")
    shows(page, re.compile(r"36\.0\d{3} mm"))
    press(page, "It is in place")
    shows(page, "The CMM will now move")
    press(page, "Path is clear: start")
    shows(page, "Saved. Scan the next part.")
    sees(page, "points scanned")

    press(page, "Go to kits")
    press(page, "Plan kits")
    shows(page, "As they come")
    page.evaluate("new MutationObserver(() => window.printed = paper.srcdoc).observe(document.body, {childList: true})")
    press(page, "Traveller")
    page.wait_for_function("() => window.printed?.includes('K1')")
    press(page, "Build K1")
    shows(page, "mark to the right")
    serials = [fit_next(page) for _ in range(5)]
    press(page, "Go on to align")
    shows(page, "Measure the lens")

    press(page, "Enter values")
    shows(page, "The measurement, in µm")
    for key in [*".01±", "Next", "0", "Save", "0", "Save", "0", "Save", "0", "Save", "0", "Save"]:
        press(page, key)
    shows(page, re.compile(r"Shift C\d by [\d.]+ µm"))
    sees(page, re.compile(r"toward \d+ o'clock, seen from the opening"))
    expect(page.get_by_role("button", name="Finish", exact=True)).to_have_count(0)
    page.keyboard.press("F9")
    shows(page, "Measure it again")

    (tmp_path / "odd.csv").write_text("aberration,x,y\nfog,0,0\n")
    page.set_input_files("input[type=file]", tmp_path / "odd.csv")
    shows(page, "'fog' was measured, and is not known here")
    (tmp_path / "good.csv").write_text("aberration,x,y\ncoma,0.001,0\nastigmatism,0,0\nimage_tilt,0,0\n")
    page.set_input_files("input[type=file]", tmp_path / "good.csv")
    shows(page, "Done. Leave it as it is.")
    press(page, "Finish")
    shows(page, "Finished: pass.")

    page.get_by_role("link", name="Record").click()
    sees(page, "Scan any part of a lens")
    scan(page, serials[3])
    sees(page, f"Fitted {serials[3]}")
    with open_store(tmp_path / "demo.db") as store:
        steps = ["reserved", "started", *["checked", "fitted"] * 5, "measured", "moved", "measured", "finished"]
        assert [event.kind for event in store.events("K1")] == steps
        assert store.events("K1")[12].data["aberrations"]["coma"] == pytest.approx([-0.01, 0])
        measured = store.measured(None, "B-007")
        assert [each.origin.instrument for each in (*measured.readings, *measured.scans)] == ["bore-gauge", "cmm"]


def test_a_build_survives_a_wrong_part_a_rejection_and_a_killed_server(start_console, watched, page, tmp_path):
    console = start_console("--demo", "--db", tmp_path / "demo.db")
    visit(page, f"{console.url}/build")
    press(page, "Start the next kit")
    barrel, first = fit_next(page), fit_next(page)
    press(page, "It is fitted")
    sees(page, "Type serial")
    second = wanted(page)

    page.get_by_role("button", name="Problem").focus()
    scan(page, barrel)
    shows(page, f"{barrel} is the wrong part. Fit {second} (C2) now.")
    expect(page.get_by_role("dialog")).to_have_count(0)

    other = visit(watched.context.new_page(), f"{console.url}/build")
    assert wanted(other) == second
    for name in ("Problem", f"Reject {first}", "Scratched", "Scrap it"):
        press(page, name)
    sees(other, f"Take out C1. Scrap {first}.")
    other.close()
    sees(page, f"Scrap {first}.")
    assert fit_next(page) != first
    second = wanted(page)

    assert watched.errors == []
    console.kill()
    with page.expect_event("load"):  # by itself
        console.start()
    assert wanted(connected(page)) == second
    watched.errors[:] = [error for error in watched.errors if "net::ERR_CONNECTION" not in error]

    for _ in range(3):
        press(page, f"Scan {(serial := wanted(page))}")
        expect(page.get_by_text(f"Scan {serial} to go on")).to_have_count(0)
    press(page, "Go on to align")
    for _ in range(5):
        press(page, "Simulate the interferometer")
        sees(page, ", measured")
        if not page.get_by_text("I have shifted it").count():
            break
        press(page, "I have shifted it")
        sees(page, "Measure it again")
    press(page, "Finish")
    shows(page, f"Rejected {first}: scratched.")


def test_a_gauge_unplugged_is_no_pass_and_measuring_goes_on_when_it_is_back(demo_console, page):
    visit(page, demo_console.url)
    scan(page, "B-101")
    press(page, "Unplug bore-gauge")
    sees(page, "Plug in bore-gauge")
    press(page, "Take reading")
    shows(page, "Check bore-gauge's cable and power")
    expect(page.locator(".instrument.fail")).to_contain_text("no answer")
    expect(page.locator(".verdict.pass")).to_have_count(0)
    press(page, "Plug in bore-gauge")
    sees(page, "Unplug bore-gauge")
    press(page, "Try again")
    press(page, "Take reading")
    sees(page, "in the CMM's fixture")
    expect(page.locator(".instrument.fail")).to_have_count(0)

    page.reload()
    press(page, "Stop")
    shows(page, "Stopped. What was finished is saved.")
    visit(page, f"{demo_console.url}/measure")
    press(page, "Close")
    sees(page, "Scan a part")
    visit(page, f"{demo_console.url}/measure?of=B-101")
    sees(page, "Its measuring is not finished.")
    expect(page.locator(".verdict.large")).to_have_text("Unsure")


@pytest.mark.parametrize("serial", ["<img src=x onerror=alert(1)>", "../x `${a}` </script>"])
def test_a_serial_stays_text(demo_console, page, serial):
    visit(page, demo_console.url)
    scan(page, serial)
    press(page, "barrel")
    press(page, "Take reading")
    sees(page, f"Put {serial} in the CMM's fixture")
    page.reload()
    shows(page, f"Put {serial} in the CMM's fixture")
    visit(page, f"{demo_console.url}/record")
    scan(page, serial)
    sees(page, "has never been in a kit")
    expect(page.locator("img")).to_have_count(0)
    visit(page, demo_console.url)
    press(page, "Stop")
    press(page, "Close")
    sees(page, "Scan a part")


def test_calibrating_from_the_screen(demo_console, page):
    visit(page, demo_console.url)
    for name in ("Calibrate", "cmm", "It is in place", "Path is clear: start"):
        press(page, name)
    shows(page, "Calibrated cmm")


def test_a_cmm_file_that_is_not_the_parts_is_not_kept(demo_console, page, tmp_path):
    visit(page, demo_console.url)
    scan(page, "C1-001")
    scanned = page.get_by_text("points scanned").inner_text()
    (tmp_path / "scan.csv").write_text("feature,x,y,z\nrim,1,2,3\n")
    page.set_input_files("input[type=file]", tmp_path / "scan.csv")
    expect(page.get_by_role("alert")).to_contain_text("scan.csv")
    sees(page, scanned)


def test_without_a_design_it_says_what_to_do(start_console, page):
    shows(visit(page, start_console().url), "No design is loaded yet")
