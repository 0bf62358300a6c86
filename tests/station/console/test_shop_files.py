"""A bench without instruments, fed by a CMM's files and a supplier's certificate."""

from station.demo.parts import make_parts
from station.inventory.designs import load_design
from station.store import open_store
from tests.consoles import press, scan, sees, visit
from tests.designs import DOUBLET, head
from tests.shop_files import write_machine, write_sides

CERTIFICATE = (
    "S/N,R1 (mm),CT (mm),front tilt (arcsec),front angle (deg),Batch\nL1-7,45.01,6,20,90,<b>M\nL1-8,45,6,5,0,M\n"
)


def test_set_ups_certificates_and_the_machine_come_in_by_the_screens(start_console, page, tmp_path):
    (tmp_path / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    with open_store(tmp_path / "station.db", create=True) as store:
        store.add_design("Test lens", head() + DOUBLET, who="tester")
    parts = make_parts(load_design(tmp_path / "design.toml"), 2, seed=1)
    url = start_console().url

    (tmp_path / "certificate.csv").write_text(CERTIFICATE)
    sees(visit(page, url), "Scan a part")
    page.set_input_files("input[type=file]", tmp_path / "certificate.csv")
    sees(page, "New readings: 4. New centring values: 2. Parts: 2.")
    scan(page, "L1-7")
    sees(page, "20.0 arcsec at 90°")
    sees(page, "<b>M")

    first, second = write_sides(tmp_path / "one", parts["S1-001"])
    scan(page, "S1-001")
    sees(page, "Nothing is measured yet")
    page.set_input_files("input[type=file]", first)
    sees(page, "Its front is not scanned: turn it over")
    page.set_input_files("input[type=file]", second)
    sees(page, "Joined a set-up to the scan of S1-001")
    scan(page, "S1-002")
    sees(page, "Nothing is measured yet")
    page.set_input_files("input[type=file]", write_sides(tmp_path / "two", parts["S1-002"], balls=True))
    sees(page, "in 2 set-ups")

    sees(visit(page, f"{url}/engineer/machine"), "Scans without a machine: 2")
    page.get_by_label("Length error").fill("1.5 + L/333")
    page.get_by_label("Probing error").fill("2.5")
    page.get_by_label("Sphere's diameter").fill("25")
    page.set_input_files("input[type=file]", write_machine(tmp_path / "cmm").with_name("sphere.csv"))
    sees(page, "The sphere scan is sphere.csv")
    press(page, "Declare")
    sees(page, "Scans: 2, and files that are added later")
    sees(page, "of lobing corrected")
