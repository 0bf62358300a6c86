"""Who is behind the page or the request that is being served."""

from contextvars import ContextVar
from dataclasses import dataclass

from nicegui.slot import Slot

from station.console.access.users import Role

SCOPE_KEY = "station.visitor"


@dataclass(frozen=True)
class Visitor:
    name: str
    role: Role
    signed_in: bool = True


@dataclass
class Everyone:
    """Where no sign-in is needed, all visitors are this one."""

    visitor: Visitor | None = None


everyone = Everyone()
requester: ContextVar[Visitor | None] = ContextVar("requester", default=None)


def _visitor() -> Visitor:
    stack = Slot.get_stack()
    opener: Visitor | None = stack[-1].parent.client.request.scope.get(SCOPE_KEY) if stack else None
    if visitor := opener or requester.get() or everyone.visitor:
        return visitor
    raise RuntimeError("Nobody is being served here. Ask in the page or its handler, before work goes to a thread.")


def who() -> str:
    return _visitor().name


def role() -> Role:
    return _visitor().role


def signed_in() -> bool:
    """Whether there is anything to sign out of."""
    return _visitor().signed_in
