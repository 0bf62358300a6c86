"""`station users`: who may sign in to the console from other computers."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.output import AsJson, note, print_json, print_table, say

if TYPE_CHECKING:
    from station.console.access.users import Users

Name = Annotated[str, typer.Argument(metavar="NAME", help="As it will stand in the records.")]
Beside = Annotated[
    str | None, typer.Option("--db", metavar="DB", help="The SQLite store, unless STATION_USERS names a file.")
]

users_app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Say who may sign in to the console.")


def _users(db: str | None) -> "Users":
    from station.console.access.users import Users, users_path

    return Users(users_path(db))


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@users_app.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help="operator or engineer.")] = "operator",
    no_password: Annotated[bool, typer.Option("--no-password", help="For a program, which uses a token.")] = False,
    db: Beside = None,
    as_json: AsJson = False,
) -> None:
    """Add a user, or set a user's role and password anew. The password is asked for, or read from standard input."""
    users = _users(db)
    users.add(name, role, None if no_password else _password())
    if as_json:
        print_json({"file": str(users.path), "name": name, "role": role})
    else:
        say(f"{name} is an {role}, in {users.path}.")


@users_app.command()
def remove(name: Name, db: Beside = None, as_json: AsJson = False) -> None:
    """Remove a user, whose token and open pages stop working at once."""
    _users(db).remove(name)
    if as_json:
        print_json({"removed": name})
    else:
        say(f"{name} is removed.")


@users_app.command("list")
def list_(db: Beside = None, as_json: AsJson = False) -> None:
    """List the users and their roles."""
    users = _users(db)
    rows = [(each.name, each.role, bool(each.password_hash), bool(each.token_hash)) for each in users.all().values()]
    columns = ("name", "role", "password", "token")
    if as_json:
        print_json({"file": str(users.path), "users": [dict(zip(columns, row, strict=True)) for row in rows]})
    elif rows:
        print_table(columns, ((name, role, *("yes" if has else "no" for has in ways)) for name, role, *ways in rows))
    else:
        say(f"{users.path} has no users.")


@users_app.command()
def token(name: Name, db: Beside = None, as_json: AsJson = False) -> None:
    """Make a bearer token for the API, in place of the user's last one."""
    made = _users(db).new_token(name)
    note("Keep this token: it cannot be shown again.")
    if as_json:
        print_json({"name": name, "token": made})
    else:
        say(made)
