import numpy as np
import pytest
from playwright.sync_api import expect

from station.demo.parts import make_parts
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import example_text
from station.inventory.records import Measurement, ScanRecord
from station.reading import PartReading
from station.store import open_store
from station.studies.probing import Scan, scan_part
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.assessing import Assessment
from station.workflows.building.builds import open_build
from station.workflows.building.finishing import finish
from station.workflows.building.fitting import fit_part, start_next
from station.workflows.building.optics import optics_of
from station.workflows.building.plant_requests import plan_free_parts
from station.workflows.building.recording import record_steps
from station.workflows.measuring.form_views import part_form
from station.workflows.measuring.stock_capability import stock_capability
from station.workflows.results.error_budget import budgets
from tests.consoles import Console, connected, press, scan, sees, visit

NAME, OBJECTIVE = "Triplet objective 75 mm f/5", example_text("objective")
MARKUP = "<img src=x onerror=alert(1)>/../${x}&"
SINGLET = """MODE SEQ
NAME Singlet
UNIT MM
ENPD 10
GCAT SCHOTT
WAVM 1 0.5875618 1
SURF 0
  CURV 0
  DISZ INFINITY
SURF 1
  STOP
  CURV 0.02
  DISZ 4
  GLAS OLDCROWN 0 0 1.5 40
SURF 2
  CURV 0
  DISZ 94
SURF 3
  CURV 0
  DISZ 0
"""


@pytest.fixture(scope="module")
def inventory(tmp_path_factory):
    """One finished kit, whose spacer has markup for a serial and a speck on its back; and 30 gauged lenses."""
    with open_store(tmp_path_factory.mktemp("engineer") / "stock.db", create=True) as store:
        store.add_design(NAME, OBJECTIVE, who="tester")
        inventory, random = StoreInventory(store, who="tester"), np.random.default_rng(0)
        for serial, true in make_parts(inventory.design, 1, 0).items():
            cloud = scan_part(true, random, Scan(points=180, dust=0))
            if true.part.name == "S1":
                face = cloud["back_face"]
                face[7] += 0.02 * np.linalg.svd(face - face.mean(axis=0))[2][2]
            inventory.add(
                Measurement(MARKUP if true.part.name == "S1" else serial, true.part.name, scan=ScanRecord(cloud))
            )
        plan_free_parts(inventory, 30, reserving=True)
        build = start_next(inventory)
        for serial in build.picks.serials:
            build = fit_part(inventory, build, serial)
        coma = complex(*build.as_stored.aberrations["coma"].value_um)
        build = record_steps(inventory, build, [OpticalReading("aberrations", {"coma": coma + 0.25})])
        finish(inventory, build, "a trial")
        for n in range(30):
            inventory.add(Measurement(f"G{n}", "L1", [PartReading("thickness", 4.5 + 0.01 * (-1) ** n)]))
        yield inventory


@pytest.fixture(scope="module")
def url(inventory, tmp_path_factory):
    console = Console(["--db", inventory.store.name], tmp_path_factory.mktemp("console")).start()
    yield f"{console.url}/engineer"
    console.stop()


def load(page, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    connected(page).locator("input[type=file]").last.set_input_files(file)


def test_the_speck_is_marked_and_contacts_lie_on_their_features(inventory):
    features = part_form(inventory, MARKUP).features
    back = features["back_face"]
    assert np.abs(back.height_um[back.dust]) == pytest.approx([20], abs=4)
    assert np.std((back.height_um - back.filtered_um(back.angle, back.across))[~back.dust]) < 0.5
    for name in ("front_face", "back_face", "rim"):
        distances, _ = features[name].fit.surface.signed_distance(features[name].contacts)
        assert len(distances) and np.abs(distances).max() < 0.002


def test_a_budget_agrees_with_the_kits_document(inventory):
    build = open_build(inventory, "K1")
    found = {
        budget.name: budget for budget in budgets(Assessment(inventory, build).prediction, optics_of(inventory.design))
    }
    for element in build.kit.prediction["elements"]:
        budget, largest = found[f"{element['name']} tilt"], element["contributors"]["tilt_arcsec"][0]
        assert budget.value == pytest.approx(complex(*element["tilt_arcsec"]), abs=1e-3)
        assert sum(size for _, size in budget.along) == pytest.approx(abs(budget.value))
        assert max(abs(size) for _, size in budget.causes[:-1]) == pytest.approx(largest["size"], abs=1e-3)


def test_capability_of_the_stock(inventory):
    (run,) = stock_capability(inventory)
    assert run.capability.cpk == pytest.approx(0.03 / (3 * 0.02 / 1.1284), abs=1e-4)


def test_form_maps_of_a_scanned_serial(url, page):
    visit(page, f"{url}/form").get_by_placeholder("Scan or type a serial").click()
    scan(page, MARKUP)
    sees(page, f"{MARKUP}, ")
    page.get_by_role("button", name="back face").click()
    sees(page, f"{MARKUP}, back face")
    for mark in ("dust", "contact"):
        expect(page.locator(".legend")).to_contain_text(mark)
    sees(visit(page, f"{url}/form?serial=G1"), "G1 has no form map")
    sees(visit(page, f"{url}/form?serial=none"), "Unknown serial 'none'")


def test_contributors_capability_and_track_record(url, page):
    visit(page, f"{url}/contributors?kit=L1-001").get_by_role("button", name="C2 despace").click()
    sees(page, "Kit K1, C2 despace")
    expect(page.locator(".chart")).to_have_count(1)
    expect(page.locator(".chart")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    page.get_by_role("link", name="Capability").click()
    sees(page, "Not capable")
    page.get_by_role("link", name="Track record").click()
    sees(page, "0.25 µm")


def test_a_type_one_study(url, page):
    load(visit(page, f"{url}/gauges"), "master.csv", "value\n" + "25.0001\n24.9999\n" * 15)
    expect(page.get_by_role("alert")).to_contain_text("master.csv")
    page.get_by_label("Tolerance, mm").fill("0.02")
    page.get_by_label("Master's size, mm").fill("25")
    press(page, "Judge again")
    sees(page, f"{0.2 * 0.02 / (6 * 0.0001 * (30 / 29) ** 0.5):.2f}")


def test_a_faulty_design_is_corrected_given_its_table_and_taken_in(url, inventory, page):
    sound = OBJECTIVE.replace(NAME, "<b>Mine</b>").replace("[optics]", '[optics]\nsensitivities = "../t.csv"')
    load(visit(page, url), "mine.toml", sound.replace("friction", "fricton"))
    sees(page, "Did you mean 'friction'?")
    page.get_by_label("Text of the design").fill(sound)
    press(page, "Check")
    sees(page, "Load its sensitivities")
    table = "element,step_um,coma\nL1,1,0.01\nC2,1,0.02\nC3,1,0.03\n"
    load(page, "t.csv", table)
    sees(page, "not yet in the store")
    expect(page.locator(".chart .main-svg").first).to_be_visible()
    assert len(inventory.store.designs()) == 1
    press(page, "Take into the store and use")
    expect(page.locator("header .design")).to_have_text("<b>Mine</b>")
    assert inventory.store.design("<b>Mine</b>").files == {"../t.csv": table.encode()}
    press(page, "Use")
    expect(page.locator("header .design")).to_have_text(NAME)


def test_an_unknown_glass_is_asked_for(url, page):
    load(visit(page, url), "notes.txt", "")
    sees(page, "is not a design")
    load(page, "singlet.zmx", SINGLET)
    page.get_by_label("OLDCROWN").fill("1.5168/64.17")
    press(page, "Use these glasses")
    sees(page, "From singlet.zmx, not yet in the store")
    sees(page, "1.5168/64.17")


def test_a_study_runs_and_its_report_is_saved(url, page):
    visit(page, f"{url}/study").get_by_role("button", name="Study the drawing").click()
    page.get_by_role("button", name="C2 tilt").click(timeout=180_000)
    sees(page, "95 % lie within")
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save the report").click()
    assert "Which tolerances matter" in saved.value.path().read_text(encoding="utf-8")
