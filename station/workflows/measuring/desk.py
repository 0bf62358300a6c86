"""A bench that is worked from screens. One job runs at a time, in its own thread, whoever is watching."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Lock, Thread
from time import monotonic
from typing import Literal

from drivers.cmm.driven import UNCONFIRMED_STOP, may_be_moving
from drivers.errors import InstrumentError
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.workflows.measuring.bench_file import CMM, BenchFile
from station.workflows.measuring.calibrating import MASTER_REPEATS, calibrate, standing
from station.workflows.measuring.cmm.parking import STILL_DOWN, read_note
from station.workflows.measuring.instruments import Instruments
from station.workflows.measuring.operator import OperatorCancelled, Request, Unattended
from station.workflows.measuring.parts import MeasuringStep, measure_part
from station.workflows.results.error_messages import operator_message

PATIENCE_S = 0.05
PAUSE_BEFORE_MOTION_S = 0.8  # longer than the two taps of a double tap lie apart
LOST = "no answer"


@dataclass(frozen=True)
class Prompt:
    """What a job is doing. `place` and `motion` wait for the operator."""

    kind: Literal["place", "motion", "busy", "trouble", "stopped", "done"]
    words: str = ""
    instrument: str = ""
    done: int = 0
    total: int = 0
    since: float = field(default_factory=monotonic, compare=False)

    @property
    def too_soon(self) -> bool:
        """Whether an answer now would start a machine before anyone could have looked at its path."""
        return self.kind == "motion" and monotonic() - self.since < PAUSE_BEFORE_MOTION_S


@dataclass(eq=False)
class Job:
    """Measuring `serial` or, without one, calibrating. To the instruments it is the operator."""

    instruments: Sequence[str]
    """The one that each step uses."""
    take: Callable[[Instruments, int], object]
    serial: str = ""
    part: str = ""
    steps: Sequence[MeasuringStep] = ()
    taken: int = 0
    prompt: Prompt = Prompt("busy")
    answered: Event = field(default_factory=Event)
    halted: Event = field(default_factory=Event)

    @property
    def running(self) -> bool:
        return self.prompt.kind in ("place", "motion", "busy")

    @property
    def instrument(self) -> str:
        return self.instruments[min(self.taken, len(self.instruments) - 1)]

    def answer(self, prompt: Prompt) -> None:
        """Only to the very prompt that was seen, so that one press can never answer two. A hasty one is ignored."""
        if prompt is self.prompt and prompt.kind in ("place", "motion") and not prompt.too_soon:
            self.prompt = Prompt("busy", "Scanning …" if self.instrument == CMM else "Reading …", self.instrument)
            self.answered.set()

    def ready(self, request: Request) -> None:
        self._wait(Prompt("place", request.words, request.instrument))

    def allows_motion(self, words: str) -> bool:
        self._wait(Prompt("motion", words, CMM))
        return True

    def tell(self, words: str) -> None:
        self.prompt = Prompt("busy", words, self.instrument)

    def stopped(self) -> bool:
        return self.halted.is_set()

    def advance(self, task: str, done: int, total: int) -> None:
        self.prompt = Prompt("busy", task, self.instrument, done, total)

    def _wait(self, prompt: Prompt) -> None:
        self.answered.clear()
        self.prompt = prompt
        while not (self.stopped() or self.answered.wait(PATIENCE_S)):
            continue
        if self.stopped():
            raise OperatorCancelled("stopped by the operator.")


class Desk:
    def __init__(self, bench: BenchFile | None) -> None:
        self.bench = bench
        self.lost = set[str]()
        self._lock = Lock()
        self.job: Job | None = None
        self._thread: Thread | None = None

    def states(self, *, lines: bool = True) -> dict[str, str]:
        """Of each instrument: calibrated, expired, not calibrated or, if its line failed when last used, no answer."""
        states = dict.fromkeys(self.bench.instruments if self.bench else (), "not calibrated")
        if self.bench:
            with Instruments(self.bench, Unattended()) as instruments:
                for name in states:
                    with suppress(InputError, OSError):
                        states[name] = standing(instruments, name).state.replace("valid", "calibrated")
        return states | dict.fromkeys(tuple(self.lost) if lines else (), LOST)

    def measure(self, inventory: StoreInventory, serial: str, part: str, steps: Sequence[MeasuringStep]) -> None:
        def take(instruments: Instruments, index: int) -> None:
            measure_part(instruments, inventory, serial, part, [steps[index]])

        states = self.states(lines=False)
        if due := list(dict.fromkeys(step.instrument for step in steps if states[step.instrument] != "calibrated")):
            raise InputError(f"Calibrate {' and '.join(due)} first. Nothing was measured.")
        self._start(Job([step.instrument for step in steps], take, serial, part, steps))

    def calibrate(self, names: Sequence[str], repeats: int = MASTER_REPEATS) -> None:
        self._start(Job(names, lambda instruments, index: calibrate(instruments, names[index], repeats)))

    def resume(self) -> None:
        """From the step that failed, or was stopped."""
        if self.job and self.job.prompt.kind in ("trouble", "stopped"):
            self._start(self.job)

    def stop(self) -> None:
        if self.job:
            self.job.halted.set()

    def clear(self) -> None:
        """Ends a job that is not at work. Its finished steps are saved, and measuring the part again resumes there."""
        if self.job and self.job.running and (self.job.prompt.kind == "busy" or not self.job.serial):
            raise InputError(f"the bench is busy with {self.job.serial or 'a calibration'}. Wait for it, or stop it.")
        self.close()
        self.job = None

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join(10)

    def _start(self, job: Job) -> None:
        with self._lock:
            if self.job and self.job.running:
                raise InputError(f"the bench is busy with {self.job.serial or 'a calibration'}. Finish or stop that.")
            job.halted.clear()
            job.prompt, self.job = Prompt("busy", "Getting ready …", job.instrument), job
            self._thread = Thread(target=self._run, args=(job,), name="bench", daemon=True)
            self._thread.start()

    def _run(self, job: Job) -> None:
        assert self.bench
        try:
            with Instruments(self.bench, job, progress=job.advance) as instruments:
                while job.taken < len(job.instruments):
                    job.take(instruments, job.taken)
                    self.lost.discard(job.instrument)
                    job.taken += 1
            job.prompt = Prompt("done")
        except Exception as error:
            down = f" {STILL_DOWN}" * (job.instrument == CMM and read_note(Path(self.bench.calibrations)) is not None)
            if job.stopped() and not may_be_moving(error):
                job.prompt = Prompt("stopped", f"Stopped. What was finished is saved.{down}", job.instrument)
                return
            if isinstance(error, InstrumentError):
                self.lost.add(job.instrument)
            words = operator_message(error)
            if may_be_moving(error) and UNCONFIRMED_STOP not in words:
                words = f"{words} {UNCONFIRMED_STOP}"
            job.prompt = Prompt("trouble", words + down, job.instrument)
