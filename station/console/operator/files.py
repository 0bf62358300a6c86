"""Files in and out: those that are dropped on the page or chosen, and a traveller to print."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nicegui import ui
from nicegui.events import MultiUploadEventArguments

from drivers.errors import FileError
from drivers.files.archives import new_file
from station.console.operator.task import Task
from station.console.widgets import big_button
from station.console.work import show_error
from station.errors import InputError
from station.progress import Progress

LARGEST_MB = 60
_PICK = "() => document.querySelector('input[type=file]').click()"
_PRINT = """async () => {
  const answer = await fetch(%s);
  document.getElementById("paper")?.remove();
  const paper = Object.assign(document.createElement("iframe"), { id: "paper", srcdoc: await answer.text() });
  paper.onload = () => { paper.contentWindow.print(); window.focus(); };
  document.body.append(paper);
}"""


def accept_files(task: Task[Any], use: Callable[[list[Path], Progress], object], *, several: bool = False) -> None:
    """`use` runs in a thread, on temporary copies. With `several`, files that are given together come together."""

    def work(files: list[tuple[str, bytes]], progress: Progress) -> None:
        if len(files) > 1 and not several:
            raise refusal(f"this screen takes one file at a time, and these are {len(files)}.")
        with TemporaryDirectory() as folder:
            paths = [new_file(Path(folder, str(n)), name or "file") for n, (name, _) in enumerate(files)]
            for path, (_, content) in zip(paths, files, strict=True):
                path.write_bytes(content)
            try:
                use(paths, progress)
            except (FileError, InputError) as error:
                raise refusal(without_folders(str(error), paths)) from None

    async def arrived(event: MultiUploadEventArguments) -> None:
        upload.reset()
        files = [(file.name, await file.read()) for file in event.files]
        await task.act("Reading the file", lambda progress: work(files, progress))

    upload = ui.upload(
        auto_upload=True,
        multiple=True,  # or all but the first of several would be dropped without a word
        max_file_size=LARGEST_MB * 10**6,
        max_total_size=LARGEST_MB * 10**6,
        on_multi_upload=arrived,
        on_rejected=lambda: show_error(f"That is too large. The most is {LARGEST_MB} MB at a time."),
    ).classes("unseen")


def take_deliveries(then: Callable[[str], Any] | None = None) -> None:
    """Let files be chosen, as well as dropped. `then` gets their delivery's token; without it they go to be matched."""
    ui.element("input").props("type=file multiple").classes(f"unseen delivers{' takes-deliveries' * bool(then)}")
    if then:
        ui.on("delivered", lambda event: then(str(event.args)))


def delivery_buttons() -> None:
    file_button("Files")
    big_button("Folder", icon="drive_folder_upload").on("click", js_handler="() => chooseFolder()")


def refusal(words: str) -> InputError:
    return InputError(words if "Nothing was" in words else f"{words} Nothing was kept.")


def without_folders(words: str, paths: list[Path]) -> str:
    """Return the words with only the names of these temporary files."""
    for path in paths:
        words = words.replace(f"{path.parent}{os.sep}", "")
    return words


def file_button(text: str, *, main: bool = False) -> None:
    big_button(text, kind="primary" if main else "plain", icon="upload_file").on("click", js_handler=_PICK)


def traveller_button(kit: str) -> None:
    big_button("Traveller", icon="print").on("click", js_handler=_PRINT % json.dumps(f"/traveller/{kit}"))
