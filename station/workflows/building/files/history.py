"""The moves and measurements of a kit that is in no store, kept in a file from run to run."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import Field

from drivers.files.atomic import write_whole
from drivers.files.text import read_text
from station.errors import InputError
from station.inventory.database.inventory import login_name
from station.store.entries import now, stated
from station.workflows.building.alignment_steps import Step, event_of, step_from
from station.workflows.results.base import TypedResult
from station.workflows.results.events import StepEvent, StepWithdrawn


class _SignedWithdrawal(StepWithdrawn):
    who: str
    when: str


class _Kept(TypedResult):
    format: int = 1
    kit: str
    steps: list[StepEvent]
    withdrawn: list[_SignedWithdrawal] = Field(default_factory=list)


@dataclass(frozen=True)
class HistoryFile:
    """Its steps are numbered from 1. One that is withdrawn stays in the file. Without a path, nothing is kept."""

    path: Path | None
    kept: _Kept

    @classmethod
    def read(cls, path: Path | None, kit: str) -> "HistoryFile":
        if path is None or not path.exists():
            return cls(path, _Kept(kit=kit, steps=[]))
        try:
            kept = _Kept.model_validate_json(read_text(path))
        except ValueError:
            raise InputError(f"{path} is not a history of alignment. Give another file, which will be made.") from None
        if kept.kit != kit:
            raise InputError(f"{path} is the history of kit {kept.kit}, not of {kit}. Give each kit its own.")
        return cls(path, kept)

    @property
    def steps(self) -> list[Step]:
        """Those that count."""
        withdrawn = {each.number for each in self.kept.withdrawn}
        return [step_from(each, number) for number, each in enumerate(self.kept.steps, 1) if number not in withdrawn]

    @property
    def next_number(self) -> int:
        return len(self.kept.steps) + 1

    def keep(self, withdrawals: Mapping[int, str], steps: Sequence[Step], who: str | None) -> None:
        """Add the withdrawals, which are reasons by number, and then the steps."""
        signed = [
            _SignedWithdrawal(number=number, reason=stated(reason), who=who or login_name(), when=now())
            for number, reason in withdrawals.items()
        ]
        kept = _Kept(format=1, kit=self.kept.kit, steps=[*self.kept.steps, *map(event_of, steps)])
        if withdrawn := [*self.kept.withdrawn, *signed]:
            kept = _Kept(**kept.given(), withdrawn=withdrawn)
        if self.path:
            write_whole(self.path, json.dumps(kept.to_dict(), indent=1).encode())
