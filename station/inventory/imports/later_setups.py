"""A set-up that arrives after the part's first side was stored."""

from dataclasses import replace
from itertools import count

import numpy as np

from station.design.parts import Part
from station.errors import MeasurementError
from station.inventory.modelling import as_the_machine_saw_it
from station.inventory.records import ScanRecord
from station.surfaces.clouds import Cloud, feature_of, is_in_part_frame, merge_setups, split_setups
from station.surfaces.machine_errors import ScanError

SAME_POINTS_MM = 2e-6  # a lot's files keep a nanometre


def features_in(part: Part, scan: ScanRecord | None) -> list[str]:
    """Return the part's features that the scan shows, in any set-up."""
    seen = {feature_of(key) for key in (scan and scan.cloud) or ()}
    return [name for name in part.probeable if name in seen]


def is_other_side(part: Part, kept: ScanRecord, new: ScanRecord) -> bool:
    """Return whether each has features that the other lacks."""
    before = set(features_in(part, kept))
    now = set(features_in(part, new))
    return bool(before - now and now - before)


def is_among_setups(kept: ScanRecord, new: ScanRecord) -> bool:
    """Return whether the new points are only some of the kept set-ups, given again."""
    before = list(split_setups(kept.cloud or {}).values())
    now = list(split_setups(new.cloud or {}).values())
    return len(now) < len(before) and all(any(_same(one, other) for other in before) for one in now)


def _same(one: Cloud, other: Cloud) -> bool:
    return one.keys() == other.keys() and all(
        one[name].shape == other[name].shape and np.allclose(one[name], other[name], 0, SAME_POINTS_MM) for name in one
    )


def labelled(scan: ScanRecord, labels: dict[str, str]) -> ScanRecord:
    """Return the scan with its set-ups renamed."""

    def renamed(cloud: Cloud | None) -> Cloud | None:
        return cloud and merge_setups({labels.get(old, old): own for old, own in split_setups(cloud).items()})

    return replace(scan, cloud=renamed(scan.cloud), raw=renamed(scan.raw))


def joined(part: Part, kept: ScanRecord, new: ScanRecord, *, by_label: bool) -> ScanRecord:
    """Return one scan of both, each with the machine that measured it.

    With `by_label`, a new set-up takes the place of a kept one of the same label. Otherwise it gets a free number.
    """
    if kept.machine and new.machine and kept.machine.id != new.machine.id:
        raise MeasurementError(
            f"the scan in use was measured on another machine, or before a new sphere scan ({kept.machine.words}). "
            "Give both files together, with one --machine."
        )
    machine = new.machine or kept.machine
    kept = as_the_machine_saw_it(part, kept)
    if machine and machine.corrects and is_in_part_frame(part, kept.cloud or {}):
        raise MeasurementError("the scan in use is no longer in the machine's axes. Give both files together.")
    before = list(split_setups(kept.cloud or {}))
    now = list(split_setups(new.cloud or {}))
    free = (label for label in map(str, count(1)) if label not in (*before, *now))
    if "" in before:
        kept = labelled(kept, {"": next(free)})
    if not by_label:
        new = labelled(new, {label: next(free) for label in now if not label or label in before})
    superseded = split_setups(new.cloud or {})

    def both(first: Cloud | None, second: Cloud | None) -> Cloud | None:
        staying = {label: own for label, own in split_setups(first or {}).items() if label not in superseded}
        return merge_setups(staying | split_setups(second or {})) or None

    error = ScanError(max(kept.error.normal_mm, new.error.normal_mm), max(kept.error.scale, new.error.scale))
    origin = replace(new.origin, override=kept.origin.override, calibration=kept.origin.calibration)
    return ScanRecord(both(kept.cloud, new.cloud), both(kept.raw, new.raw), error, origin, machine=machine)
