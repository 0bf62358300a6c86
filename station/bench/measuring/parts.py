"""Measuring one part: each step is corrected, and kept, as soon as it is taken."""

from collections.abc import Callable
from dataclasses import dataclass

from calibration.errors import UncalibratedError
from calibration.mastering import GaugeCalibration
from calibration.probe import ProbeCalibration
from calibration.validity import check_in_date
from station.bench.compensation import surface_points
from station.bench.lot_files import check_serial
from station.bench.lots import Shelf
from station.bench.measuring.bench_file import CMM, BenchFile, GaugeEntry
from station.bench.measuring.calibrations import Calibration
from station.bench.measuring.instruments import Instruments
from station.bench.measuring.materials import body_of, warmth_of
from station.bench.measuring.operator import Request
from station.bench.measuring.scanning import plan_for
from station.bench.records import Measurement, Origin, Reading, ScanRecord
from station.design.model import Design
from station.design.probing_plan import in_space
from station.errors import InputError, MeasurementError, suggestion
from station.surfaces.inference import ScanError
from station.surfaces.model import check_reading
from station.surfaces.registration import MARK
from station.units import UM, Array

UNQUALIFIED_BALL = 3 * UM  # the standard uncertainty of a ball's radius as its maker states it
UNMASTERED_GAUGE = 5 * UM

Keep = Callable[[Measurement], None]


@dataclass(frozen=True)
class Step:
    """One reading, or the scan."""

    instrument: str
    characteristic: str | None = None
    number: int = 1
    of: int = 1

    def request(self, serial: str, part: str) -> Request:
        if self.characteristic is None:
            words = f"Put {serial} in the CMM's fixture, front toward its base, with the mark at the fixture's."
        else:
            again = f", turned a little: {self.number} of {self.of}" if self.number > 1 else ""
            words = f"Put {serial} on {self.instrument}, for its {self.characteristic.replace('_', ' ')}{again}."
        return Request(self.instrument, serial, part, self.characteristic or "", words)


def steps_for(design: Design, bench: BenchFile, part: str, only: str | None = None) -> list[Step]:
    if part not in design.parts:
        raise InputError(f"the design has no part '{part}'. {suggestion(part, design.parts)}")
    steps = [
        Step(gauge.name, key, number, gauge.repeats)
        for key in design.parts[part].characteristics
        for gauge in [gauge for gauge in bench.gauge if gauge.takes(part, key)][:1]
        for number in range(1, gauge.repeats + 1)
    ]
    steps += [Step(CMM)] * bool(bench.cmm)
    if only is not None and bench.instrument(only):
        steps = [step for step in steps if step.instrument == only]
    if not steps:
        raise InputError(f"nothing of {part} is measured by {only or 'this bench'}. See 'measures' in the bench file.")
    return steps


def usable_calibration(instruments: Instruments, name: str, override: str | None) -> tuple[Calibration | None, str]:
    """The calibration, and the override if it was needed."""
    found, reason = instruments.calibration(name), (override or "").strip()
    if found:
        return found, check_in_date(name, found.at, found.expires, instruments.clock(), reason) or ""
    if not reason:
        raise UncalibratedError(f"'{name}' has not been calibrated. Calibrate it, or give a reason to override this.")
    return None, reason


def measure_part(
    instruments: Instruments, shelf: Shelf, serial: str, part: str, steps: list[Step], override: str | None = None
) -> list[Measurement]:
    # Whatever would refuse the result is found before anything moves.
    check_serial(serial)
    shelf.check_new(serial, part)
    warmth_of(shelf.design, part, instruments.bench.temperature.part_c)
    for name in dict.fromkeys(step.instrument for step in steps):
        usable_calibration(instruments, name, override)
    taken = []

    def keep(measurement: Measurement) -> None:
        shelf.add(measurement)
        taken.append(measurement)

    for step in steps:
        _take_step(instruments, shelf.design, serial, part, step, keep, override)
    return taken


def _take_step(
    instruments: Instruments,
    design: Design,
    serial: str,
    part: str,
    step: Step,
    keep: Keep,
    override: str | None = None,
) -> None:
    calibration, reason = usable_calibration(instruments, step.instrument, override)
    origin = Origin(
        instruments.clock().isoformat(timespec="seconds"),
        step.instrument,
        calibration.id if calibration else "",
        instruments.bench.temperature.part_c,
        reason,
    )
    used = {calibration.id: calibration.to_dict()} if calibration else {}
    request = step.request(serial, part)
    if step.characteristic:
        assert not isinstance(calibration, ProbeCalibration)
        keep(Measurement(serial, part, [_gauge(instruments, design, request, calibration, origin)], None, used))
    else:
        assert not isinstance(calibration, GaugeCalibration)
        _scan(
            instruments,
            design,
            request,
            calibration,
            origin,
            lambda scan: keep(Measurement(serial, part, (), scan, used)),
        )


def _gauge(
    instruments: Instruments, design: Design, request: Request, calibration: GaugeCalibration | None, origin: Origin
) -> Reading:
    entry, temperature, part = (
        instruments.bench.instruments[request.instrument],
        instruments.bench.temperature,
        request.part,
    )
    assert isinstance(entry, GaugeEntry)
    assert part
    body = body_of(design, part, temperature.part_c, temperature.sigma_k, glass=request.what == "thickness")
    raw, _ = instruments.raw_reading(entry, request)
    reading = Reading(request.what, raw / body.scale, raw, UNMASTERED_GAUGE, None, origin)
    if calibration:
        found = calibration.correct(raw, part=body, at=instruments.clock(), override=origin.override or None)
        repeatability = (found.budget.sigma_mm**2 - found.shared_sigma_mm**2) ** 0.5
        reading = Reading(request.what, found.value_mm, raw, found.shared_sigma_mm, repeatability, origin)
    try:
        check_reading(design.parts[part], request.what, reading.value_mm)
    except MeasurementError as error:
        raise MeasurementError(f"{request.instrument}, {request.item}: {error} The reading was not kept.") from None
    return reading


def _scan(
    instruments: Instruments,
    design: Design,
    request: Request,
    calibration: ProbeCalibration | None,
    origin: Origin,
    keep: Callable[[ScanRecord], None],
) -> None:
    cmm, temperature, part = instruments.bench.cmm, instruments.bench.temperature, request.part
    assert cmm
    assert part
    plan, centres = plan_for(design, part, cmm), dict[str, Array]()
    for feature in plan.unreachable:
        instruments.operator.tell(f"The probe cannot reach '{feature}' of {part}, which needs a smaller ball.")
    radius, sigma = (
        (calibration.radius_mm, calibration.radius_sigma_mm) if calibration else (cmm.ball_radius, UNQUALIFIED_BALL)
    )
    error = ScanError(sigma, body_of(design, part, temperature.part_c, temperature.sigma_k).scale_sigma)
    complete = False
    try:
        instruments.raw_points(request, plan, cmm.machine_from_fixture, centres)
        complete = True
    finally:
        if centres:
            cloud, refusal = None, None
            if cmm.driven:  # the fixture holds the part with its mark toward its own x
                centres[MARK] = cmm.machine_from_fixture.apply(in_space(complex(design.parts[part].radius)))[None]
            try:
                cloud = surface_points(design.parts[part], centres, radius, warmth_of(design, part, temperature.part_c))
            except MeasurementError as caught:
                refusal = caught
            keep(ScanRecord(cloud, centres, error, origin, complete))
            if refusal and complete:
                raise MeasurementError(f"{request.item}: {refusal} Only the raw points were kept.")
