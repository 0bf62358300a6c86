"""A bound on what a request may send, whether or not it states its length."""

from collections import deque

from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope

MEGABYTE = 2**20
LARGEST_UPLOAD = 64 * MEGABYTE
LARGEST_BODY = MEGABYTE
UPLOADS = "/uploads"


def body_limit(path: str) -> int:
    return LARGEST_UPLOAD if path.startswith(("/_nicegui/client/", f"{UPLOADS}/")) else LARGEST_BODY


async def bounded(scope: Scope, receive: Receive) -> Receive | None:
    """Takes in the whole body, to be received again; None if it is too large. So no route acts on half of one."""
    room = body_limit(scope["path"])
    stated = Headers(scope=scope).get("content-length", "")
    if stated.isdecimal() and (len(stated) > 18 or int(stated) > room):
        return None
    messages = deque[Message]()
    while not messages or messages[-1].get("more_body"):
        messages.append(await receive())
        room -= len(messages[-1].get("body", b""))
        if room < 0:
            return None

    async def again() -> Message:
        return messages.popleft() if messages else await receive()

    return again
