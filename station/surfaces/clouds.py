"""A part's cloud: points by feature. Where it was scanned in several set-ups, each key also names its set-up."""

import re
from collections.abc import Mapping

import numpy as np

from station.design.names import MARK
from station.design.parts import Part
from station.pose import Pose
from station.units import Array

Cloud = Mapping[str, Array]

_BETWEEN = "\t"  # feature and set-up
_BALL = re.compile(r"ball_[0-9]+")


def merge_setups(setups: Mapping[str, Cloud]) -> dict[str, Array]:
    """Return one cloud that holds these, by their labels. Each keeps its own frame."""
    return {
        f"{feature}{_BETWEEN}{label}" if label else feature: points
        for label, cloud in setups.items()
        for feature, points in cloud.items()
    }


def split_setups(cloud: Cloud) -> dict[str, dict[str, Array]]:
    """Return each set-up's points by feature. The label is blank where the cloud names none."""
    setups: dict[str, dict[str, Array]] = {}
    for key, points in cloud.items():
        feature, _, label = key.partition(_BETWEEN)
        setups.setdefault(label, {})[feature] = points
    return setups


def feature_of(key: str) -> str:
    return key.partition(_BETWEEN)[0]


def is_ball(feature: str) -> bool:
    """Return whether it is a reference ball on the part's holder."""
    return bool(_BALL.fullmatch(feature))


def is_in_part_frame(part: Part, cloud: Cloud) -> bool:
    """Return whether the cloud was turned into the part's frame, as format 1 did with ball centres.

    Such a cloud is known by its mark, which was put exactly on the x axis.
    """
    return MARK in cloud and len(cloud[MARK]) == 1 and np.allclose(cloud[MARK], [part.radius, 0, 0], 0, 1e-6)


def in_machine_axes(part: Part, cloud: Cloud, raw: Cloud) -> dict[str, Array]:
    """Return a cloud that is in the part's frame, turned back to where its `raw` ball centres lie."""
    names = [name for name in part.features if name in cloud and len(raw.get(name, ())) == len(cloud[name])]
    if not names:
        return dict(cloud)
    machine_from_part = Pose.between(*(np.vstack([each[name] for name in names]) for each in (cloud, raw)))
    return {name: machine_from_part.apply(points) for name, points in cloud.items()}
