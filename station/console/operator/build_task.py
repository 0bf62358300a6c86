"""What Build and Align share: which kit is on the bench, and rejecting a part of it."""

from functools import partial
from typing import TypeVar

from nicegui import ui

from station.console.operator.task import Task, address
from station.workflows.building.builds import Build, open_build, reject_part
from station.workflows.building.guiding import own_build

View = TypeVar("View")
FAULTS = ("Scratched", "Chipped", "Dirty", "Does not go in", "Lost")
GIVING_UP = ("Wrong kit", "Parts missing", "Cannot be aligned")


class BuildTask(Task[View]):
    def present(self) -> Build | None:
        build = open_build(self.inventory, self.subject) if self.subject else own_build(self.inventory)
        return build if build and build.kit.state == "building" else None

    def stamp(self) -> object:
        build = self.present()
        return build and (build.kit.name, len(build.events))

    def go(self, title: str, kit: str = "") -> None:
        with self._sheets:
            ui.navigate.to(address(title, kit))

    def ask_what_is_wrong(self, build: Build) -> None:
        serials = [build.kit.parts[name][0] for name in build.order]
        choices = {f"Reject {serial}": partial(self._ask_fault, build, serial) for serial in serials}
        self.choose("What is wrong?", {**choices, "Give up the kit": partial(self._ask_to_give_up, build)})

    def _ask_fault(self, build: Build, serial: str) -> None:
        self.ask_reason(f"Reject {serial}", FAULTS, partial(self.reject, build, serial))

    async def reject(self, build: Build, serial: str, reason: str) -> None:
        done = await self.act(
            "Planning the rest anew",
            lambda progress: reject_part(self.inventory, build, serial, reason, progress=progress),
        )
        if done and self.title != "Build":
            self.go("Build", build.kit.name)

    def _ask_to_give_up(self, build: Build) -> None:
        async def give_up(reason: str) -> None:
            store = self.inventory.store
            who = self.inventory.who
            await self.act("Giving it up", lambda _: store.release(build.kit.name, reason, who, len(build.events)))

        self.ask_reason(f"Give up kit {build.kit.name}", GIVING_UP, give_up)
