"""An engineer signs for one decision at a screen where somebody else, or nobody, is signed in."""

from math import ceil
from threading import Lock

from station.console.access.sessions import Guesses
from station.console.access.users import Users, listed_users, users_path
from station.errors import InputError

NO_ENGINEER = (
    "Only an engineer can accept a lens that does not pass, and none is registered here. "
    "An engineer registers with: station users add NAME --role engineer --db DB"
)
_guesses = Guesses(free=5)
_one_at_a_time = Lock()


def engineers(db: str) -> list[str]:
    """Return the names of those who can sign with a password."""
    return [name for name, user in listed_users(db).items() if user.role == "engineer" and user.password_hash]


def signed_off(db: str, name: str, password: str) -> str:
    """Return the engineer's name, if the password is theirs."""
    with _one_at_a_time:
        if wait := ceil(_guesses.wait_s(name)):
            raise InputError(f"too many wrong tries. Wait {wait} s, and try again.")
        _guesses.count(name)
        user = Users(users_path(db)).with_password(name, password)
        if user is None or user.role != "engineer":
            raise InputError(f"that is not the password of the engineer {name}. The lens is not accepted.")
        _guesses.forget(name)
    return user.name
