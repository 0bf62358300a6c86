import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.cmm.grbl_replies import parse_probe, parse_status
from drivers.cmm.ipp_replies import parse_error, parse_fields, parse_numbers, parse_reply, parse_scan
from drivers.cmm.manual import parse_xyz
from drivers.errors import InstrumentError

points = st.tuples(*[st.integers(-999_999, 999_999).map(lambda microns: microns / 1000)] * 3)
FORMS = [
    ("00001 # Z({2:.3f}), X({0:.6E}), Y( {1} )", lambda line: parse_numbers(parse_reply(line).body, *"XYZ")),
    ("00001 # {}, {},{}, 0", lambda line: parse_scan(parse_reply(line).body)[0, :3]),
    ("[PRB:{:.3f},{:.3f},{:.3f}:1]", lambda line: parse_probe(line.decode("latin-1"), inches=False)),
    ("<Idle|MPos:{:.3f},{:.3f},{:.3f}>", lambda line: parse_status(line.decode("latin-1"), inches=False).machine_mm),
    ("X {:.3f} Y {:.3f} Z {:.3f}", parse_xyz),
    ("{:+.3f}; {:+.3f}; {:+.3f}", parse_xyz),
    ("{:.3f}\t{:.3f}\t{:.3f}", parse_xyz),
]


def test_every_reference_reply_parses(shared):
    kinds = []
    for path in (shared / "reference" / "ippdme").iterdir():
        text = path.read_text()
        if path.suffix == ".res":
            lines = [line for line in text.splitlines() if line.strip() not in ("\\\\", ":", "")]
        else:
            lines = re.findall("Received: (.*)", text)
        for reply in (parse_reply(line.encode()) for line in lines):
            kinds.append(reply.kind)
            if reply.kind == "!":
                assert parse_error(reply.body).number in (6, 1008)
            elif reply.kind == "#":
                assert len((parse_scan if path.name.startswith("Scan") else parse_fields)(reply.body))
    assert len(kinds) > 600
    assert set(kinds) == set("&#!%")


@pytest.mark.parametrize(("form", "parse"), FORMS)
@given(point=points, data=st.data())
def test_a_whole_line_is_a_point_and_a_spoiled_one_is_not(form, parse, point, data):
    line = form.format(*point).encode()
    assert tuple(parse(line)) == point
    at = data.draw(st.integers(0, len(line) - 1))
    for spoiled in (line[:at], line[:at] + b"\0" + line[at + 1 :], line[:at] + b"\xff" + line[at:]):
        with pytest.raises(InstrumentError):
            parse(spoiled)


@given(st.binary() | st.text('XYZ0123456789.,+-Ee ()"[]<>|:').map(str.encode))
def test_noise_raises_nothing_but_instrument_errors(noise):
    for _, parse in FORMS:
        for head in (b"", b"00001 # ", b"[PRB:", b"<Idle|"):
            with suppress(InstrumentError):
                assert np.isfinite(parse(head + noise)).all()


@pytest.mark.parametrize("body", ["1,2,3", "1,2,nan,0", "1,2,1e999,0", "1_0,2,3,0", "1,,3,0", "1 2,3,4,0"])
def test_bad_scan_data_is_refused(body):
    with pytest.raises(InstrumentError):
        parse_scan(body)


@pytest.mark.parametrize("line", [b"911", b"1 2 3 4", b"1,5 2,5", b"1,5;2,5;3,5", b"Y1 X2 Z3", b"1.00 2.00 3.0"])
def test_lines_that_are_no_point(line):
    with pytest.raises(InstrumentError, match="not a point"):
        parse_xyz(line)


def test_error_with_bare_origin_and_unpadded_number():
    error = parse_error('Error(3, 500, HealthCheck, "Emergency Stop")')
    assert (error.severity, error.number, error.origin) == (3, 500, "HealthCheck")


def test_inch_digits_are_not_taken_for_millimetres():
    with pytest.raises(InstrumentError):
        parse_probe("[PRB:1.0000,2.0000,3.0000:1]", inches=False)
