"""Measurements in the store's terms, and back."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from station.bench.records import Origin, Reading, ScanRecord, grouped
from station.design.parts import Part
from station.errors import MeasurementError
from station.store import Measured, StoredReading, StoredScan
from station.surfaces.inference import ScanError
from station.surfaces.model import PartModel, model_part
from station.units import Array


def pack_cloud(cloud: Mapping[str, Array] | None) -> bytes | None:
    """A line of JSON with each feature's number of points, by name; then their x, y, z as little-endian doubles."""
    if cloud is None:
        return None
    points = {name: np.asarray(cloud[name], dtype="<f8").reshape(-1, 3) for name in sorted(cloud) if len(cloud[name])}
    if not points:
        return None
    head = json.dumps({name: len(own) for name, own in points.items()})
    return b"".join([head.encode(), b"\n", *(own.tobytes() for own in points.values())])


def unpack_cloud(content: bytes | None) -> dict[str, Array] | None:
    if content is None:
        return None
    head, _, body = content.partition(b"\n")
    counts, points = json.loads(head), np.frombuffer(body, dtype="<f8").reshape(-1, 3).astype(float)
    return dict(zip(counts, np.split(points, np.cumsum(list(counts.values()))[:-1]), strict=True))


def stored_reading(reading: Reading) -> StoredReading:
    return StoredReading(**asdict(reading))


def reading_of(stored: StoredReading) -> Reading:
    return replace(Reading(**asdict(stored)), origin=Origin(**stored.origin))


def stored_scan(scan: ScanRecord) -> StoredScan:
    error = float(scan.error.normal_mm), float(scan.error.scale)
    return StoredScan(pack_cloud(scan.cloud), pack_cloud(scan.raw), *error, asdict(scan.origin), bool(scan.complete))


def scan_of(stored: StoredScan) -> ScanRecord:
    error, origin = ScanError(stored.sigma_mm, stored.scale_sigma), Origin(**stored.origin)
    return ScanRecord(unpack_cloud(stored.cloud), unpack_cloud(stored.raw), error, origin, stored.complete)


def model_measured(measured: Measured, part: Part, source: object = None) -> PartModel:
    """From the last scan that was put to use, and every reading of a size that this drawing has."""
    readings = grouped([reading_of(each) for each in measured.readings if each.characteristic in part.characteristics])
    scan = next((scan_of(each) for each in reversed(measured.scans) if each.used), ScanRecord(None))
    try:
        return model_part(measured.serial, part, scan.cloud, readings, scan_error=scan.error)
    except MeasurementError as error:
        raise MeasurementError(f"{source or measured.serial}: {error}") from None
