"""Everything that the last release offered is still offered. `released.txt` lists it."""

from pathlib import Path

from tests import released_interface

RELEASED = released_interface.from_text(Path(__file__).with_name("released.txt").read_text(encoding="utf-8"))


def breaks(today, *kinds):
    """Return what today's interface lacks, and what it newly requires, among the released entries of these kinds."""
    released = {title: tokens for title, tokens in RELEASED.items() if title.split()[0] in kinds}
    assert released
    found = []
    for title, tokens in released.items():
        if title not in today:
            found.append(f"{title}: is gone")
            continue
        found += [f"{title}: has lost {token}" for token in sorted(tokens - today[title])]
        if not title.startswith("json"):
            added = {token for token in today[title] - tokens if ":" not in token and not token.endswith("?")}
            found += [f"{title}: now needs {token}" for token in sorted(added) if f"{token}?" not in today[title]]
    return found


def test_every_command_argument_and_flag():
    assert breaks(released_interface.commands(), "command") == []


def test_every_documented_import_and_its_parameters():
    assert breaks(released_interface.imports(), "python") == []


def test_every_route_and_json_key(tmp_path):
    assert breaks(released_interface.answers(tmp_path), "json", "route", "page") == []


def test_a_lost_flag_a_new_required_one_and_a_lost_command_are_noticed():
    today = dict(RELEASED)
    today["command station ports"] = {"--all", "--some", "--some?"}
    del today["command station new"]
    assert breaks(today, "command") == [
        "command station new: is gone",
        "command station ports: has lost --json?",
        "command station ports: now needs --all",
    ]
