"""The three charts of a backtest. Names from users' files stay in captions, where any alphabet can be shown."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailcast.report.blocks import BREACH, INK, MUTED, PALETTE, Picture, new_figure, picture
from tailcast.report.formats import long_date
from tailcast.report.standing import Standing
from tailcast.validation import basel
from tailcast.validation.breaches import find_breaches
from tailcast.validation.losses import pinball

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_ZONE_TINTS = {"green": "#e6f3ea", "yellow": "#fcf3d4", "red": "#fae3e3"}
_RIVALS_NAMED = 3
_LONGEST_LABEL = 24


def breach_chart(standing: Standing, model: str, rows: pd.DataFrame, money: bool) -> Picture:
    """Returns against minus VaR and minus ES. `rows` are one model's scored forecasts, in date order."""
    dates, scale = rows["date"].to_numpy(), 1 if money else 100
    ret, var, es = (scale * rows[column].to_numpy(float) for column in ("ret", "var", "es"))
    hits = find_breaches(rows["ret"].to_numpy(float), rows["var"].to_numpy(float))
    outcome = "Profit and loss" if money else "Return of the short position" if standing.short else "Return"

    figure = new_figure(9, 3.4)
    axes = figure.subplots()
    shown = axes.plot(dates, ret, ".", color=MUTED, markersize=3, label=outcome)
    shown += axes.plot(dates, -var, color=PALETTE[0], linewidth=1.1, label="VaR", zorder=3)
    if np.isfinite(es).any():
        shown += axes.plot(dates, -es, color=PALETTE[1], linewidth=0.7, label="ES")
    shown += axes.plot(dates[hits], ret[hits], "v", color=BREACH, markersize=4, label="Breach", zorder=4)
    axes.yaxis.set_major_formatter("{x:,.10g}" if money else "{x:g}%")
    _finish(axes, shown)
    caption = (
        f"{outcome} for each {standing.period} against the {standing.measure} VaR that {model} gave beforehand, "
        f"{long_date(rows['date'].iloc[0])} to {long_date(rows['date'].iloc[-1])}."
    )
    return picture(caption, figure)


def excess_loss(forecasts: pd.DataFrame, benchmark: str, alpha: float) -> pd.DataFrame:
    """Each model's running pinball loss minus the benchmark's, in percent of the benchmark's total on shared days.

    A column per model, on the benchmark's dates. Each ends at 100 (loss ratio - 1).
    """
    losses = forecasts.assign(loss=pinball(forecasts["ret"], forecasts["var"], alpha))
    wide = losses.pivot(index="date", columns="model", values="loss").dropna(subset=benchmark)
    base = wide.pop(benchmark)
    totals = wide.notna().mul(base, axis=0).sum()
    return (100 * wide.sub(base, axis=0).cumsum() / totals).loc[:, totals > 0]


def loss_chart(standing: Standing, forecasts: pd.DataFrame) -> Picture | None:
    """None without a benchmark and a rival. `forecasts` are all models' scored rows."""
    benchmark = standing.benchmark
    if benchmark is None or (excess := excess_loss(forecasts, benchmark, standing.alpha)).empty:
        return None
    ranked = [model for model in standing.board["model"] if model in excess]
    named = [model for model in ranked if model == standing.model]
    named += [model for model in ranked if model != standing.model][:_RIVALS_NAMED]
    rest, dates = [model for model in ranked if model not in named], excess.index.to_numpy()

    figure = new_figure(9, 3.2)
    axes = figure.subplots()
    shown, aliases = [], []
    for position, model in enumerate(named):
        label = model
        if len(model) > _LONGEST_LABEL or not all(" " <= char <= "~" or "À" <= char <= "ž" for char in model):
            label = f"Model {position + 1}"
            aliases.append(f" {label} is {model}.")
        width = 2 if model == standing.model else 1
        shown += axes.plot(
            dates, excess[model], color=PALETTE[position], linewidth=width, label=label, zorder=2 + width
        )
    if rest:
        shown += axes.plot(dates, excess[rest], color=MUTED, linewidth=0.5, alpha=0.55, label="Other models")[:1]
    shown.append(axes.axhline(0, color=INK, linewidth=0.8, linestyle="--", label="Benchmark"))
    # One very poor model must not flatten the differences between the good ones.
    low, high = axes.get_ylim()
    ceiling = max(1.1 * excess[named].max(axis=None), -2 * low, 5.0)
    if cut := high > ceiling:
        axes.set_ylim(min(0, excess.min(axis=None)) - 0.05 * ceiling, ceiling)
    axes.yaxis.set_major_formatter("{x:g}%")
    _finish(axes, shown)
    caption = (
        f"Cumulative pinball loss minus that of {benchmark}, as a share of its total. A line falls while its model is "
        "the more accurate; a steady fall is better evidence than a single step."
    )
    return picture(caption + " The poorest models leave the top of the chart." * bool(cut) + "".join(aliases), figure)


def traffic_chart(standing: Standing, model: str, rows: pd.DataFrame) -> Picture | None:
    """The rolling 250-day count of breaches over its zones. None unless there are two windows of one-day VaR."""
    counts = basel.rolling_breaches(find_breaches(rows["ret"].to_numpy(float), rows["var"].to_numpy(float)))
    if standing.horizon > 1 or len(counts) < 2:
        return None
    zones = [basel.traffic_light(count, basel.WINDOW, standing.alpha) for count in range(basel.WINDOW + 1)]
    red = zones.index("red")
    yellow = next(count for count, zone in enumerate(zones) if zone != "green")
    edges = (-0.5, yellow - 0.5, red - 0.5, 1.15 * max(red + 1, counts.max()))
    dates = rows["date"].to_numpy()[basel.WINDOW - 1 :]

    figure = new_figure(9, 2.2)
    axes = figure.subplots()
    for (zone, tint), bottom, top in zip(_ZONE_TINTS.items(), edges, edges[1:], strict=False):
        axes.axhspan(bottom, top, color=tint, linewidth=0)
        axes.text(1.005, (bottom + top) / 2, zone, transform=axes.get_yaxis_transform(), fontsize=8, va="center")
    shown = axes.step(dates, counts, where="post", color=INK, linewidth=1.2, label="Breaches in the last 250 days")
    shown.append(axes.axhline(basel.WINDOW * standing.alpha, color=INK, linewidth=0.7, linestyle=":", label="Expected"))
    axes.set_ylim(edges[0], edges[-1])
    axes.locator_params("y", integer=True, nbins=5)
    _finish(axes, shown)
    caption = f"The Basel traffic light of {model} through time. Yellow starts at {yellow} breaches and red at {red}."
    return picture(caption, figure)


def label_dates(axes: "Axes", most: int = 10) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=2, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _finish(axes: "Axes", shown: Sequence["Artist"]) -> None:
    label_dates(axes)
    axes.margins(x=0.005)
    axes.grid(axis="y", color=INK, alpha=0.08, linewidth=0.6)
    axes.spines[:].set_color(MUTED)
    axes.tick_params(color=MUTED, labelcolor=INK)
    axes.legend(handles=shown, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(shown), frameon=False, fontsize=8.5)
