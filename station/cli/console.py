"""`station console`."""

import signal
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from station.cli.output import say
from station.errors import InputError

DEFAULT_STORE = "station.db"


def console(
    demo: Annotated[bool, typer.Option("--demo", help="On a simulated bench, with stock in it.")] = False,
    db: Annotated[
        str | None,
        typer.Option("--db", metavar="DB", help=f"The store's path or URL: {DEFAULT_STORE}, or a temporary demo."),
    ] = None,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="The bench file.")] = None,
    design: Annotated[str | None, typer.Option(metavar="NAME", help="Which design, for this run.")] = None,
    host: Annotated[str, typer.Option(metavar="H", help="Any address but loopback needs sign-in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes a free one.")] = 8080,
) -> None:
    """Serve the shop-floor console: measure, get a kit, build it and align it, in a browser."""
    from station.console.context import ConsoleContext
    from station.console.server import serve
    from station.demo.showroom import open_showroom
    from station.store import open_store
    from station.workflows.measuring.bench_file import load_bench

    if demo and (bench or design):
        raise InputError("--demo brings its own bench and design. Leave out --bench and --design, or --demo.")
    setup = load_bench(bench) if bench else None
    showroom = None
    with suppress(KeyboardInterrupt), ExitStack() as opened:
        opened.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        if demo:
            folder = Path(opened.enter_context(TemporaryDirectory(prefix="station-demo-")))
            db = db or str(folder / DEFAULT_STORE)
        store = opened.enter_context(open_store(db or DEFAULT_STORE, create=True))
        if demo:
            showroom = opened.enter_context(open_showroom(store, folder))
            setup = showroom.bench
            design = showroom.world.design.name
        serve(ConsoleContext(store, setup, design, showroom, port), host, port, _announce)


def _announce(address: str) -> None:
    say(f"The console is at {address}", "bold")
    say("Open that in a browser. Ctrl-C here ends it.")
    sys.stdout.flush()
