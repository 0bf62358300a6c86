"""What `station measure --plan` prints."""

from typing import TYPE_CHECKING, Any

from station.cli.output import print_json, print_table, say, warn

if TYPE_CHECKING:
    from station.bench.measuring.bench_file import BenchFile
    from station.design.model import Design
    from station.design.probing_plan import ProbingPlan


def show_plan(
    design: "Design", bench: "BenchFile", part: str, plan: "ProbingPlan", setup: int | None, as_json: bool
) -> None:
    from station.workflows.measuring.plan_listing import plan_document

    document = plan_document(design, bench, part, plan, setup)
    warn(document["warnings"])
    if as_json:
        print_json(document)
        return
    for own in document["setups"]:
        say(f"Set-up {own['setup']}: {own['words']}", "bold")
        print_table(["Action", "Feature", "x", "y", "z"], _rows(document["moves"], own["setup"]))
        say()
    if document["setups"]:
        say("Ball centres in machine coordinates, mm. A seek is a slow move that must meet nothing. The touches locate")
        say(f"the part, and later moves follow it. A scan is a full turn of {document['points_per_ring']} points.\n")
    for own in document["setups"]:
        features = ", ".join(own["features"])
        say(f"Set-up {own['setup']}: {own['points']} points on {features}, in about {_time(own['duration_s'])}.")
    for words in document["assumptions"]:
        say(words)
    if document["setups"]:
        say(f"The plan takes about {_time(document['duration_s'])}, handling included.", "bold")


def _rows(moves: list[dict[str, Any]], label: str) -> list[list[str]]:
    return [
        [move["action"], move["feature"], *(f"{value:.3f}" for value in move["ball_centre_mm"])]
        for move in moves
        if move["setup"] == label
    ]


def _time(seconds: float) -> str:
    return f"{seconds / 60:.1f} min" if seconds < 600 else f"{seconds / 60:.0f} min"
