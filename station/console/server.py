"""Puts the console together, and serves it."""

import socket
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from station.console import access, api, engineer
from station.console.context import ConsoleContext
from station.console.operator import pages
from station.errors import InputError

FAVICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="6" fill="#1d2733"/>'
    '<path d="M16 4q11 12 0 24q-11-12 0-24" fill="#9cc9ea"/></svg>'
)


def application(context: ConsoleContext, host: str, port: int) -> FastAPI:
    """Once in a process, since NiceGUI's pages are global."""
    app = FastAPI(title="Virtual Assembly Station", docs_url=None, redoc_url=None, openapi_url=None)
    access.guard(app, context, host, port)
    api.add_routes(app, context)
    engineer.add_pages(context)
    pages.add_pages(context)
    ui.run_with(
        app,
        title="Assembly station",
        favicon=FAVICON,
        language="en-US",
        reconnect_timeout=10,
        tailwind=False,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return app


def serve(context: ConsoleContext, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Until it is interrupted. Port 0 takes a free one."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}. Choose another --port.") from None
    with listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port = listener.getsockname()[1]
        app = application(context, host, port)
        announce(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
        try:
            uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])
        finally:
            context.desk.close()
