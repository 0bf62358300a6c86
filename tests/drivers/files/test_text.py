import pytest

from drivers.errors import FileError
from drivers.files.text import read_text

TEXT = "size,unit\n6.5 ±0.04,µm\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "binary"),
        (b"x,y\n1,2\n\0\0\0\0", "damaged"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        ("линза,1".encode("cp1251"), "unknown or mixed encoding"),
        (TEXT.encode("utf-8") + TEXT.encode("cp1252"), "unknown or mixed encoding"),
    ],
)
def test_what_is_not_text_is_refused_by_name(tmp_path, data, cause):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(FileError, match=rf"a\.csv is .*{cause}"):
        read_text(tmp_path / "a.csv")


def test_a_missing_file_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        read_text(tmp_path / "a.csv")
    with pytest.raises(FileError, match="is a folder"):
        read_text(tmp_path)
