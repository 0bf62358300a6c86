"""`station demo`."""

from pathlib import Path
from typing import Annotated

import typer

from drivers.files.atomic import write_whole
from station.cli.building.align import print_advice
from station.cli.building.kit_text import print_kit, print_pairing
from station.cli.output import AsJson, print_json, say
from station.cli.progress import showing_progress


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to leave the lot and the report.")] = Path(
        "station-demo"
    ),
    seed: Annotated[int, typer.Option(min=0, help="Another seed makes other parts.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Run the whole chain on a bundled design and simulated parts, and write a report."""
    from station.demo.whole_chain import COMA_UM, run_demo
    from station.reports.pairing import pairing_report
    from station.workflows.building.describing import describe_kit, describe_pairing
    from station.workflows.results.advice import describe_advice

    with showing_progress() as progress:
        result = run_demo(out, seed, progress)
    design = result.aligned.design
    report = out / "report.html"
    write_whole(
        report,
        pairing_report(design, result.pairing, (result.aligned.kit.name, result.advice.plan), simulated=True).encode(),
    )
    errors = result.rms_error
    paired = describe_pairing(result.pairing)
    advice = describe_advice(design, result.advice)
    if as_json:
        truth = {"rms_error": errors.to_dict(), "kits_within_limits": result.truly_within}
        alignment = {"kit": result.aligned.kit.name} | advice.to_dict()
        print_json(paired.to_dict() | {"alignment": alignment, "against_truth": truth, "report": str(report)})
        return
    say(f"{design.name}: simulated parts, measured by simulated instruments.", "bold")
    say("It is an ordinary shop: a CMM with lobing, two set-ups a part, and the loose lens by its certificate.\n")
    print_pairing(paired)
    say()
    print_kit(describe_kit(result.aligned))
    say(f"It has the most coma of them all. To bring that within {COMA_UM} µm:")
    print_advice(advice)
    say(
        f"\nAgainst the simulator's truth, friction included: {result.truly_within} of {len(paired.kits)} kits are "
        f"within limits, and the predictions are off by {errors.decenter_um} µm in decenter, "
        f"{errors.tilt_arcsec} arcsec in tilt and {errors.despace_um} µm in despace (RMS)."
    )
    say(f"Open {report} in a browser. Then try:", "bold")
    say(f"  station predict {out / 'design.toml'} {out / 'lot'} --kits {out / 'kits.csv'}")
