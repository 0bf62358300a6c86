"""Imagined parts as an ordinary shop would have them on record."""

import numpy as np

from calibration.machine import DataSheet, Machine, SphereScan
from station.inventory.records import Measurement, ScanRecord
from station.reading import Origin, PartReading
from station.studies.shop import SPHERE_DIAMETER, Shop, measure_in_shop, scan_sphere
from station.surfaces.model import PartModel


def declared_machine(shop: Shop, random: np.random.Generator) -> Machine:
    """Return the shop's CMM as its data sheet describes it and, unless it is perfect, a scan of its sphere."""
    sheet = DataSheet.parse(shop.machine.length_error_um, shop.machine.probing_error_um)
    sphere = SphereScan(scan_sphere(shop, random).round(6), SPHERE_DIAMETER) if sheet.probing_error_um else None
    return Machine(sheet, sphere, "simulated CMM")


def shop_measurement(
    true: PartModel, shop: Shop, machine: Machine | None, random: np.random.Generator, origin: Origin
) -> Measurement:
    """Return the part's gauge readings, and its scan or its certificate."""
    found = measure_in_shop(true, shop, random)
    readings = [
        PartReading(key, round(value, 4), origin=origin) for key, own in found.readings.items() for value in own
    ]
    scan = None if found.cloud is None else ScanRecord(found.cloud, origin=origin, machine=machine)
    return Measurement(true.serial, true.part.name, readings, scan, centring=found.centring)
