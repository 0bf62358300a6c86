"""A small lot as a shop hands it over, and files dropped on a page."""

import zipfile
from functools import cache

import numpy as np

from station.demo.parts import make_parts
from station.design.parsing import parse_design
from station.inventory.lot.files import cloud_bytes
from station.store import open_store
from station.studies.probing import Scan, probe_feature
from tests.designs import DOUBLET, head
from tests.shop_files import SHEET

TEXT = head() + DOUBLET
DESIGN = parse_design(TEXT, "design.toml")


@cache
def true_parts():
    return make_parts(DESIGN, 3, seed=1)


def scan_bytes(serial, seed=0):
    true, random = true_parts()[serial], np.random.default_rng(seed)
    scan = Scan(points=48, dust=0)
    return cloud_bytes({name: probe_feature(true.surfaces[name], random, scan) for name in true.part.probeable})


def write_files(folder, files):
    """Return the paths of these files, which are given by name as text or bytes."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def lot_files():
    """A design and one kit's parts. L2's serial has a row and no measurement."""
    rows = "B-001,barrel\nL1-001,L1,thickness,6.001,mm\nS1-001,S1\nL2-001,L2\n"
    return {
        "design.toml": TEXT,
        "lot/readings.csv": f"serial,part,characteristic,value,unit\n{rows}",
        "lot/machine.toml": SHEET,
        **{f"lot/clouds/{serial}.csv": scan_bytes(serial) for serial in ("B-001", "L1-001", "S1-001")},
    }


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def scans_in(db):
    """Each serial of the store's only design, and where its scans came from."""
    with open_store(db) as store:
        parts = store.parts(None) if store.designs() else ()
        return {
            each.serial: [scan.origin.instrument for scan in store.measured(None, each.serial).scans] for each in parts
        }


def drop(page, *paths):
    """As a file manager does: the browser itself reads the files and folders."""
    page.wait_for_function("() => window.did_handshake")
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 500, "y": 300, "data": data})
