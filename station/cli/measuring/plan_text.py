"""What `station measure --plan` prints."""

from typing import Any

from station.cli.output import print_json, print_table, say, warn


def show_plan(document: dict[str, Any], as_json: bool) -> None:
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
    if not document["setups"]:
        return
    say(f"Machine: {document['machine']}.\n")
    rows = [
        [words, *(f"±{value:.{digits}f}" for value, digits in zip(document[key].values(), (1, 0, 1), strict=True))]
        for key, words in (("uncertainty", "with this plan"), ("uncertainty_unscanned", "without this part's scan"))
    ]
    print_table(["A typical kit's least certain lens", "Decenter, µm", "Tilt, arcsec", "Despace, µm"], rows)
    say(f"That is with {document['points_per_ring']} points a ring on every part that the CMM scans.\n")
    if document["reached"]:
        say(f"The fewest points that reach the wanted uncertainty: {document['points_per_ring']} a ring.", "bold")
    say(f"The plan takes about {_time(document['duration_s'])}, handling included.", "bold")


def _rows(moves: list[dict[str, Any]], label: str) -> list[list[str]]:
    return [
        [move["action"], move["feature"], *(f"{value:.3f}" for value in move["ball_centre_mm"])]
        for move in moves
        if move["setup"] == label
    ]


def _time(seconds: float) -> str:
    return f"{seconds / 60:.1f} min" if seconds < 600 else f"{seconds / 60:.0f} min"
