"""Results go to standard output; progress and warnings go to standard error. Users' text is never markup."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from drivers.files.atomic import write_whole

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


def say(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(Text(text, style=style))


def note(text: str, style: str = "") -> None:
    Console(stderr=True, soft_wrap=True).print(Text(text, style=style))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}", "yellow")


def write_page(path: Path, page: str, subject: str = "The report is") -> None:
    write_whole(path, page.encode())
    note(f"{subject} in {path}.")


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:
        console.width = 200
    console.print(table)
