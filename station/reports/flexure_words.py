"""A flexure stage's study in words and tables, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

LABELS = {
    "frequency_hz": "First frequency, Hz",
    "parasitic": "Parasitic dy/dx, to +x",
    "parasitic_back": "Parasitic dy/dx, to −x",
    "yaw_arcsec": "Yaw over the stroke, ″",
}
Rows = tuple[list[str], list[list[str]]]


def figure_table(found: Mapping[str, Any]) -> Rows:
    methods = {f"moments, {found['runs']} runs" if found["runs"] > 1 else "exact sizes": found}
    if "monte_carlo" in found:
        methods[f"Monte Carlo, {found['monte_carlo']['samples']:,}"] = found["monte_carlo"]
    rows = [
        [label, method, f"{own[name]['mean']:.4g}", f"{own[name]['std']:.3g}", _limit(name, found), _chance(own[name])]
        for name, label in LABELS.items()
        for method, own in methods.items()
    ]
    return ["", "From", "Mean", "σ", "Limit", "Chance of meeting it"], rows


def _limit(name: str, found: Mapping[str, Any]) -> str:
    limit = found[name]["limit"]
    return "" if limit is None else f"{'≥ ' if name == 'frequency_hz' else '±'}{limit:g}"


def _chance(own: Mapping[str, Any]) -> str:
    if own["probability"] is None:
        return ""
    return f"{own['probability']:.1%}" + (" ({:.1%} to {:.1%})".format(*own["interval"]) if "interval" in own else "")


def findings(found: Mapping[str, Any]) -> list[str]:
    one = found["assembled"]
    parasitic = found["parasitic"]
    lines = []
    if "left_if_matched" in parasitic and parasitic["std"]:
        lines.append(f"With d1 = d1' and d3 = d3', {parasitic['left_if_matched']:.1%} of the parasitic motion is left.")
    lines.append(
        f"{'In the worst run' if found['runs'] > 1 else 'Assembled'}, the leaves hold {one['strain_energy_uj']:.2f} µJ "
        f"and up to {max(abs(leaf['tension_n']) for leaf in one['leaves']):.2f} N along their length; "
        f"the stroke takes {max(map(abs, one['path']['drive_n'])):.3g} N."
    )
    return lines


def pairing_table(pairing: Mapping[str, Any]) -> Rows:
    rows = [
        [
            str(number),
            *each["blocks"].values(),
            f"{each['parasitic']:.2g}",
            f"{each['parasitic_back']:.2g}",
            "yes" if each["meets"] else "no",
        ]
        for number, each in enumerate(pairing["stages"], start=1)
    ]
    return ["Stage", *pairing["stages"][0]["blocks"], "dy/dx, to +x", "to −x", "Within limits"], rows


def pairing_summary(pairing: Mapping[str, Any]) -> str:
    words = "RMS parasitic motion: {paired:.2g} paired, {as_they_come:.2g} as the blocks come."
    left = f" Left over: {', '.join(pairing['left_over'])}." if pairing["left_over"] else ""
    return words.format(**pairing["parasitic_rms"]) + left
