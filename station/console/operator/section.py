"""A kit in section, in front of any screen."""

from typing import Any

from station.console.operator.task import Task
from station.console.widgets import picture
from station.reports.kit_section import kit_section
from station.workflows.building.assessing import Assessment


async def show_section(task: Task[Any], kit: Assessment) -> None:
    if drawing := await task.act("Drawing it", lambda _: kit_section(kit.inventory.design, kit.predicted)):
        with task.sheet(f"Kit {kit.build.kit.name} as predicted, before any shift", "wide section"):
            picture(drawing, "fill")
