"""Files in and out: one that is dropped on the page or chosen, and a traveller to print."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nicegui import ui
from nicegui.events import UploadEventArguments

from drivers.errors import FileError
from station.bench.lot_files import file_stem
from station.bench.lots import Progress
from station.console.operator.task import Task
from station.console.widgets import big_button
from station.console.work import show_error

LARGEST_MB = 60
_PICK = "() => document.querySelector('.q-uploader input[type=file]').click()"
_PRINT = """async () => {
  const answer = await fetch(%s);
  document.getElementById("paper")?.remove();
  const paper = Object.assign(document.createElement("iframe"), { id: "paper", srcdoc: await answer.text() });
  paper.onload = () => { paper.contentWindow.print(); window.focus(); };
  document.body.append(paper);
}"""


def accept_files(task: Task[Any], use: Callable[[Path, Progress], object]) -> None:
    """`use` runs in a thread, on a temporary copy."""

    def work(name: str, content: bytes, progress: Progress) -> None:
        with TemporaryDirectory() as folder:
            path = Path(folder, file_stem(name[-24:]) or "file")
            path.write_bytes(content)
            try:
                use(path, progress)
            except FileError as error:
                raise FileError(f"{str(error).replace(folder + os.sep, '')} Nothing was kept.") from None

    async def arrived(event: UploadEventArguments) -> None:
        upload.reset()
        content = await event.file.read()
        await task.act("Reading the file", lambda progress: work(event.file.name, content, progress))

    upload = ui.upload(
        auto_upload=True,
        max_file_size=LARGEST_MB * 10**6,
        on_upload=arrived,
        on_rejected=lambda: show_error(f"That file is too large. The most is {LARGEST_MB} MB."),
    ).classes("unseen")


def file_button(text: str, *, main: bool = False) -> None:
    big_button(text, kind="primary" if main else "plain", icon="upload_file").on("click", js_handler=_PICK)


def traveller_button(kit: str) -> None:
    big_button("Traveller", icon="print").on("click", js_handler=_PRINT % json.dumps(f"/traveller/{kit}"))
