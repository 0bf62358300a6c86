"""Kits, for a person to read."""

from collections import Counter
from collections.abc import Sequence
from math import hypot
from typing import TYPE_CHECKING

from station.cli.output import print_table, say

if TYPE_CHECKING:
    from station.workflows.results.kits import AberrationPrediction, ElementPrediction, KitPrediction, PairedKits

STYLES = {"pass": "bold", "unsure": "bold yellow", "fail": "bold red", "no-fit": "bold red"}
ERRORS = ("decenter", "tilt", "despace")
DIGITS = (1, 0, 1)


def picks(kit: "KitPrediction") -> list[str]:
    first, *rest = kit.parts.values()
    return [first.serial, *(f"{part.serial} at {part.clock_deg:g}°" for part in rest)]


def print_kit(kit: "KitPrediction") -> None:
    say(f"Kit {kit.kit}: {kit.verdict.upper()}", STYLES[kit.verdict])
    say(", ".join(picks(kit)))
    if kit.verdict != "no-fit":
        columns = ["Element", "Decenter, µm (x, y)", "Tilt, arcsec (x, y)", "Despace, µm", "Worst is mostly from"]
        print_table(columns, [_row(element) for element in kit.elements])
        if kit.aberrations:
            say(f"Aberrations, µm: {', '.join(_aberration(*each) for each in kit.aberrations.items())}.")
    if kit.aligned.verdict != kit.verdict:
        say(f"Once aligned: {kit.aligned.verdict}.")
    if kit.elements[0].from_lens_axis:
        say("These are from the lenses' own best-fit axis, to which the limits refer.")
    if kit.floats:
        say("Built vertically, each element may lie anywhere within ± of its figure; its zone is the answer.")
    unseen = [f"{part.serial} ({', '.join(part.not_measured)})" for part in kit.parts.values() if part.not_measured]
    if unseen:
        say(f"Not measured, so taken from the tolerances: {'; '.join(unseen)}.")
    for note in kit.notes:
        say(note, "yellow")
    say()


def _aberration(name: str, found: "AberrationPrediction") -> str:
    value = found.value_um
    limit = found.limit_um
    shown = f"{hypot(*value):.3g}" if isinstance(value, tuple) else f"{value:+.3g}"
    return f"{name.replace('_', ' ')} {shown} ±{found.uncertainty_um:.2g}" + (f" (limit {limit:g})" if limit else "")


def _row(element: "ElementPrediction") -> list[str]:
    judged = element.from_lens_axis or element
    sizes = judged.sizes
    limits = element.limits.each
    vectors = (judged.decenter_um, judged.tilt_arcsec, None)
    cells = map(_cell, sizes, vectors, judged.uncertainty.each, limits, DIGITS)
    shares = {error: abs(sizes[error]) / limit for error, limit in enumerate(limits) if limit}
    worst = max(shares, key=shares.__getitem__, default=0)
    blamed = ", ".join(each.part for each in element.contributors.each[worst][:2])
    return [element.name, *cells, f"{ERRORS[worst]}: {blamed}" if blamed else ""]


def _cell(size: float, vector: tuple[float, float] | None, uncertainty: float, limit: float | None, digits: int) -> str:
    shown = f"±{max(uncertainty, 10.0**-digits):.{digits}f}"
    cell = f"{size:+z.{digits}f} {shown}"
    if vector:
        cell = f"{size:.{digits}f} {shown} ({vector[0]:+z.{digits}f}, {vector[1]:+z.{digits}f})"
    if limit is not None and abs(size) + uncertainty > limit:
        cell += f" {'over' if abs(size) - uncertainty > limit else 'near'} {limit:g}"
    return cell


def print_tally(kits: Sequence["KitPrediction"]) -> None:
    counts = Counter[str](kit.verdict for kit in kits)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in STYLES if counts[verdict])
    say(f"{len(kits)} kit{'s' * (len(kits) != 1)}{': ' * bool(kits)}{tally}.", "bold")


def _verdicts(kit: "KitPrediction") -> str:
    built = kit.verdict
    aligned = kit.aligned.verdict
    return built if built == aligned else f"{built}; aligned: {aligned}"


def print_pairing(result: "PairedKits") -> None:
    kits = result.kits
    if kits:
        rows = [[kit.kit, _verdicts(kit), f"{kit.aligned.pass_probability:.0%}", *picks(kit)] for kit in kits]
        print_table(["Kit", "Verdict", "Chance", *kits[0].parts], rows)
        say("\nAngles are of each part's mark from the barrel's, counter-clockwise seen from the opening.")
    print_tally(kits)
    if any(kit.verdict == "unsure" for kit in kits):
        say("An unsure kit has a limit within its uncertainty. `station predict` says what to measure to decide it.")
    yields = result.yield_
    say(f"Expected within limits: {yields.as_they_come:.0%} as the parts come, {yields.paired:.0%} paired.")
    for reason in dict.fromkeys(result.why_left_over.values()):
        serials = [serial for serial, own in result.why_left_over.items() if own == reason]
        say(f"Left over: {', '.join(serials)}. {reason}")
    orders = [f"{each.count} {each.part} of {each.characteristic} {each.size_mm:.3f} mm" for each in result.to_make]
    if orders:
        say(f"To use up the parts that are in no good kit, make next: {'; '.join(orders)}.")
