"""`station measure` and `station calibrate`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from station.cli.output import AsJson, note, print_json, print_table, say, warn
from station.cli.sources import Database, DesignFile, DesignName, LotFolder, opened_source

if TYPE_CHECKING:
    from station.bench.measuring.operator import Request
    from station.design.probing_plan import ProbingPlan
    from station.pose import Pose

BenchPath = Annotated[Path, typer.Option("--bench", metavar="FILE", help="The bench file.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Ask nothing: all is in place, and the CMM may move.")]
Log = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Append the raw frames to this file, for a fault report.")
]
MasterC = Annotated[float | None, typer.Option(metavar="C", help="The masters' temperature, in place of the file's.")]


class AtTheTerminal:
    """The operator, by way of standard error and the keyboard."""

    def __init__(self, yes: bool, simulated: bool) -> None:
        self._yes, self._simulated = yes, simulated

    def ready(self, request: "Request") -> None:
        from station.bench.measuring.operator import Cancelled

        if not (self._yes or self._simulated) and self._ask(f"{request.words} Then press Enter.") is None:
            raise Cancelled("there is no keyboard to wait for. If all is in place, give --yes.")

    def allows_motion(self, words: str) -> bool:
        return self._yes or (self._ask(f"{words} Is its path clear? Type yes:") or "").lower() in ("y", "yes")

    def tell(self, words: str) -> None:
        note(words)

    def stopped(self) -> bool:
        return False

    def advance(self, task: str, done: int, total: int) -> None:
        """Plain lines, since bars would run over the prompts."""
        if sys.stderr.isatty():
            print(f"\r{task}: {done} of {total}", end="\n" if done == total else "", file=sys.stderr, flush=True)
        elif done == 1:
            note(f"{task} …")

    @staticmethod
    def _ask(words: str) -> str | None:
        note(words, "bold")
        line = sys.stdin.readline()
        return line.strip() if line else None


def measure(
    bench: BenchPath,
    part: Annotated[str, typer.Option(metavar="NAME", help="Which part of the design it is.")],
    design: DesignFile = None,
    lot: LotFolder = None,
    db: Database = None,
    design_name: DesignName = None,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="Its serial.")] = None,
    only: Annotated[
        str | None, typer.Option(metavar="NAME", help="Use this instrument alone: a gauge, or cmm.")
    ] = None,
    plan: Annotated[bool, typer.Option("--plan", help="Print the CMM's moves, and move nothing.")] = False,
    part_temperature: Annotated[float | None, typer.Option(metavar="C", help="In place of the bench file's.")] = None,
    override: Annotated[str | None, typer.Option(metavar="REASON", help="Go on without a valid calibration.")] = None,
    yes: Yes = False,
    log: Log = None,
    as_json: AsJson = False,
) -> None:
    """Take one part's gauge readings and CMM scan into a lot."""
    from calibration.errors import CalibrationError, ExpiredError, UncalibratedError
    from drivers.frame_log import FrameLog
    from station.bench.measuring.bench_file import load_bench
    from station.bench.measuring.instruments import Instruments
    from station.bench.measuring.parts import measure_part, steps_for
    from station.bench.measuring.scanning import plan_for
    from station.errors import InputError

    with opened_source(design, lot, db, design_name, lot_needed=not plan) as source:
        shelf, setup = source.shelf, load_bench(bench, part_c=part_temperature)
        steps = steps_for(shelf.design, setup, part, only)
        if plan:
            if setup.cmm is None:
                raise InputError(f"{bench} has no [cmm], so there is nothing to plan.")
            _show_plan(
                plan_for(shelf.design, part, setup.cmm), setup.cmm.machine_from_fixture, setup.cmm.points, as_json
            )
            return
        if serial is None:
            raise InputError("give the part's --serial.")
        operator = AtTheTerminal(yes, setup.simulation is not None)
        with Instruments(setup, operator, progress=operator.advance, log=FrameLog(log) if log else None) as instruments:
            try:
                taken = measure_part(instruments, shelf, serial, part, steps, override)
            except (UncalibratedError, ExpiredError) as error:
                how = f"Run `station calibrate --bench {bench}`, or add --override REASON."
                raise CalibrationError(f"{error} {how}") from None
        model = shelf.stock().model(serial)
    warn(model.warnings)
    readings = [reading for each in taken for reading in each.readings]
    scanned = {name: fit.count for name, fit in model.fits.items()}
    sizes = {key: round(model.size(key), 6) for key in sorted(model.measured) if model.part.characteristics[key].reads}
    if as_json:
        result = {"readings": [asdict(reading) for reading in readings], "points": scanned, "sizes_mm": sizes}
        print_json({"serial": serial, "part": part, **result, "warnings": list(model.warnings)})
        return
    if readings:
        rows = [
            [each.characteristic, f"{each.raw_mm:.4f}", f"{each.value_mm:.4f}", f"{2e3 * each.total_sigma_mm:.2f}"]
            for each in readings
        ]
        print_table(["Reading", "Raw, mm", "At 20 °C, mm", "± µm (k = 2)"], rows)
    if scanned:
        say(f"Points: {', '.join(f'{name} {count}' for name, count in scanned.items())}.")
    say(
        f"{serial} is in {lot or 'the store'}: {', '.join(f'{key} {size:.4f} mm' for key, size in sizes.items())}.",
        "bold",
    )


def _show_plan(plan: "ProbingPlan", machine_from_part: "Pose", points: int, as_json: bool) -> None:
    from station.design.probing_plan import in_space

    def move(action: str, place: complex, feature: str = "") -> dict[str, Any]:
        return {
            "action": action,
            "feature": feature,
            "ball_centre_mm": machine_from_part.apply(in_space(place)).round(4).tolist(),
        }

    moves = [move("move", plan.home)]
    for ring in plan.rings:
        moves += [*(move("move", place) for place in ring.route), move("scan", ring.centre, ring.feature)]
    moves += [move("move", place) for place in plan.way_home]
    warn(f"the probe cannot reach '{feature}', which needs a smaller ball." for feature in plan.unreachable)
    if as_json:
        print_json({"moves": moves, "points_per_ring": points, "unreachable": list(plan.unreachable)})
        return
    rows = [[each["action"], each["feature"], *(f"{value:.3f}" for value in each["ball_centre_mm"])] for each in moves]
    print_table(["Action", "Feature", "x", "y", "z"], rows)
    say(f"\nBall centres in machine coordinates, mm. A scan is a full turn of {points} points about the part's axis.")
    say("The ball clears the drawn part. The stylus's shaft and the fixture are not known here: check them yourself.")


def calibrate(
    bench: BenchPath,
    instruments: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Gauges, or cmm. All if none.")
    ] = None,
    status: Annotated[bool, typer.Option("--status", help="Only say how each stands.")] = False,
    repeats: Annotated[int, typer.Option(min=2, max=100, help="Readings on each master.")] = 10,
    master_temperature: MasterC = None,
    yes: Yes = False,
    log: Log = None,
    as_json: AsJson = False,
) -> None:
    """Set gauges on their masters, and qualify the CMM's probe on its reference sphere."""
    from drivers.frame_log import FrameLog
    from station.bench.measuring import calibrating
    from station.bench.measuring.bench_file import load_bench
    from station.bench.measuring.instruments import Instruments

    setup = load_bench(bench, master_c=master_temperature)
    names = [name for name in instruments or setup.instruments if setup.instrument(name)]
    operator = AtTheTerminal(yes, setup.simulation is not None)
    with Instruments(setup, operator, progress=operator.advance, log=FrameLog(log) if log else None) as opened:
        for name in () if status else names:
            calibrating.calibrate(opened, name, repeats)
        states = [calibrating.standing(opened, name) for name in names]
    warn(f"{state.instrument}: {remark}" for state in states for remark in state.remarks)
    if as_json:
        print_json({"calibrations": [asdict(state) for state in states]})
    else:
        rows = [[state.instrument, state.state, state.until, state.summary] for state in states]
        print_table(["Instrument", "State", "Valid until", "Found"], rows)
