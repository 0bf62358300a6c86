"""Kits, for a person to read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from math import hypot
from typing import Any

from station.cli.output import print_table, say

STYLES = {"pass": "bold", "unsure": "bold yellow", "fail": "bold red", "no-fit": "bold red"}
KEYS = ("decenter_um", "tilt_arcsec", "despace_um")


def size_of(value: float | Sequence[float]) -> float:
    return hypot(*value) if isinstance(value, Sequence) else abs(value)


def picks(kit: Mapping[str, Any]) -> list[str]:
    first, *rest = kit["parts"].values()
    return [first["serial"], *(f"{part['serial']} at {part['clock_deg']:g}°" for part in rest)]


def print_kit(kit: Mapping[str, Any]) -> None:
    say(f"Kit {kit['kit']}: {kit['verdict'].upper()}", STYLES[kit["verdict"]])
    say(", ".join(picks(kit)))
    if kit["verdict"] != "no-fit":
        columns = ["Element", "Decenter, µm (x, y)", "Tilt, arcsec (x, y)", "Despace, µm", "Worst is mostly from"]
        print_table(columns, [_row(element) for element in kit["elements"]])
        if kit["aberrations"]:
            say(f"Aberrations, µm: {', '.join(_aberration(*each) for each in kit['aberrations'].items())}.")
    if kit["aligned"]["verdict"] != kit["verdict"]:
        say(f"Once aligned: {kit['aligned']['verdict']}.")
    if "from_lens_axis" in kit["elements"][0]:
        say("These are from the lenses' own best-fit axis, to which the limits refer.")
    if kit["floats"]:
        say("Built vertically, each element may lie anywhere within ± of its figure; its zone is the answer.")
    unseen = [
        f"{part['serial']} ({', '.join(part['not_measured'])})"
        for part in kit["parts"].values()
        if part["not_measured"]
    ]
    if unseen:
        say(f"Not measured, so taken from the tolerances: {'; '.join(unseen)}.")
    for note in kit["notes"]:
        say(note, "yellow")
    say()


def _aberration(name: str, found: Mapping[str, Any]) -> str:
    value = found["value_um"]
    limit = found["limit_um"]
    shown = f"{size_of(value):.3g}" if isinstance(value, Sequence) else f"{value:+.3g}"
    return f"{name.replace('_', ' ')} {shown} ±{found['uncertainty_um']:.2g}" + (f" (limit {limit:g})" if limit else "")


def _row(element: Mapping[str, Any]) -> list[str]:
    judged = element.get("from_lens_axis", element)
    limits = element["limits"]
    cells = []
    for key, digits in zip(KEYS, (1, 0, 1), strict=True):
        value = judged[key]
        uncertainty = judged["uncertainty"][key]
        shown = f"{max(uncertainty, 10.0**-digits):.{digits}f}"
        if key == "despace_um":
            cell = f"{value:+z.{digits}f} ±{shown}"
        else:
            cell = f"{size_of(value):.{digits}f} ±{shown} ({value[0]:+z.{digits}f}, {value[1]:+z.{digits}f})"
        if key in limits and size_of(value) + uncertainty > limits[key]:
            cell += f" {'over' if size_of(value) - uncertainty > limits[key] else 'near'} {limits[key]:g}"
        cells.append(cell)
    worst = max(limits or KEYS[:1], key=lambda key: size_of(judged[key]) / limits.get(key, 1))
    blamed = ", ".join(each["part"] for each in element["contributors"][worst][:2])
    return [element["name"], *cells, f"{worst.split('_')[0]}: {blamed}" if blamed else ""]


def print_tally(kits: Sequence[Mapping[str, Any]]) -> None:
    counts = Counter(kit["verdict"] for kit in kits)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in STYLES if counts[verdict])
    say(f"{len(kits)} kit{'s' * (len(kits) != 1)}{': ' * bool(kits)}{tally}.", "bold")


def _verdicts(kit: Mapping[str, Any]) -> str:
    built = kit["verdict"]
    aligned = kit["aligned"]["verdict"]
    return str(built) if built == aligned else f"{built}; aligned: {aligned}"


def print_pairing(document: Mapping[str, Any]) -> None:
    kits = document["kits"]
    if kits:
        rows = [[kit["kit"], _verdicts(kit), f"{kit['aligned']['pass_probability']:.0%}", *picks(kit)] for kit in kits]
        print_table(["Kit", "Verdict", "Chance", *kits[0]["parts"]], rows)
        say("\nAngles are of each part's mark from the barrel's, counter-clockwise seen from the opening.")
    print_tally(kits)
    if any(kit["verdict"] == "unsure" for kit in kits):
        say("An unsure kit has a limit within its uncertainty. `station predict` says what to measure to decide it.")
    yields = document["yield"]
    say(f"Expected within limits: {yields['as_they_come']:.0%} as the parts come, {yields['paired']:.0%} paired.")
    for reason in dict.fromkeys(document["why_left_over"].values()):
        serials = [serial for serial, own in document["why_left_over"].items() if own == reason]
        say(f"Left over: {', '.join(serials)}. {reason}")
    orders = [
        f"{each['count']} {each['part']} of {each['characteristic']} {each['size_mm']:.3f} mm"
        for each in document["to_make"]
    ]
    if orders:
        say(f"To use up the parts that are in no good kit, make next: {'; '.join(orders)}.")
