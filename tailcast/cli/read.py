"""`tailcast read`: show a file as it is understood."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli.reading_flags import with_read_options

if TYPE_CHECKING:
    from tailcast.settings.reading import ReadOptions


@with_read_options
def read(
    file: Annotated[str, typer.Argument(help="A CSV, text, Excel or Parquet file, or yahoo:TICKER.")],
    *,
    options: "ReadOptions",
) -> None:
    """Print a price file as tailcast understands it, as CSV, with notes on standard error."""
    from tempfile import TemporaryDirectory

    from tailcast.market import yahoo
    from tailcast.market.reading.prices import read_prices

    if file.startswith(yahoo.PREFIX):
        with TemporaryDirectory() as folder:
            reading = read_prices(yahoo.fetch(file.removeprefix(yahoo.PREFIX), Path(folder)), options)
    else:
        reading = read_prices(Path(file), options)
    for note in reading.notes:
        typer.echo(note, err=True)
    reading.frame.to_csv(sys.stdout, index=False, lineterminator="\n")
