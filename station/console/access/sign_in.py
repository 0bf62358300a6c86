"""Signing in and out, by plain forms: nothing else of the console is served before that."""

import re
from math import ceil
from urllib.parse import parse_qsl

from anyio import CapacityLimiter, to_thread
from starlette.requests import HTTPConnection, Request
from starlette.responses import RedirectResponse, Response

from station.console.access.pages import sign_in_page, sign_out_page
from station.console.access.sessions import SESSION_S, Guesses, Sessions
from station.console.access.users import User, Users

SIGN_IN = "/sign-in"
SIGN_OUT = "/sign-out"


class SignIn:
    def __init__(self, users: Users, port: int) -> None:
        self._users = users
        self._sessions = Sessions(users)
        self._cookie = f"station-{port}"  # a browser shares cookies among a host's ports
        self._by_name = Guesses(free=5)
        self._by_address = Guesses(free=20)
        self._hashing = CapacityLimiter(2)

    def user(self, connection: HTTPConnection) -> User | None:
        """A token opens the API alone."""
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and connection.scope["path"].startswith("/api/"):
            return self._users.with_token(token.strip())
        return self._sessions.user(connection.cookies.get(self._cookie, ""))

    async def answer(self, request: Request) -> Response:
        signing_in = request.scope["path"] == SIGN_IN
        if request.method != "POST":
            return sign_in_page() if signing_in else sign_out_page()
        if signing_in:
            return await self._check(request)
        self._sessions.close(request.cookies.get(self._cookie, ""))
        response = RedirectResponse(SIGN_IN, 303)
        response.delete_cookie(self._cookie)
        return response

    async def _check(self, request: Request) -> Response:
        form = dict(parse_qsl((await request.body()).decode(errors="replace")))
        name = form.get("name", "").strip()[:65]
        address = request.client.host if request.client else ""
        if wait := ceil(max(self._by_name.wait_s(name), self._by_address.wait_s(address))):
            response = sign_in_page(f"Too many wrong tries. Wait {wait} s, and try again.", name, 429)
            response.headers["retry-after"] = str(wait)
            return response
        self._by_name.count(name)  # before the answer is known, or many could be sent at once
        self._by_address.count(address)
        password = form.get("password", "")
        user = await to_thread.run_sync(self._users.with_password, name, password, limiter=self._hashing)
        if user is None:
            return sign_in_page("The name or the password is wrong.", name, 401)
        self._by_name.forget(name)
        self._by_address.take_back(address)
        self._sessions.close(request.cookies.get(self._cookie, ""))
        wanted = request.query_params.get("next", "/")
        response = RedirectResponse(wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else "/", 303)
        secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:")
        response.set_cookie(self._cookie, self._sessions.open(user), SESSION_S, secure=secure, httponly=True)
        return response
