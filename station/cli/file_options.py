"""The options of `station` itself, which settle how files are read."""

from typing import Annotated

import typer

Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", envvar="STATION_ENCODING", help="Of files not in Unicode, such as cp1250.")
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="MARK", envvar="STATION_DECIMAL", help="point or comma: what 1,234 means.")
]
Separator = Annotated[
    str | None, typer.Option(metavar="SIGN", envvar="STATION_SEPARATOR", help="Between cells: a sign, tab or space.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", envvar="STATION_SHEET", help="Of a workbook with several.")]
