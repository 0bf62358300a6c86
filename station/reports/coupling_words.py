"""A coupling's results in words and tables, the same on the terminal and in the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import hypot
from typing import Any

Found = Mapping[str, Any]
LABELS = {"x_um": "x, µm", "y_um": "y, µm", "z_um": "z, µm", "tilt_arcsec": "tilt, ″", "spin_arcsec": "spin, ″"}


@dataclass(frozen=True)
class ReportSection:
    title: str
    lines: Sequence[str]
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def sections(found: Found) -> list[ReportSection]:
    every = [_loads(found)]
    if seated := [case for case in found["cases"] if not case["lift_off"]]:
        every.append(_stiffness(seated))
    if study := found["interchangeability"]:
        every += [_interchange(study), _contributors(study)]
    if found["pairing"]:
        every.append(_pairing(found["pairing"]))
    if found["mirror"]:
        every.append(_mirror(found["mirror"]))
    return every


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 3) + 0.0:.3g}"


def _numbers(values: Sequence[float]) -> str:
    return " / ".join(map(_number, values))


def _verdict(found: Found) -> str:
    return f": {found['verdict']}" if found["verdict"] else ""


def _loads(found: Found) -> ReportSection:
    lines = [f"Friction repeatability: {_number(found['friction_repeatability_um'])} µm."]
    if not found["lift_off"]:
        force = _number(found["contact_force_n"])
        pressure = _number(found["contact_pressure_mpa"])
        lines.insert(0, f"Largest contact force: {force} N. Largest pressure: {pressure} MPa.")
    lines += [
        f"Margin against {key}: {_number(value)}." for key in ("yield", "wear") if (value := found[f"{key}_margin"])
    ]
    if anyhow := found["any_gravity"]:
        needed = anyhow["preload_needed_n"]
        cure = (
            f"It stays seated in all with a preload above {_number(needed)} N." if needed else "No preload cures that."
        )
        if anyhow["lift_off"]:
            lines.append(f"Some directions of gravity would lift it off. {cure}")
        else:
            least, most = map(_number, anyhow["force_n"])
            lines.append(f"Over all directions of gravity the contacts carry {least} to {most} N. {cure}")
    rows = [
        [case["name"], "lifts off", "", ""]
        if case["lift_off"]
        else [
            case["name"],
            _numbers([each["force_n"] for each in case["contacts"]]),
            *(_number(max(each[key] for each in case["contacts"])) for key in ("pressure_mpa", "deflection_um")),
        ]
        for case in found["cases"]
    ]
    return ReportSection("Contacts", lines, ["Load", "Forces, N", "Most pressure, MPa", "Most deflection, µm"], rows)


def _stiffness(cases: Sequence[Found]) -> ReportSection:
    rows = [
        [
            case["name"],
            _numbers([case["stiffness"][axis][axis] / 1e3 for axis in range(3)]),
            _numbers([case["stiffness"][axis][axis] / 1e9 for axis in range(3, 6)]),
            _numbers(case["sag"]["shift_um"]),
            _number(hypot(*case["centre_offset_mm"])) if case["centre_offset_mm"] else "",
        ]
        for case in cases
    ]
    columns = ["Load", "Along, N/µm", "About, N·m/µrad", "The point's sag, µm", "Centre to centre of mass, mm"]
    return ReportSection("Stiffness", ["In x / y / z."], columns, rows)


def _interchange(study: Found) -> ReportSection:
    line = f"From {study['samples']:,} imagined pairs of halves, seed {study['seed']}."
    if study["verdict"]:
        line += " {:.2%} ({:.2%} to {:.2%}) meet every limit.".format(study["yield"], *study["yield_interval"])
    rows = [
        [
            LABELS[name],
            *(_number(each[key]) for key in ("mean", "std", "within", "with_friction")),
            f"{each['limit'] or ''}",
        ]
        for name, each in study["errors"].items()
    ]
    columns = ["At the point", "Mean", "σ", "99.73 % within", "With friction", "Limit"]
    return ReportSection(f"Interchangeability{_verdict(study)}", [line], columns, rows)


def _contributors(study: Found) -> ReportSection:
    rows = [[each["tolerance"], *map(_number, each["rms"].values())] for each in study["contributors"]]
    return ReportSection("Tolerances", ["The RMS error that each gives alone."], ["Tolerance", *LABELS.values()], rows)


def _pairing(pairing: Found) -> ReportSection:
    lines = ["The balls are turned counter-clockwise, seen from their side."]
    for half in ("balls", "grooves"):
        if blank := dict.fromkeys(name for pair in pairing["pairs"] for name in pair["unmeasured"][half]):
            lines.append(f"Taken from the tolerances where the {half} were not measured: {', '.join(blank)}.")
    if pairing["left_over"]:
        lines.append(f"Left over: {', '.join(pairing['left_over'])}.")
    rows = []
    for pair in pairing["pairs"]:
        values = zip(LABELS, [*pair["shift_um"], hypot(*pair["tilt_arcsec"]), pair["spin_arcsec"]], strict=True)
        errors = [f"{value:z.1f} ±{pair['uncertainty'][name]:.1f}" for name, value in values]
        rows.append([pair["balls"], pair["grooves"], f"{pair['turn_deg']}°", *errors, pair["verdict"] or ""])
    return ReportSection("Pairs", lines, ["Balls", "Grooves", "Turn", *LABELS.values(), "Verdict"], rows)


def _mirror(mirror: Found) -> ReportSection:
    rows = [
        ["Defocus Z4, nm RMS", _number(mirror["defocus_nm"])],
        ["Astigmatism Z5 / Z6, nm RMS", _numbers(mirror["astigmatism_nm"])],
        ["Weighted figure, milliarcseconds", _number(mirror["figure_mas"])],
        ["The rest, nm RMS", _number(mirror["rest_rms_nm"])],
        ["Its slope, µrad RMS", _number(mirror["slope_urad"])],
    ]
    line = f"From {mirror['points']:,} points, within semi-axes of {_numbers(mirror['semi_axes_mm'])} mm."
    return ReportSection(f"Mirror{_verdict(mirror)}", [line], ["Figure", "Value"], rows)
