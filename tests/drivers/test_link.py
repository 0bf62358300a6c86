import pytest

from drivers.errors import InstrumentError, SettingsError
from drivers.frame_log import FrameLog
from drivers.link import LineSettings, Link
from drivers.simulators.serving import serve


class Echo:
    def receive(self, data):
        return data

    def idle(self):
        return b""


def test_frames_silence_half_lines_and_floods():
    with Link("loop://", LineSettings()) as link:
        link.send(b"one\r\ntwo\rthr")
        assert [link.read_frame([b"\r", b"\r\n"], 5) for _ in range(2)] == [b"one", b"two"]
        with pytest.raises(InstrumentError, match="half a line, 'thr'"):
            link.read_frame(b"\r", 0.01)
        assert link.read_frame(b"\r", 0.01) is None
        link.send(b"12345\r")
        with pytest.raises(InstrumentError, match="over 4 bytes"):
            link.read_frame(b"\r", 5, longest=4)


def test_long_frames_and_a_second_client():
    with serve(Echo()) as served:
        for _ in range(2):
            with Link(served.port, LineSettings()) as link:
                link.send(b"7" * 1_000_000 + b"\r\n")
                assert link.read_frame(b"\r\n", 10, longest=1_000_000) == b"7" * 1_000_000


def test_log_shows_both_directions(tmp_path):
    with serve(Echo()) as served, Link(served.port, LineSettings(), log=FrameLog(tmp_path / "log")) as link:
        link.send(b"\0a<\xff\r")
        link.read_frame(b"\r", 5)
    events = [line.split(" ", 2)[2] for line in (tmp_path / "log").read_text().splitlines()]
    assert events == ["# opening at 9600 8N1", "> <NUL>a<x3C><xFF><CR>", "< <NUL>a<x3C><xFF><CR>"]


@pytest.mark.parametrize("url", ["nonsense://", "socket://", "socket://127.0.0.1:port"])
def test_malformed_url_is_a_settings_error(url):
    with pytest.raises(SettingsError):
        Link(url, LineSettings()).open()


def test_file_is_no_port(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InstrumentError, match="station ports"):
        Link(str(tmp_path / "file"), LineSettings()).open()
