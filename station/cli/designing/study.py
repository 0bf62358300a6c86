"""`station study` and `station allocate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.output import AsJson, note, print_json, print_table, say, warn, write_page
from station.cli.progress import showing_progress

if TYPE_CHECKING:
    from station.workflows.results.studies import StudyResult

DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
SHOWN_CONTRIBUTORS = 8


def study(
    design: DesignFile,
    method: Annotated[str, typer.Option(metavar="NAME", help="monte-carlo or famm.")] = "monte-carlo",
    samples: Annotated[
        int | None, typer.Option(min=2, help="How many stacks; by default, enough for --precision.")
    ] = None,
    precision: Annotated[float | None, typer.Option(min=1e-5, max=0.5, help="Of the yield; 0.005 by default.")] = None,
    seed: Seed = 0,
    solver: Annotated[bool, typer.Option("--solver", help="Seat each stack by the full contact solver.")] = False,
    lot: Annotated[Path | None, typer.Option(metavar="LOT", help="Draw parts from a measured lot.")] = None,
    compare: Annotated[bool, typer.Option(help="Rank the tolerances, and try other ways to build.")] = True,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write an offline report.")] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write sample stacks, for a design program.")
    ] = None,
    csv_rows: Annotated[int, typer.Option(min=1, max=100_000, help="How many.")] = 1000,
    jobs: Annotated[int | None, typer.Option(min=1, help="How many cores; all by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the yield of a design before any part is made, what limits it, and what would raise it."""
    from station.inventory.designs import load_design
    from station.inventory.lot.folder import read_lot
    from station.workflows.designing.studying import StudySettings, run_study, trials_of, write_samples

    drawing = load_design(design)
    stock = read_lot(drawing, lot) if lot else None
    settings = StudySettings(method, samples, precision, seed, solver, compare, jobs, scheduler)
    with showing_progress() as progress:
        found = run_study(drawing, settings, stock, progress)
    warn(found.warnings)
    if csv:
        write_samples(csv, trials_of(drawing, stock, solver), min(csv_rows, samples or csv_rows), seed)
        note(f"The sample stacks are in {csv}.")
    if report:
        from station.reports.study import study_report

        write_page(report, study_report(found))
    if as_json:
        print_json(found.to_dict())
    else:
        _print_study(found)


def _share(value: float, interval: tuple[float, float] | None) -> str:
    return f"{value:.1%}" + (f" ({interval[0]:.1%} to {interval[1]:.1%})" if interval else "")


def _print_study(found: "StudyResult") -> None:
    from station.reports.study_words import WAYS, distributions

    say(f"Yield: {_share(found.yield_, found.yield_interval)}, from {found.samples:,} stacks.", "bold")
    if found.no_fit:
        say(f"{found.no_fit:.2%} do not go together.", "yellow")
    rows = [
        [
            name,
            f"{each.mean:.4g}",
            f"{each.std:.3g}",
            "{:.3g} to {:.3g}".format(*each.range_95),
            f"{each.limit or ''}",
        ]
        for name, each in distributions(found).items()
    ]
    print_table(["", "Mean", "σ", "95 % lie within", "Limit"], rows)
    if found.ways:
        say()
        rows = [
            [each.tolerance, f"{each.share:.1%}", f"{each.yield_without:.0%}"]
            for each in found.contributors[:SHOWN_CONTRIBUTORS]
        ]
        print_table(["Tolerance", "Share of the error", "Yield if perfect"], rows)
        say()
        ways = [[WAYS[way], _share(each.yield_, each.interval)] for way, each in found.ways.items() if each]
        print_table(["Built", "Yield (95 % interval)"], ways)


def allocate(
    design: DesignFile,
    wanted: Annotated[float, typer.Option("--yield", metavar="SHARE", help="The yield to reach, such as 0.9.")],
    costs: Annotated[Path | None, typer.Option(metavar="FILE", help="Table of tolerance, cost.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the loosest, or cheapest, tolerances that reach a yield with parts as they come."""
    from station.inventory.designs import load_design
    from station.workflows.designing.allocating import allocate_tolerances

    with showing_progress() as progress:
        found = allocate_tolerances(load_design(design), wanted, costs, seed, progress)
    if as_json:
        print_json(found.to_dict())
        return
    share = _share(found.yield_, found.yield_interval)
    if not found.reached:
        say(f"{wanted:.1%} is out of reach: with a twentieth of each tolerance the yield is {share}.", "bold yellow")
        say("What remains is clearance. Choose closer fits, widen the limits, or pair and align.")
        return
    rows = [[each.tolerance, each.before, each.after, f"× {each.scale:.2f}"] for each in found.tolerances]
    print_table(["Tolerance", "Now", "Proposed", "Width"], rows)
    say(f"\nChecked on fresh stacks, the yield is {share}.", "bold")
    say(f"The cost goes from {found.cost.before:.3g} to {found.cost.after:.3g}.")
