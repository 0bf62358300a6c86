"""The one door through which every request and every web socket comes."""

from typing import TYPE_CHECKING
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from station.console.access.bodies import MEGABYTE, body_limit, bounded
from station.console.access.identity import SCOPE_KEY, Visitor, everyone, requester
from station.console.access.origins import Site, protective_headers
from station.console.access.pages import refusal_page
from station.console.access.sign_in import SIGN_IN, SIGN_OUT, SignIn
from station.console.access.users import Users, users_path
from station.errors import InputError
from station.inventory.database.inventory import login_name

if TYPE_CHECKING:
    from station.console.context import ConsoleContext

AGAINST_POLICY = {"type": "websocket.close", "code": 1008}


def guard(app: Starlette, context: "ConsoleContext", host: str, port: int) -> None:
    """Puts the gate outside all other middleware, even what is added later, and outside the error pages."""
    site = Site.listening_on(host)
    sign_in = None
    if not site.private:
        users = Users(users_path(context.store.name))
        if not users.all():
            raise InputError(
                f"other computers could reach this console, so it needs sign-in, and {users.path} has no users. "
                "Add one with 'station users add NAME --role engineer --db DB'."
            )
        sign_in = SignIn(users, port)
    everyone.visitor = local = None if sign_in else Visitor(login_name(), "engineer", signed_in=False)
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: Gate(build(), site, sign_in, local)  # type: ignore[method-assign]


class Gate:
    def __init__(self, app: ASGIApp, site: Site, sign_in: SignIn | None, local: Visitor | None) -> None:
        self._app = app
        self._site = site
        self._sign_in = sign_in
        self._local = local

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            await self._request(scope, receive, _protected(scope, send))
        elif scope["type"] == "websocket":
            await self._socket(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _visitor(self, scope: Scope) -> Visitor | None:
        if self._sign_in is None:
            return self._local
        user = self._sign_in.user(HTTPConnection(scope))
        return Visitor(user.name, user.role) if user else None

    async def _request(self, scope: Scope, receive: Receive, send: Send) -> None:
        if objection := self._site.objection(scope):
            return await _refusal(scope, 403, objection)(scope, receive, send)
        path = scope["path"]
        door = self._sign_in if path in (SIGN_IN, SIGN_OUT) else None
        visitor = None if door else self._visitor(scope)
        if not door and (refusal := _unwelcome(scope, visitor)):
            return await refusal(scope, receive, send)
        if (body := await bounded(scope, receive)) is None:
            words = f"this is larger than {body_limit(path) // MEGABYTE} MB. Send less at a time."
            return await _refusal(scope, 413, words)(scope, receive, send)
        if door:
            return await (await door.answer(Request(scope, body)))(scope, body, send)
        return await self._admit(visitor, scope, body, send)

    async def _socket(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._site.objection(scope) or (visitor := self._visitor(scope)) is None:
            return await send(AGAINST_POLICY)

        async def while_signed_in() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and self._visitor(scope) != visitor:
                await send(AGAINST_POLICY)
                return AGAINST_POLICY | {"type": "websocket.disconnect"}
            return message

        return await self._admit(visitor, scope, while_signed_in, send)

    async def _admit(self, visitor: Visitor | None, scope: Scope, receive: Receive, send: Send) -> None:
        scope[SCOPE_KEY] = visitor
        before = requester.set(visitor)
        try:
            await self._app(scope, receive, send)
        finally:
            requester.reset(before)


def _unwelcome(scope: Scope, visitor: Visitor | None) -> Response | None:
    path = scope["path"]
    if visitor is None and scope["method"] == "GET" and not path.startswith(("/api/", "/_nicegui")):
        query = scope["query_string"].decode("latin-1")
        return RedirectResponse(f"{SIGN_IN}?next={quote(quote(path) + (query and f'?{query}'), safe='')}", 303)
    if visitor is None:
        response = _refusal(scope, 401, "sign in first, or send a token as 'Authorization: Bearer TOKEN'.")
        response.headers["www-authenticate"] = "Bearer"
        return response
    if visitor.role != "engineer" and path.split("/")[1:2] == ["engineer"]:
        return _refusal(scope, 403, f"this screen is for engineers, and {visitor.name} is signed in as an operator.")
    return None


def _refusal(scope: Scope, status: int, words: str) -> Response:
    if scope["path"].startswith(("/api/", "/_nicegui")):
        return JSONResponse({"error": words}, status)
    return refusal_page(words, status)


def _protected(scope: Scope, send: Send) -> Send:
    headers = protective_headers(scope)

    async def protected(message: Message) -> None:
        if message["type"] == "http.response.start":
            message.setdefault("headers", [])
            MutableHeaders(scope=message).update(headers)
        await send(message)

    return protected
