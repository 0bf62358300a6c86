"""Who has signed in, and how long a guesser must wait. Both are forgotten when the console stops."""

import secrets
import time
from collections.abc import Callable

from station.console.access.users import User, Users

SESSION_S = 12 * 3600
LONGEST_WAIT_S = 300
FORGIVEN_AFTER_S = 3600

Clock = Callable[[], float]


class Sessions:
    def __init__(self, users: Users, clock: Clock = time.time) -> None:
        self._users = users
        self._clock = clock
        self._open: dict[str, tuple[User, float]] = {}

    def open(self, user: User) -> str:
        now = self._clock()
        key = secrets.token_urlsafe(32)
        self._open = {other: entry for other, entry in self._open.items() if entry[1] > now}
        self._open[key] = user, now + SESSION_S
        return key

    def close(self, key: str) -> None:
        self._open.pop(key, None)

    def user(self, key: str) -> User | None:
        """A session ends with any change to its user."""
        user, until = self._open.get(key, (None, 0.0))
        return user if user and self._clock() < until and self._users.all().get(user.name) == user else None


class Guesses:
    """After the free ones, each guess doubles the wait for the next."""

    def __init__(self, free: int, clock: Clock = time.monotonic) -> None:
        self._free = free
        self._clock = clock
        self._made: dict[str, tuple[int, float]] = {}

    def wait_s(self, key: str) -> float:
        count, last = self._made.get(key, (0, 0.0))
        if count < self._free:
            return 0.0
        return max(last + min(5 * 2.0 ** min(count - self._free, 10), LONGEST_WAIT_S) - self._clock(), 0.0)

    def count(self, key: str) -> None:
        now = self._clock()
        self._made = {other: made for other, made in self._made.items() if now - made[1] < FORGIVEN_AFTER_S}
        self._made[key] = self._made.get(key, (0, 0.0))[0] + 1, now

    def take_back(self, key: str) -> None:
        """The last one was right."""
        count, last = self._made.get(key, (1, 0.0))
        self._made[key] = count - 1, last

    def forget(self, key: str) -> None:
        self._made.pop(key, None)
