"""`tailcast backtest`: validate VaR and ES forecasts that were made elsewhere."""

import gc
import json
import math
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli import read_options as flags
from tailcast.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_MOST_MODELS_IN_FULL = 3
_WIDTH = 100

# Each test's statistic, p-value and Monte Carlo p-value.
_TESTS: dict[str, tuple[str | None, ...]] = {
    "Exact binomial": (None, "binomial_p", None),
    "Kupiec": ("kupiec_lr", "kupiec_p", "kupiec_mc_p"),
    "Independence": ("independence_lr", "independence_p", "independence_mc_p"),
    "Conditional coverage": ("cc_lr", "cc_p", "cc_mc_p"),
    "Dynamic quantile": ("dq_stat", "dq_p", "dq_mc_p"),
    "Time until first failure": ("tuff_lr", "tuff_p", "tuff_mc_p"),
    "Time between failures": ("tbf_lr", "tbf_p", "tbf_mc_p"),
    "Duration": ("duration_lr", "duration_p", "duration_mc_p"),
    "ES: McNeil-Frey": ("mcneil_frey_stat", "mcneil_frey_p", "mcneil_frey_mc_p"),
    "ES: Acerbi-Szekely Z2": ("z2", None, "z2_p"),
    "ES: Nolde-Ziegel": ("nolde_ziegel_stat", "nolde_ziegel_p", "nolde_ziegel_mc_p"),
}
_OVERVIEW = ("series", "span", "model", "n", "breaches", "expected", "zone", "pinball", "loss_ratio", "dm_p", "in_mcs")


def _column(flag: str, meaning: str) -> Any:
    return typer.Option(flag, metavar="COLUMN", help=meaning, show_default=False)


def backtest(
    file: Annotated[Path, typer.Argument(help="A table with date, ret (or pnl) and var, and optionally es and model.")],
    alpha: Annotated[float, typer.Option(help="The tail probability: 0.01 for 99% VaR.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure, as a list of leaderboard rows.")] = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an HTML report.")] = None,
    ret: Annotated[str | None, _column("--ret", "The returns or P&L, if the header does not say so.")] = None,
    var: Annotated[list[str] | None, _column("--var", "A VaR column; repeat it for several models.")] = None,
    es: Annotated[list[str] | None, _column("--es", "The ES column of each --var, in the same order.")] = None,
    benchmark: Annotated[
        str | None, typer.Option(metavar="MODEL", help="The model to compare with: by default garch_t, or the first.")
    ] = None,
    horizon: Annotated[int, typer.Option(help="The days that each row covers; periods must not overlap.")] = 1,
    seed: Annotated[int, typer.Option(help="Fixes the Monte Carlo and bootstrap p-values.")] = 0,
    date_column: flags.DateColumn = None,
    date_order: flags.DateOrder = None,
    date_format: flags.DateFormat = None,
    decimal: flags.Decimal = None,
    missing: flags.Missing = None,
    names: flags.Names = None,
    sheet: flags.Sheet = None,
    separator: flags.Separator = None,
    encoding: flags.Encoding = None,
) -> None:
    """Validate VaR and ES forecasts that were made elsewhere."""
    gc.set_threshold(200_000)  # imports are most of the run, and sweeping their objects for cycles adds a fifth
    from tailcast.market.reading.dated import read_dated_table
    from tailcast.validation.external import backtest_table, check_options
    from tailcast.validation.layout import ColumnChoice, to_long

    check_options(alpha, seed, horizon)
    if report is not None and (report.is_dir() or report.resolve() == file.resolve()):
        raise InputError(f"--report {report} is a folder or the input itself; give a new file, such as backtest.html")
    dates = {"date_column": date_column, "date_order": date_order, "date_format": date_format}
    cells = {"decimal": decimal, "missing": missing, "separator": separator, "encoding": encoding}
    read = read_dated_table(file, flags.read_options(names=names, sheet=sheet, **dates, **cells))
    long = to_long(read.frame, alpha, ColumnChoice(ret, tuple(var or ()), tuple(es or ())), file.stem, str(file))
    result = backtest_table(long.table, alpha, str(file), benchmark, seed, horizon)
    notes = [*read.notes, *long.notes, *result.notes]
    for note in notes:
        print(f"note: {_printable(note)}", file=sys.stderr)
    if report is not None:
        from tailcast.report.external import write_backtest_report

        # Only decimal returns can be shown as percentages; anything larger stays in its own units.
        money = long.is_pnl or bool(read.money_columns) or bool(result.forecasts["ret"].abs().quantile(0.9) > 0.3)
        write_backtest_report(report, result.forecasts, result.leaderboard, notes, money)
        print(f"report: {report}", file=sys.stderr)
    print(_json(result.leaderboard) if as_json else _text(result.leaderboard))


def _printable(text: str) -> str:
    """Names come from the user's file, and a terminal would obey the control characters in them."""
    return "".join(character if character.isprintable() else " " for character in text)


def _rows(leaderboard: "pd.DataFrame") -> list[dict[str, Any]]:
    return [
        {str(name): None if isinstance(cell, float) and not math.isfinite(cell) else cell for name, cell in row.items()}
        for row in leaderboard.to_dict("records")
    ]


def _json(leaderboard: "pd.DataFrame") -> str:
    return json.dumps(_rows(leaderboard), indent=2, allow_nan=False)


def _text(leaderboard: "pd.DataFrame") -> str:
    from tailcast.validation.verdict import verdict

    rows = _rows(leaderboard)
    shown = [name for name in _OVERVIEW if leaderboard[name].notna().any()]
    shown = [name for name in shown if name not in ("series", "span") or leaderboard[name].nunique() > 1]
    shown += ["capital"] * bool(leaderboard["capital"].notna().any()) + ["verdict"]
    keys = shown[: shown.index("model") + 1]
    sections = [_table(shown, [[_cell(row[name], name) for name in shown] for row in rows], len(keys))]
    in_full = len(rows) <= _MOST_MODELS_IN_FULL
    for row in rows:
        label = f"[{' '.join(row[key] for key in keys)}] " if len(rows) > 1 else ""
        words = verdict(row)
        sections += [_wrap(f"{label}{words}"), *_details(row)] if in_full else [_wrap(f"{label}{words.headline}")]
    if in_full:
        return "\n\n".join(sections)
    return "\n".join([sections[0], "", *sections[1:], "", "Add --json or --report FILE to see every test."])


def _details(row: dict[str, Any]) -> list[str]:
    tests = [
        [label, *(_cell(row[name], name) if name else "" for name in columns)]
        for label, columns in _TESTS.items()
        if row["mean_es"] is not None or not label.startswith("ES")
    ]
    table = _table(["test", "statistic", "p", "simulated p"], tests, 1)
    return [table, _wrap(f"Notes: {row['notes']}")] if row["notes"] else [table]


def _wrap(paragraph: str) -> str:
    return textwrap.fill(_printable(paragraph), _WIDTH, subsequent_indent="  ")


def _cell(value: Any, column: str) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return _printable(str(value))
    if column.endswith("_p"):
        return f"{value:.4f}" if value >= 1e-4 else "<0.0001"
    if column == "loss_ratio":
        return f"{value:.3f}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _table(headings: list[str], rows: list[list[str]], labels: int) -> str:
    """Plain aligned text, so that it survives pipes and logs. The first `labels` columns are aligned left."""
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    aligns = "<" * labels + ">" * (len(headings) - labels)
    return "\n".join(
        "  ".join(f"{cell:{align}{width}}" for cell, align, width in zip(line, aligns, widths, strict=True)).rstrip()
        for line in (headings, ["-" * width for width in widths], *rows)
    )
