"""Telling the console's own pages from those of other sites."""

import os
import re
import socket
from dataclasses import dataclass
from ipaddress import ip_address

from starlette.datastructures import Headers
from starlette.types import Scope

from station.errors import InputError

HOSTS_VARIABLE = "STATION_HOSTS"
LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})
FORWARDING = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def name_in(host: str) -> str | None:
    """Of `name`, `name:port` or `[address]:port`."""
    match = _HOST.fullmatch(host.lower())
    return (match[1] or match[2]) if match else None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@dataclass(frozen=True)
class Site:
    names: frozenset[str]
    private: bool
    """Whether only this computer reaches it."""

    @classmethod
    def listening_on(cls, host: str) -> "Site":
        """A further name means that others come, if only through a proxy on this computer."""
        further = set()
        for written in os.environ.get(HOSTS_VARIABLE, "").replace(",", " ").split():
            if (name := name_in(written)) is None:
                raise InputError(f"{HOSTS_VARIABLE} has '{written}'. List plain names, such as bench1.plant.example.")
            further.add(name)
        own = {host.lower()} if is_loopback(host) else {host.lower(), socket.gethostname().lower()}
        return cls(LOOPBACK_NAMES | further | (own - {"0.0.0.0", "::", ""}), is_loopback(host) and not further)

    def objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        arrived_at = (scope.get("server") or ("",))[0]
        hosts = headers.getlist("host")
        if len(hosts) != 1 or name_in(hosts[0]) not in self.names | {arrived_at}:
            return f"the console does not answer to this host name. If it should, list it in {HOSTS_VARIABLE}."
        if self.private and any(key in headers for key in FORWARDING):
            return f"this came through a proxy, which needs sign-in. List the proxy's name in {HOSTS_VARIABLE}."
        own = (f"http://{hosts[0].lower()}", f"https://{hosts[0].lower()}")
        foreign = any(origin.lower() not in own for origin in headers.getlist("origin"))
        is_link = scope.get("method") == "GET" and headers.get("sec-fetch-dest") == "document"
        if foreign or (headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_link):
            return "this came from another site's page. Open the console itself."
        return None


def protective_headers(scope: Scope) -> dict[str, str]:
    """Vue compiles its templates in the page, and NiceGUI starts it inline: hence the two `unsafe` sources."""
    policy = (
        "default-src 'self'",
        "script-src 'self' 'unsafe-inline' 'unsafe-eval'",
        "style-src 'self' 'unsafe-inline'",
        "img-src 'self' data: blob:",
        "font-src 'self' data:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    )
    headers = {
        "content-security-policy": "; ".join(policy),
        "x-frame-options": "DENY",
        "x-content-type-options": "nosniff",
        "referrer-policy": "same-origin",
        "cross-origin-resource-policy": "same-origin",
    }
    return headers if scope["path"].startswith("/_nicegui/") else headers | {"cache-control": "no-store"}
