"""Files that are whole or absent."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from drivers.errors import FileError


def write_whole(path: str | Path, content: bytes) -> None:
    """A failure keeps the old file."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise FileError(f"{path} is a folder or a device. Give the path of a file to write.")
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror}. "
            "Check that its folder exists and has room, and that no program has the file open."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
