"""From all that a lot or the store keeps of one part, to its model."""

from dataclasses import replace

from calibration.machine import ASSUMED
from station.design.parts import Part
from station.errors import MeasurementError
from station.inventory.records import Measurement, ScanRecord, grouped
from station.surfaces.clouds import in_machine_axes, is_in_part_frame
from station.surfaces.model import PartModel, model_part

AXES_LOST = (
    "its scan was kept in the part's own frame, without its ball centres, so the probe's lobing cannot be corrected "
    "and widens the uncertainty. Restore the lot's raw/ folder, or scan it again"
)


def model_measurement(kept: Measurement, part: Part, source: object = None) -> PartModel:
    """Return the model, from what this drawing has a place for. An error names `source`, or else the serial."""
    readings = grouped([each for each in kept.readings if each.characteristic in part.readable])
    centring = [each for each in kept.centring if each.surface in part.optical]
    scan = kept.scan or ScanRecord(None)
    machine = scan.machine or ASSUMED
    remarks = []
    if machine.corrects:
        scan = as_the_machine_saw_it(part, scan)
        if scan.cloud and is_in_part_frame(part, scan.cloud):
            machine = machine.uncorrected()
            remarks.append(f"{kept.serial} ({part.name}): {AXES_LOST}.")
    try:
        model = model_part(
            kept.serial, part, scan.cloud, readings, scan_error=scan.error, machine=machine, centring=centring
        )
    except MeasurementError as error:
        raise MeasurementError(f"{source or kept.serial}: {error}") from None
    return replace(model, warnings=(*remarks, *model.warnings)) if remarks else model


def as_the_machine_saw_it(part: Part, scan: ScanRecord) -> ScanRecord:
    """Return the scan with its cloud in the machine's axes, as far as its ball centres allow."""
    if scan.cloud and scan.raw and is_in_part_frame(part, scan.cloud):
        return replace(scan, cloud=in_machine_axes(part, scan.cloud, scan.raw))
    return scan
