"""What the operator tells the station of a built lens: measurements and shifts, and that one of them was wrong."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from drivers.errors import FileError
from station.alignment.plan import Move
from station.console.operator.build_task import BuildTask
from station.console.operator.files import without_folders
from station.console.operator.pads import VectorPad, ask_number
from station.console.widgets import big_button, box
from station.console.work import show_error
from station.errors import InputError
from station.progress import Progress
from station.workflows.building.alignment_steps import OpticalReading, Shifted, Step
from station.workflows.building.builds import Build
from station.workflows.building.files.measurements import CONVENTIONS, ConventionNeeded, UnitNeeded, read_measurement
from station.workflows.building.recording import add_step, record_steps, settle

WITHDRAWING = ("Typed wrongly", "Of another lens", "Bad measurement", "Not made")
HELIUM_NEON_UM = 0.6328
WAVES_NM = (100, 15000)


class LensEntries:
    def __init__(self, task: BuildTask[Any], build: Build) -> None:
        self._task = task
        self._build = build

    async def add(self, step: Step) -> None:
        await self._task.act("Working out what is next", lambda _: add_step(self._task.inventory, self._build, step))

    def enter_measurement(self, names: Sequence[str]) -> None:
        with self._task.sheet("The measurement, in µm", "wide"):
            VectorPad(names, lambda values: self.add(OpticalReading("aberrations", values)))

    def enter_shift(self, movers: Sequence[str], advised: Move | None = None) -> None:
        def pad(element: str) -> None:
            def keep(values: Mapping[str, complex]) -> Any:
                return self.add(Shifted(element, values["shift"]))

            with self._task.sheet(f"{element}'s shift in µm: x to 3 o'clock, y to 12", "wide"):
                VectorPad(["shift"], keep)

        ordered = sorted(movers, key=lambda name: not (advised and name == advised.element))
        self._task.choose("Which element did you shift?", {name: partial(pad, name) for name in ordered})

    def ask_to_withdraw(self) -> None:
        counting = {step.number for step in (*self._build.earlier, *self._build.history)}
        entries = [(event.number, words) for event, words in self._build.story if event.number in counting]

        def ask(number: int) -> None:
            self._task.ask_reason(f"Withdraw entry {number}", WITHDRAWING, partial(self._withdraw, number))

        with self._task.sheet("Withdraw which entry?", "wide"), box("stack scrolls entries"):
            for number, words in reversed(entries):
                big_button(f"{number}. {words}", partial(ask, number))

    async def _withdraw(self, number: int, reason: str) -> None:
        inventory = self._task.inventory
        await self._task.act("Withdrawing it", lambda _: record_steps(inventory, self._build, (), {number: reason}))

    async def holds(self, number: int) -> None:
        await self._task.act("Working out what is next", lambda _: settle(self._task.inventory, self._build, number))


class MeasurementFile:
    """A file that was given on Align, kept while the operator says how to read it."""

    def __init__(self, task: BuildTask[Any], build: Build, path: Path) -> None:
        self._task = task
        self._build = build
        self._name = path.name
        self._content = path.read_bytes()
        self._answers: dict[str, Any] = {}
        self.question: InputError | None = None

    def read(self, _: Progress) -> None:
        """Add its measurement, or else set `question`."""
        self.question = None
        with TemporaryDirectory() as folder:
            path = Path(folder, self._name)
            path.write_bytes(self._content)
            try:
                add_step(self._task.inventory, self._build, read_measurement(path, **self._answers))
            except (ConventionNeeded, UnitNeeded) as question:
                self.question = question
            except (FileError, InputError) as error:
                raise InputError(without_folders(str(error), [path])) from None

    def ask(self) -> None:
        if isinstance(self.question, ConventionNeeded):
            choices = {words: partial(self._answer, convention=name) for name, words in CONVENTIONS.items()}
            self._task.choose("How are its Zernike terms numbered?", choices, "The instrument's manual says.")
        elif self.question:
            units: dict[str, Any] = {
                "Waves of 632.8 nm": partial(self._answer, wave_um=HELIUM_NEON_UM),
                "Waves of another length": self._ask_wave,
                "Micrometres": partial(self._answer, in_um=True),
            }
            self._task.choose("What are its terms in?", units, "The file does not say.")

    def _ask_wave(self) -> None:
        def given(nanometres: float) -> Any:
            if not WAVES_NM[0] <= nanometres <= WAVES_NM[1]:
                return show_error(f"{nanometres:g} nm is no wavelength of light. Give it in nm, such as 632.8.")
            return self._answer(wave_um=nanometres / 1000)

        with self._task.sheet("The wavelength, in nm", "wide"):
            ask_number(given, "nm")

    async def _answer(self, **answer: Any) -> None:
        self._answers |= answer
        await self._task.act("Reading the file", self.read)
