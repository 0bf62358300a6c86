import pytest

from drivers.cmm import CmmSettings
from drivers.errors import SettingsError


@pytest.mark.parametrize(
    ("port", "address"),
    [("cmm", "socket://cmm:1294"), ("cmm:99", "socket://cmm:99"), ("COM3", "COM3"), ("loop://", "loop://")],
)
def test_ipp_addresses(port, address):
    assert CmmSettings("ippdme", port).address == address


@pytest.mark.parametrize(
    "change",
    [
        {"protocol": "leitz"},
        {"protocol": "xyz"},
        {"protocol": "grbl", "tool": "Probe1"},
        {"port": ""},
        {"port": "cmm:70000"},
        {"unit": "in"},
        {"unit": "ell"},
        {"tool": 'a"b'},
        {"timeout_s": float("nan")},
        {"search_mm": 0},
        {"baud": -1},
        {"framing": "9X1"},
    ],
)
def test_settings_that_cannot_work(change):
    with pytest.raises(SettingsError):
        CmmSettings(**{"protocol": "ippdme", "port": "cmm", **change})
