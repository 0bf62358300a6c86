"""A kit as a list of serials and angles."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import degrees

from station.mating.stack import Kit


@dataclass(frozen=True)
class PickList:
    """A kit by name: for each part, its serial and its mark's angle from the barrel's, in degrees."""

    name: str
    parts: Mapping[str, tuple[str, float]]

    @classmethod
    def of(cls, kit: Kit) -> "PickList":
        return cls(
            kit.name, {name: (part.serial, round(degrees(kit.clock[name]), 9)) for name, part in kit.parts.items()}
        )

    @property
    def serials(self) -> list[str]:
        return [serial for serial, _ in self.parts.values()]
