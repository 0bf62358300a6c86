"""Where a store is: a file's path, or a URL."""

from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from station.store.errors import StoreError

FORM = "Give a file's path, or postgresql://user:password@host/database with any @, / or : in the password as %XX."


def parse_address(db: str | Path) -> URL:
    """An address that cannot be read is not repeated, since it may hold a password."""
    text = str(db)
    if "://" not in text:
        if text.startswith(("postgres:", "postgresql:", "postgresql+")) or "password=" in text:
            raise StoreError(f"the store's address is not a URL. {FORM}")
        return _file(text)
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise StoreError(f"the store's URL cannot be read. {FORM}") from None
    if url.get_backend_name() == "sqlite":
        return _file(url.database or "")
    if url.get_backend_name() not in ("postgres", "postgresql"):
        raise StoreError(f"a store is kept in SQLite or PostgreSQL, not in {url.get_backend_name()}. {FORM}")
    if any("@" in (each or "") for each in (url.host, url.database, *url.query)):
        raise StoreError(f"the store's URL cannot be read. {FORM}")
    return url.set(drivername="postgresql+psycopg")


def _file(path: str) -> URL:
    if path in ("", ":memory:") or Path(path).is_dir():
        raise StoreError(f"'{path}' is not a file, so it cannot be a store. Give a path such as stock.db.")
    return URL.create("sqlite", database=str(Path(path).absolute()))


def shown(url: URL) -> str:
    if url.drivername == "sqlite":
        return str(url.database)
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()


def without_passwords(text: str, url: URL) -> str:
    for password in (url.password, *url.normalized_query.get("password", ())):
        if password:
            text = text.replace(str(password), "***")
    return text
