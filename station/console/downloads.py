"""A backup or an export, as one file that lasts until it has been sent."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.background import BackgroundTask
from starlette.responses import FileResponse

from station.inventory.exports.store_export import export_zip
from station.progress import Progress, quietly
from station.store import Store

BACKUP_TYPE = "application/vnd.sqlite3"
EXPORT_TYPE = "application/zip"
LONGEST_STEM = 50


@dataclass(frozen=True)
class Download:
    folder: TemporaryDirectory[str]
    """It also goes when nothing refers to it, as after a failure."""
    path: Path
    media_type: str
    holds: str
    warnings: Sequence[str] = ()

    def response(self) -> FileResponse:
        tidy = BackgroundTask(self.folder.cleanup)
        return FileResponse(self.path, media_type=self.media_type, filename=self.path.name, background=tidy)


def backup_download(store: Store, progress: Progress = quietly) -> Download:
    folder, path = _place("station-backup", "db")
    try:
        rows = store.backup(path)
        progress("Sending", 0, 0)
    except BaseException:
        folder.cleanup()
        raise
    holds = f"Designs: {rows['designs']}, parts: {rows['parts']}, kits: {rows['kits']}."
    return Download(folder, path, BACKUP_TYPE, holds)


def export_download(store: Store, design_name: str, progress: Progress = quietly) -> Download:
    folder, path = _place(re.sub(r"\W+", "-", design_name)[:LONGEST_STEM].strip("-") or "export", "zip")
    try:
        out = export_zip(store, path, design_name, progress)
    except BaseException:
        folder.cleanup()
        raise
    return Download(folder, path, EXPORT_TYPE, f"Parts: {out.parts}, kits: {out.kits}.", out.warnings)


def _place(stem: str, ending: str) -> tuple[TemporaryDirectory[str], Path]:
    """Return a new folder, and in it a path whose name sorts by this computer's time."""
    folder = TemporaryDirectory(prefix="station-download-", ignore_cleanup_errors=True)
    return folder, Path(folder.name, f"{stem}-{datetime.now().astimezone():%Y-%m-%d-%H%M}.{ending}")
