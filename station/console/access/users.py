"""The file of users: names, roles, and hashes of passwords and tokens."""

import hashlib
import hmac
import json
import os
import secrets
import tempfile
import unicodedata
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal, get_args

from station.errors import InputError, suggestion

Role = Literal["operator", "engineer"]
ROLES: tuple[Role, ...] = get_args(Role)
FILE_VARIABLE = "STATION_USERS"
SHORTEST_PASSWORD = 8
COST = (2**15, 8, 3)  # scrypt's N, r and p: 32 MB for each guess


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    password_hash: str = ""
    token_hash: str = ""


def users_path(db: str | Path | None) -> Path:
    if named := os.environ.get(FILE_VARIABLE):
        return Path(named)
    if db is None or ("://" in str(db) and not str(db).startswith("sqlite:///")):
        raise InputError(f"users are kept beside an SQLite store. Give its path, or name a file in {FILE_VARIABLE}.")
    return Path(f"{str(db).removeprefix('sqlite:///')}.users.json")


def listed_users(db: str | Path) -> dict[str, User]:
    """Return the users of a store; none for a server's store that names no file of them."""
    try:
        path = users_path(db)
    except InputError:
        return {}
    return Users(path).all()


def _scrypt(password: str, salt: bytes, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return f"scrypt:{n}:{r}:{p}:{salt.hex()}:{hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, maxmem=2**28).hex()}"


def _token_hash(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


class Users:
    """The file is read at each use, so a running console follows its changes."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def all(self) -> dict[str, User]:
        try:
            users = [User(**each) for each in json.loads(self.path.read_bytes())["users"]]
            if any(user.role not in ROLES for user in users):
                raise ValueError("a role is unknown")
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError, OSError) as error:
            raise InputError(f"{self.path} cannot be read as users ({error}). Restore it, or move it away.") from None
        return {user.name: user for user in users}

    def add(self, name: str, role: str, password: str | None) -> None:
        """Replaces the role and password of a name that is known. Without a password, only a token lets it in."""
        if not name or name != name.strip() or not name.isprintable() or len(name) > 64:
            raise InputError(f"{name!r} cannot be a name. Give 1 to 64 printable characters, with no space at an end.")
        if role not in ROLES:
            raise InputError(f"there is no role '{role}'. {suggestion(role, ROLES)}")
        if password is not None and len(password) < SHORTEST_PASSWORD:
            raise InputError(f"the password is too short. Give {SHORTEST_PASSWORD} characters or more.")
        hashed = "" if password is None else _scrypt(password, secrets.token_bytes(16), *COST)
        users = self.all()
        self._write(users | {name: User(name, role, hashed, users[name].token_hash if name in users else "")})

    def remove(self, name: str) -> None:
        self._write({key: user for key, user in self._including(name).items() if key != name})

    def new_token(self, name: str) -> str:
        """It replaces the one before, and cannot be shown again."""
        users = self._including(name)
        token = secrets.token_urlsafe(32)
        self._write(users | {name: replace(users[name], token_hash=_token_hash(token))})
        return token

    def with_password(self, name: str, password: str) -> User | None:
        """An unknown name takes as long as a wrong password."""
        user = self.all().get(name)
        if user is None or not user.password_hash:
            _scrypt(password, bytes(16), *COST)
            return None
        _, n, r, p, salt, _ = user.password_hash.split(":")
        hashed = _scrypt(password, bytes.fromhex(salt), int(n), int(r), int(p))
        return user if hmac.compare_digest(hashed, user.password_hash) else None

    def with_token(self, token: str) -> User | None:
        hashed = _token_hash(token)
        return next((user for user in self.all().values() if hmac.compare_digest(user.token_hash, hashed)), None)

    def _including(self, name: str) -> dict[str, User]:
        if name not in (users := self.all()):
            raise InputError(f"{self.path} has no user '{name}'. {suggestion(name, users) if users else 'Add one.'}")
        return users

    def _write(self, users: dict[str, User]) -> None:
        """Whole or not at all, and never readable by others: a temporary file is its owner's alone."""
        handle, draft = tempfile.mkstemp(dir=self.path.parent, prefix=".users-")
        try:
            with os.fdopen(handle, "w", encoding="utf-8") as file:
                json.dump({"format": 1, "users": [asdict(user) for user in users.values()]}, file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(self.path)
        finally:
            Path(draft).unlink(missing_ok=True)
