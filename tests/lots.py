"""Lot folders for tests and benchmarks."""

from dataclasses import fields, is_dataclass

import numpy as np

from calibration.machine import IDEAL
from drivers.files.table_writer import write_table
from station.inventory.lot.files import cloud_bytes
from station.inventory.lot.machine_folders import write_lot_machine
from station.studies.probing import gauge_part, scan_part
from station.surfaces.form.coons import CoonsPatches


def write_simulated_lot(parts, folder, seed, scan=None):
    """Write them as a CMM would give them that has no error but noise, and reaches both sides at once."""
    write_lot_machine(folder, IDEAL)
    random = np.random.default_rng(seed)
    rows = []
    (folder / "clouds").mkdir(parents=True, exist_ok=True)
    for serial, true in parts.items():
        (folder / "clouds" / f"{serial}.csv").write_bytes(cloud_bytes(scan_part(true, random, scan)))
        for key, values in gauge_part(true, random).items():
            rows += [(serial, true.part.name, key, round(value, 4), "mm") for value in values]
    write_table(folder / "readings.csv", ("serial", "part", "characteristic", "value", "unit"), rows)


def assert_same(one, other):
    if isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, strict=True)
    elif isinstance(one, CoonsPatches):
        places = np.linspace(0, 7, 9), np.linspace(*one.span, 9)
        assert_same((one.nodes, one.span, one(*places)), (other.nodes, other.span, other(*places)))
    elif is_dataclass(one):
        assert type(one) is type(other)
        assert_same(*([getattr(each, field.name) for field in fields(one)] for each in (one, other)))
    elif isinstance(one, dict):
        assert_same(list(one.items()), list(other.items()))
    elif isinstance(one, list | tuple):
        assert type(one) is type(other)
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        assert one == other


def scan_errors(lot):
    """Return the stated error of each scan in use that the station added."""
    return {serial: log.in_use.error for serial, log in lot.logs.items() if log.in_use is not log.by_hand}
