"""`station align`: which element to shift, how far and which way."""

from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn
from station.errors import InputError

if TYPE_CHECKING:
    from station.alignment import Plan


def align(
    design: Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="The design of a kit to align.")] = None,
    lot: Annotated[Path | None, typer.Argument(metavar="[LOT]", help="The lot that holds its parts.")] = None,
    kits: Annotated[Path | None, typer.Option(metavar="FILE", help="Table of kit, part, serial, clock_deg.")] = None,
    kit: Annotated[str | None, typer.Option(metavar="NAME", help="Which of the kits.")] = None,
    sensitivities: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Table of element, step_um and one column per aberration, in µm."),
    ] = None,
    observed: Annotated[Path | None, typer.Option(metavar="FILE", help="Table of aberration, x, y, in µm.")] = None,
    travel_um: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="The longest shift of any element. Unbounded if omitted.")
    ] = None,
    max_moves: Annotated[int, typer.Option(metavar="N", min=0, help="The most elements to move.")] = 3,
    as_json: AsJson = False,
) -> None:
    """Say which element to shift, how far and which way, for observed aberrations or for a kit as predicted."""
    from station.alignment import plan_moves
    from station.bench.sensitivity_files import read_observation, read_sensitivities

    if design and lot and kits and kit and not observed:
        from station.bench.aligning import align_kit, sensitivities_for
        from station.bench.designs import load_design
        from station.bench.kits import named_kit, read_kits
        from station.bench.lots import read_lot
        from station.bench.planning import predict_kits, warnings_about

        stock = read_lot(load_design(design), lot)
        chosen, table = named_kit(read_kits(kits, stock), kit), sensitivities_for(stock.design, design, sensitivities)
        plan = align_kit(predict_kits(stock, [chosen])[0], table, travel_um=travel_um, max_moves=max_moves)
        warn(warnings_about(stock, chosen.serials))
    elif sensitivities and observed and not design:
        table = read_sensitivities(sensitivities)
        travel = dict.fromkeys(table.elements, inf if travel_um is None else travel_um)
        plan = plan_moves(table, read_observation(observed), travel_um=travel, limits=None, max_moves=max_moves)
    else:
        raise InputError("give either --sensitivities FILE --observed FILE, or DESIGN LOT --kits FILE --kit NAME.")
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
    from station.alignment.words import describe_move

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


def _pair(vector: complex) -> list[float]:
    return [vector.real + 0.0, vector.imag + 0.0]  # adding 0 turns -0.0 into 0.0


def _cells(vector: complex) -> tuple[str, str]:
    return f"{abs(vector):.4f}", f"{vector.real:+z.4f}, {vector.imag:+z.4f}"
