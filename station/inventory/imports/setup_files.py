"""Which of a scan's files are in one frame, and which are set-ups of their own."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers.files.scans.point_set import PointSet
from station.design.names import MARK
from station.design.parts import Part
from station.errors import InputError
from station.surfaces.clouds import Cloud, is_ball
from station.units import Array


@dataclass(frozen=True, eq=False)
class FeaturePoints:
    """The points of one feature, from one file."""

    source: Path
    """The file, or the folder that stands for it."""
    setup: str
    """As the file labels it."""
    feature: str
    points: PointSet


def into_setups(
    part: Part, pieces: Sequence[FeaturePoints], is_one_frame: Callable[[Cloud], bool], *, told: bool
) -> tuple[dict[str, dict[str, Array]], str]:
    """Return each set-up's points by feature, and why the files were taken for set-ups, if they were."""
    labels = dict.fromkeys(piece.setup for piece in pieces)
    sources = {piece.source: _features(pieces, piece.source) for piece in pieces}
    if told and len(sources) > 1:
        return _by_source(pieces), "as asked"
    if told and len(labels) == 1:
        raise InputError(f"{pieces[0].source} is one set-up. Give a file or a folder for each, or leave out --setups.")
    if len(labels) > 1:
        if "" in labels:
            bare = next(piece.source for piece in pieces if not piece.setup)
            raise InputError(
                f"{bare} names no set-up, but other files do. Give it a column 'setup' or, if each file is a set-up "
                "of its own, give --setups."
            )
        return {label: _stacked([piece for piece in pieces if piece.setup == label]) for label in labels}, ""
    if len(sources) > 1:
        balls = Counter(name for features in sources.values() for name in features if is_ball(name))
        if max(balls.values(), default=0) > 1:
            return _by_source(pieces), "since the same reference balls are in more than one"
        sides = all(part.datum in features and features - {part.datum, MARK} for features in sources.values())
        if sides and not is_one_frame(_stacked(pieces)):
            return _by_source(pieces), f"since each holds the {part.datum}, and they do not fit in one frame"
    return {pieces[0].setup: _stacked(pieces)}, ""


def _features(pieces: Sequence[FeaturePoints], source: Path) -> set[str]:
    return {piece.feature for piece in pieces if piece.source == source}


def _stacked(pieces: Sequence[FeaturePoints]) -> dict[str, Array]:
    names = dict.fromkeys(piece.feature for piece in pieces)
    return {name: np.vstack([each.points.points_mm for each in pieces if each.feature == name]) for name in names}


def _by_source(pieces: Sequence[FeaturePoints]) -> dict[str, dict[str, Array]]:
    """Return the set-ups, labelled 1, 2, … in the files' order. A file's own labels still tell its set-ups apart."""
    frames = dict.fromkeys((piece.source, piece.setup) for piece in pieces)
    return {
        str(number): _stacked([piece for piece in pieces if (piece.source, piece.setup) == frame])
        for number, frame in enumerate(frames, start=1)
    }
