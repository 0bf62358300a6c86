"""Putting a part right over HTTP."""

import pytest

from tests.station.console.test_api import bare, context, mes, send, stock_up

__all__ = ["bare", "context", "mes"]


def change(mes, route, serial="L1-0", **more):
    return mes.post(f"/parts/{route}", json={"serial": serial, "reason": "a reason"} | more)


def state(mes, serial="L1-0"):
    return mes.get("/parts/record", params={"serial": serial}).json()["state"]


def test_a_contradiction_is_named_when_it_is_sent_and_settled_by_a_withdrawal(mes):
    slip = {"value_mm": 24.898, "time": "2026-03-01T08:00:00Z"}
    send(mes, "other", "L1")
    send(mes, "a/b", "L1")
    (warning,) = send(mes, "a/b", "L1", **slip).json()["warnings"]
    assert "24.9890 mm against 24.8980 mm" in warning
    assert mes.get("/parts/record", params={"serial": "a/b"}).json()["disputes"] == [warning]
    assert change(mes, "withdraw", "a/b", readings=[2]).json()["disputes"] == []
    kept, gone = mes.get("/readings", params={"serial": "a/b"}).json()["items"]
    assert (kept["number"], kept["withdrawn"], gone["number"], gone["withdrawn"]["reason"]) == (1, None, 2, "a reason")
    again = send(mes, "a/b", "L1", **slip).json()
    assert again["added"] == 0 and "was withdrawn" in again["warnings"][0]
    assert change(mes, "reinstate", "a/b", readings=[2]).json()["disputes"] == [warning]


def test_a_centring_value_is_withdrawn(mes):
    def certify(x):
        centring = [{"surface": "front", "x_arcsec": x, "y_arcsec": 0}]
        return mes.post("/centring", json={"serial": "L1-0", "part": "L1", "centring": centring}).json()

    assert certify(40)["warnings"] == []
    assert "certificates disagree" in certify(-40)["warnings"][0]
    assert change(mes, "withdraw", centring=[1]).json()["disputes"] == []
    assert [each["withdrawn"] is None for each in mes.get("/centring").json()["items"]] == [False, True]
    assert certify(40)["added"] == 0


def test_scrapping_and_giving_up_a_kit_need_a_confirmation(mes):
    stock_up(mes, 1)
    assert change(mes, "hold").json()["state"] == "held"
    assert [each["serial"] for each in mes.get("/parts", params={"state": "held"}).json()["items"]] == ["L1-0"]
    assert change(mes, "bring-back").json()["state"] == "measured"
    mes.post("/plans", json={"reserve": True})
    for route in ("hold", "scrap"):
        asked = change(mes, route)
        assert asked.status_code == 409 and "kit K1, which will be given up" in asked.json()["error"]
    assert state(mes) == "reserved"
    scrapped = change(mes, "scrap", confirm=True).json()
    assert scrapped["state"] == "scrapped" and "K1 was given up" in scrapped["warnings"][0]
    assert (state(mes, "S1-0"), change(mes, "scrap", "S1-0").status_code) == ("measured", 409)
    assert change(mes, "bring-back").status_code == 409
    assert "L1-0 is scrapped" in send(mes, "L1-0", "L1").json()["warnings"][0]


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("withdraw", {}, 422),
        ("withdraw", {"readings": [7]}, 422),
        ("withdraw", {"readings": [True]}, 422),
        ("withdraw", {"readings": [1], "reason": " "}, 422),
        ("withdraw", {"readings": [1], "serial": "nobody"}, 404),
        ("reinstate", {"readings": [1]}, 409),
        ("scrap", {"confirm": "yes"}, 422),
        ("scrap", {"confirm": True, "reason": ""}, 422),
    ],
)
def test_a_request_that_cannot_be_used_changes_nothing(mes, route, body, status):
    send(mes, "L1-0", "L1")
    assert change(mes, route, **body).status_code == status
    assert mes.get("/parts/record", params={"serial": "L1-0"}).json()["events"] == []


def test_a_serial_in_another_case_is_refused(mes):
    send(mes, "L1-0", "L1")
    refused = send(mes, "l1-0", "L1")
    assert refused.status_code == 422 and "differs only in case from 'L1-0'" in refused.json()["error"]
    assert len(mes.get("/parts").json()["items"]) == 1


def test_a_trial_with_a_part_that_is_out_of_use_says_so(mes):
    stock_up(mes, 1)
    (kit,) = mes.post("/plans", json={}).json()["kits"]
    trial = {"parts": {name: {"serial": part["serial"]} for name, part in kit["parts"].items()}}
    before = mes.post("/predictions", json=trial).json()["warnings"]
    change(mes, "hold")
    change(mes, "scrap", "S1-0", confirm=True)
    assert set(mes.post("/predictions", json=trial).json()["warnings"]) - set(before) == {
        "L1-0 (L1) is on hold, so no kit can be built with it.",
        "S1-0 (S1) is scrapped, so no kit can be built with it.",
    }
