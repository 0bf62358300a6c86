"""From the files of one part's scan, in any format, to surface points by feature."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from pathlib import Path
from urllib.parse import unquote

from drivers.files.scans.open3d_loading import load_open3d
from drivers.files.scans.point_set import PointSet
from drivers.files.scans.points import PointFile, read_setups
from station.design.model import Design
from station.design.parts import Part
from station.errors import InputError, MeasurementError, suggestion
from station.inventory.imports.compensation import surface_points
from station.inventory.imports.setup_files import FeaturePoints, into_setups
from station.surfaces.clouds import Cloud, is_ball, merge_setups
from station.surfaces.labelling.labels import Labelling, label_scan
from station.surfaces.registration import MARK, register
from station.units import Array

_BALL = re.compile(r"ball[ _-]?0*([0-9]+)")


@dataclass(frozen=True)
class ScanOptions:
    """What the user says where the files do not."""

    unit: str | None = None
    ball_radius_mm: float | None = None
    flip: bool = False
    setups: bool = False
    """Whether each file, or each folder, is a set-up of its own."""


@dataclass(frozen=True, eq=False)
class FileScan:
    cloud: Mapping[str, Array]
    centres: Mapping[str, Array] | None
    """Where the files held ball centres."""
    ball_radius_mm: float
    labellings: Sequence[Labelling]
    """Of each set-up that came without labels."""
    remarks: tuple[str, ...]
    why_setups: str = ""
    """Why several files were taken for a set-up each; blank if they were not."""

    @property
    def labelling(self) -> Labelling | None:
        return next(iter(self.labellings), None)


def read_scan(design: Design, part: str, paths: Sequence[Path], options: ScanOptions | None = None) -> FileScan:
    """Return the scan. One folder stands for the files and folders in it; each of several may be a set-up."""
    options = options or ScanOptions()
    drawn = design.parts[part]
    remarks: list[str] = []
    sources = _files_at(paths[0]) if len(paths) == 1 else paths
    pieces = [
        FeaturePoints(source, label, name, points)
        for source in sources
        for path in _files_at(source)
        for label, file in read_setups(path, options.unit).items()
        for name, points in _named(design, part, path, file, remarks)
    ]
    remarks += dict.fromkeys(words.rstrip(".") for piece in pieces for words in piece.points.warnings)
    radius = _ball_radius([piece.points for piece in pieces if piece.feature != MARK], options.ball_radius_mm)
    told = options.setups or (len(paths) == 1 and all(source.is_dir() for source in sources) and len(sources) > 1)
    setups, why = into_setups(drawn, pieces, lambda cloud: _is_one_frame(drawn, cloud, radius), told=told)
    if any("" in cloud and set(cloud) - {"", MARK, *filter(is_ball, cloud)} for cloud in setups.values()):
        raise InputError(
            f"{next(piece.points.place for piece in pieces if not piece.feature)} names no feature of {part}, but "
            "other files do. Name the file after its feature, or add its name to [names] in the design. "
            + suggestion("", (*drawn.probeable, MARK))
        )
    labellings = []
    try:
        for number, cloud in enumerate(setups.values()):
            if (bare := cloud.pop("", None)) is not None:
                open3d = load_open3d(f"Finding {part} in {sources[0]}, which has no labels,")
                turned_over = number % 2 == 1
                labellings.append(label_scan(open3d, drawn, bare, radius, flip=options.flip != turned_over))
                remarks += _assumptions(labellings[-1], marked=MARK in cloud)
                cloud |= labellings[-1].cloud
        if options.flip and not any(each.assumed_front for each in labellings):
            remarks.append("'flip' changes nothing, since the scan tells front from back")
        probed = merge_setups(setups)
        surface = surface_points(drawn, probed, radius) if radius else probed
    except MeasurementError as error:
        raise MeasurementError(f"{', '.join(map(str, paths))}: {error}") from None
    return FileScan(surface, probed if radius else None, radius, labellings, tuple(dict.fromkeys(remarks)), why)


def _is_one_frame(part: Part, cloud: Cloud, ball_radius: float) -> bool:
    own = {name: points for name, points in cloud.items() if not is_ball(name)}
    try:
        register(part, surface_points(part, own, ball_radius) if ball_radius else own)
    except MeasurementError:
        return False
    return True


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    if files := sorted(each for each in path.iterdir() if not is_litter(each)):
        return files
    raise InputError(f"{path} is an empty folder. Put a file in it for each feature, or delete it.")


def is_litter(path: Path) -> bool:
    """What file managers and spreadsheets leave beside the user's files."""
    return path.name.startswith((".", "~$")) or path.name.lower() in ("thumbs.db", "desktop.ini")


def _our_name(design: Design, part: str, theirs: str) -> str:
    name = design.our_name(part, theirs)
    return f"ball_{ball[1]}" if (ball := _BALL.fullmatch(name)) else name


def _named(
    design: Design, part: str, path: Path, file: PointFile, remarks: list[str]
) -> Iterator[tuple[str, PointSet]]:
    """Under our names, or a blank one. A file of one nameless feature takes the name of the file, if that is known."""
    stem = _our_name(design, part, unquote(path.stem))
    ours = {theirs: _our_name(design, part, theirs) for theirs in file.features}
    faults = {_our_name(design, part, theirs): fault for theirs, fault in file.faults.items()}
    known = (*design.parts[part].probeable, MARK, *filter(is_ball, (stem, *ours.values(), *faults)))
    for name, fault in faults.items():
        if name in known:
            raise fault
    unknown = [theirs for theirs, name in ours.items() if name not in known]
    if len(ours) == 1 and unknown and (file.whole_program or not unknown[0]):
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
