"""Files on their way from a browser, and until they are stored or discarded. static/uploads.js sends them."""

import asyncio
import secrets
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Annotated

from fastapi import Query, Request
from fastapi.responses import JSONResponse
from nicegui import app
from pydantic import BaseModel, Field

from drivers.errors import FileError
from drivers.files.archives import new_file
from drivers.files.limits import MOST_BYTES, MOST_FILES
from station.console.access.bodies import UPLOADS
from station.errors import InputError
from station.progress import Progress
from station.workflows.intake.arrivals import Arrivals, gather
from station.workflows.intake.intake import Intake
from station.workflows.results.error_messages import operator_message

MOST_KEPT = 8
KEPT_S = 4 * 3600


class Announced(BaseModel):
    name: str
    size: Annotated[int, Field(ge=0)]


class Delivery:
    """The files of one drop, in a temporary folder that goes with it."""

    def __init__(self, announced: list[Announced]) -> None:
        if len(announced) > MOST_FILES or sum(each.size for each in announced) > MOST_BYTES:
            raise InputError(f"that is too much. The most is {MOST_FILES:,} files and {MOST_BYTES // 10**6:,} MB.")
        self.token = secrets.token_urlsafe(16)
        self.touched = time.monotonic()
        self.scanned = ("", "")
        """The serial that was in hand, and its part."""
        self.intake: Intake | None = None
        self.working = asyncio.Lock()
        self._folder = TemporaryDirectory(prefix="station-", ignore_cleanup_errors=True)
        self.scratch = Path(self._folder.name, "scratch")
        self._given = Path(self._folder.name, "given")
        self._files = [(new_file(self._given, each.name), each.size) for each in announced]
        self._arrivals: Arrivals | None = None
        self._unpacking = Lock()

    def write(self, number: int, at: int, content: bytes) -> None:
        if self._arrivals or not 0 <= number < len(self._files) or at + len(content) > self._files[number][1]:
            raise InputError("a file changed while it was being sent. Give it again.")
        with self._files[number][0].open("r+b") as file:
            file.seek(at)
            file.write(content)

    def arrivals(self, progress: Progress) -> Arrivals:
        """Return the files in the order in which they were given, with the zips unpacked."""
        with self._unpacking:
            if self._arrivals is None:
                if any(path.stat().st_size != size for path, size in self._files):
                    raise InputError("not all of the files have arrived. Give them again.")
                tops = [self._given / path.relative_to(self._given).parts[0] for path, _ in self._files]
                self._arrivals = gather(tops, self.scratch / secrets.token_hex(4), progress)
            return self._arrivals

    def remove(self) -> None:
        self._folder.cleanup()


class Deliveries:
    def __init__(self) -> None:
        self._kept: dict[str, Delivery] = {}

    def find(self, token: str) -> Delivery:
        if (delivery := self._kept.get(token)) is None:
            raise InputError("these files are no longer at the station. Give them again.")
        delivery.touched = time.monotonic()
        return delivery

    def add(self, delivery: Delivery) -> None:
        """Keep it, in place of those that have waited longest."""
        for place, each in enumerate(sorted(self._kept.values(), key=lambda each: -each.touched), start=1):
            if (place >= MOST_KEPT or time.monotonic() - each.touched > KEPT_S) and not each.working.locked():
                self.discard(each)
        self._kept[delivery.token] = delivery

    def discard(self, delivery: Delivery) -> None:
        self._kept.pop(delivery.token, None)
        delivery.remove()

    def discard_all(self) -> None:
        for each in list(self._kept.values()):
            self.discard(each)


deliveries = Deliveries()


def add_routes() -> None:
    app.on_shutdown(deliveries.discard_all)

    @app.post(f"{UPLOADS}/", include_in_schema=False)
    async def announce(files: list[Announced]) -> JSONResponse:
        try:
            deliveries.add(delivery := await asyncio.to_thread(Delivery, files))
        except (InputError, FileError, OSError) as error:
            return JSONResponse({"error": operator_message(error)}, 422)
        return JSONResponse({"token": delivery.token})

    @app.put(f"{UPLOADS}/{{token}}/{{number}}", include_in_schema=False)
    async def send(token: str, number: int, at: Annotated[int, Query(ge=0)], request: Request) -> JSONResponse:
        try:
            await asyncio.to_thread(deliveries.find(token).write, number, at, await request.body())
        except (InputError, OSError) as error:
            return JSONResponse({"error": operator_message(error)}, 422)
        return JSONResponse({})
