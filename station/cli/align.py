"""`station align`: which element to shift, how far and which way."""

from cmath import phase
from math import degrees, inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn

if TYPE_CHECKING:
    from station.alignment import Move, Plan


def align(
    sensitivities: Annotated[
        Path, typer.Option(metavar="FILE", help="Table of element, step_um and one column per aberration, in µm.")
    ],
    observed: Annotated[Path, typer.Option(metavar="FILE", help="Table of aberration, x, y, in µm.")],
    travel_um: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="The longest shift of any element. Unbounded if omitted.")
    ] = None,
    max_moves: Annotated[int, typer.Option(metavar="N", min=0, help="The most elements to move.")] = 3,
    as_json: AsJson = False,
) -> None:
    """Say which element to shift, how far and which way, to remove observed aberrations."""
    from station.alignment import plan_moves
    from station.bench.sensitivity_files import read_observation, read_sensitivities

    table = read_sensitivities(sensitivities)
    travel = dict.fromkeys(table.elements, inf if travel_um is None else travel_um)
    plan = plan_moves(table, read_observation(observed), travel_um=travel, limits=None, max_moves=max_moves)
    warn(plan.warnings)
    if as_json:
        print_json(plan_document(plan))
    else:
        print_plan(plan)


def plan_document(plan: "Plan") -> dict[str, Any]:
    return {
        "moves": [
            {"element": move.element, "shift_um": _pair(move.shift_um), "at_end_of_travel": move.at_end_of_travel}
            for move in plan.moves
        ],
        "observed": {name: _pair(vector) for name, vector in plan.observed.items()},
        "residual": {name: _pair(vector) for name, vector in plan.residual.items()},
        "observed_rss_um": plan.observed_rss_um,
        "residual_rss_um": plan.residual_rss_um,
        "limits": plan.limits and dict(plan.limits),
        "reached": plan.reached,
        "warnings": list(plan.warnings),
    }


def print_plan(plan: "Plan") -> None:
    for move in plan.moves:
        say(describe_move(move), "bold")
    if not plan.moves:
        say("No shift is needed." if plan.reached else "No allowed shift helps.", "bold")
    else:
        say("3 o'clock (+x) is the barrel's mark; 12 o'clock is +y.")
    say()
    columns = ["Aberration, µm", "Before", "x, y", "After", "x, y"]
    rows = [[name, *_cells(plan.observed[name]), *_cells(after)] for name, after in plan.residual.items()]
    if plan.limits:
        columns.append("Limit")
        rows = [[*row, f"{plan.limits[row[0]]:.4f}" if row[0] in plan.limits else ""] for row in rows]
    print_table(columns, rows)
    say()
    say(f"Root sum of squares: {plan.observed_rss_um:.4f} µm before, {plan.residual_rss_um:.4f} µm after.")
    goal = "every aberration within its limit" if plan.limits else "nine tenths of it removed"
    if not plan.reached:
        say(f"Goal not reached ({goal}). This is the best that the allowed moves and travel can do.", "yellow")
    elif plan.moves:
        say(f"Goal reached: {goal}.", "green")


def describe_move(move: "Move") -> str:
    shift = move.shift_um
    hour = round(3 - degrees(phase(shift)) / 30) % 12 or 12
    digits = 1 if abs(shift) >= 1 else 3
    return (
        f"Shift {move.element} by {abs(shift):.{digits}f} µm toward {hour} o'clock, seen from the opening "
        f"(x {shift.real:+z.{digits}f}, y {shift.imag:+z.{digits}f} µm)."
        + (" That is all of its travel." if move.at_end_of_travel else "")
    )


def _pair(vector: complex) -> list[float]:
    return [vector.real + 0.0, vector.imag + 0.0]  # adding 0 turns -0.0 into 0.0


def _cells(vector: complex) -> tuple[str, str]:
    return f"{abs(vector):.4f}", f"{vector.real:+z.4f}, {vector.imag:+z.4f}"
