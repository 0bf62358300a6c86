"""From the files of one part's scan, in any format, to surface points by feature."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from drivers.files.open3d_loading import load_open3d
from drivers.files.point_set import PointSet
from drivers.files.points import read_point_file
from station.bench.compensation import surface_points
from station.design.model import Design
from station.errors import InputError, MeasurementError, suggestion
from station.surfaces.labelling.labels import Labelling, label_scan
from station.surfaces.registration import MARK
from station.units import Array


@dataclass(frozen=True)
class ScanOptions:
    """What the user says where the files do not."""

    unit: str | None = None
    ball_radius_mm: float | None = None
    flip: bool = False


@dataclass(frozen=True, eq=False)
class FileScan:
    cloud: Mapping[str, Array]
    centres: Mapping[str, Array] | None
    """Where the files held ball centres."""
    ball_radius_mm: float
    labelling: Labelling | None
    remarks: tuple[str, ...]


def read_scan(design: Design, part: str, paths: Sequence[Path], options: ScanOptions | None = None) -> FileScan:
    """A folder stands for the files in it."""
    options, drawn, remarks = options or ScanOptions(), design.parts[part], list[str]()
    files = [file for path in paths for file in _files_at(path)]
    named = [each for file in files for each in _named(design, part, file, options.unit, remarks)]
    remarks += dict.fromkeys(words.rstrip(".") for _, points in named for words in points.warnings)
    radius = _ball_radius([points for name, points in named if name != MARK], options.ball_radius_mm)
    cloud = {name: np.vstack([p.points_mm for own, p in named if own == name]) for name in dict(named)}
    if "" in cloud and set(cloud) - {"", MARK}:
        raise InputError(
            f"{dict(named)[''].place} names no feature of {part}, but other files do. Name the file after its feature, "
            f"or add its name to [names] in the design. {suggestion('', (*drawn.probeable, MARK))}"
        )
    labelling = None
    try:
        if (bare := cloud.pop("", None)) is not None:
            open3d = load_open3d(f"Finding {part} in {files[0]}, which has no labels,")
            labelling = label_scan(open3d, drawn, bare, radius, flip=options.flip)
            remarks += _assumptions(labelling, marked=MARK in cloud)
            cloud |= labelling.cloud
        if options.flip and not (labelling and labelling.assumed_front):
            remarks.append("'flip' changes nothing, since the scan tells front from back")
        surface = surface_points(drawn, cloud, radius) if radius else cloud
    except MeasurementError as error:
        raise MeasurementError(f"{', '.join(map(str, paths))}: {error}") from None
    return FileScan(surface, cloud if radius else None, radius, labelling, tuple(remarks))


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(each for each in path.iterdir() if not is_litter(each)):
        return files
    raise InputError(f"{path} is an empty folder. Put a file in it for each feature, or delete it.")


def is_litter(path: Path) -> bool:
    """What file managers and spreadsheets leave beside the user's files."""
    return path.name.startswith((".", "~$")) or path.name.lower() in ("thumbs.db", "desktop.ini")


def _named(
    design: Design, part: str, path: Path, unit: str | None, remarks: list[str]
) -> Iterator[tuple[str, PointSet]]:
    """Under our names, or a blank one. A file of one nameless feature takes the name of the file, if that is known."""
    file, known = read_point_file(path, unit), (*design.parts[part].probeable, MARK)
    for theirs, fault in file.faults.items():
        if design.our_name(part, theirs) in known:
            raise fault
    ours = {theirs: design.our_name(part, theirs) for theirs in file.features}
    unknown = [theirs for theirs, name in ours.items() if name not in known]
    if len(ours) == 1 and unknown and (file.whole_program or not unknown[0]):
        stem = design.our_name(part, unquote(path.stem))
        yield stem if stem in known else "", file.features[unknown[0]]
        return
    if file.whole_program and unknown:
        listed = ", ".join(f"'{name}'" for name in unknown[:20])
        if len(unknown) == len(ours):
            raise InputError(
                f"{path} has none of {part}'s features ({', '.join(known)}), only {listed}. "
                "Say which is which under [names] in the design."
            )
        remarks.append(f"{listed} in {path.name}: not among {part}'s features or [names], so not used")
        ours = {theirs: name for theirs, name in ours.items() if name in known}
    yield from ((name, file.features[theirs]) for theirs, name in ours.items())


def _ball_radius(sets: Sequence[PointSet], given: float | None) -> float:
    """Zero for surface points, which is what points are unless their file or the user says otherwise."""
    if given is not None and not 0 <= given < inf:
        raise InputError(f"A ball's radius cannot be {given}. Give it in mm, zero or more.")
    radii = {}
    for points in sets:
        if given and points.compensated:
            raise InputError(f"{points.place} holds surface points, already compensated. Give no ball radius.")
        radius = points.ball_radius_mm if given is None else given
        if radius is None and points.compensated is False:
            raise InputError(
                f"{points.place} holds ball centres, but not the ball's radius. "
                "Give --ball-radius or, in a lot, ball_radius_mm in clouds.csv."
            )
        radii[radius or 0.0] = points.place
    if len(radii) > 1:
        raise InputError(f"{' and '.join(radii.values())} differ in their ball's radius. Export them compensated.")
    return next(iter(radii), 0.0)


def _assumptions(labelling: Labelling, *, marked: bool) -> Iterator[str]:
    if labelling.assumed_front:
        yield (
            "front and back cannot be told apart in this scan, so the front is taken to face the machine's "
            f"{labelling.assumed_front}. If it faced the other way, change --flip (in a lot, flip in clouds.csv)"
        )
    if not marked:
        yield "the scan has no mark, so the mark is taken to be toward the machine's +x"
    yield from labelling.remarks
