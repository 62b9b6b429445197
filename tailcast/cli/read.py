"""`tailcast read`: show a file as it is understood."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tailcast.cli import read_options as flags


def read(
    file: Annotated[str, typer.Argument(help="A CSV, text, Excel or Parquet file, or yahoo:TICKER.")],
    column: flags.Column = None,
    kind: flags.Kind = None,
    ticker: flags.Ticker = None,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    date_format: flags.DateFormat = None,
    decimal: flags.Decimal = None,
    duplicates: flags.Duplicates = None,
    missing: flags.Missing = None,
    names: flags.Names = None,
    sheet: flags.Sheet = None,
    separator: flags.Separator = None,
    encoding: flags.Encoding = None,
) -> None:
    """Print a price file as tailcast understands it, as CSV, with notes on standard error."""
    from tempfile import TemporaryDirectory

    from tailcast.market import yahoo
    from tailcast.market.reading.prices import read_prices

    options = flags.read_options(
        column=column,
        kind=kind,
        ticker=ticker,
        date_column=date_column,
        date_order=date_order,
        date_format=date_format,
        decimal=decimal,
        duplicates=duplicates,
        missing=missing,
        names=names,
        sheet=sheet,
        separator=separator,
        encoding=encoding,
    )
    if file.startswith(yahoo.PREFIX):
        with TemporaryDirectory() as folder:
            reading = read_prices(yahoo.fetch(file.removeprefix(yahoo.PREFIX), Path(folder)), options)
    else:
        reading = read_prices(Path(file), options)
    for note in reading.notes:
        typer.echo(note, err=True)
    reading.frame.to_csv(sys.stdout, index=False, lineterminator="\n")
