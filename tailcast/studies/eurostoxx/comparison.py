"""Measured figures, averaged over the seeds, beside the published ones."""

import numpy as np
import pandas as pd

from tailcast.studies.eurostoxx.measures import LOSS
from tailcast.studies.eurostoxx.published import KEYS, published_figures
from tailcast.studies.eurostoxx.variants import LOOK_AHEAD, RERUN


def against_published(figures: pd.DataFrame) -> pd.DataFrame:
    """KEYS, `variant` and `multipliers`, with `measured` (the seeds' mean), `spread` (their SD) and `published`."""
    groups = figures.rename(columns={"series": "variant"}).groupby(["variant", "multipliers", *KEYS], sort=False)
    summary = groups["value"].agg(measured="mean", spread="std").reset_index()
    return summary.merge(published_figures().assign(in_paper=True), how="left", on=KEYS).assign(
        in_paper=lambda rows: rows["in_paper"].notna()
    )


def comparison_table(series: str, figures: pd.DataFrame) -> pd.DataFrame:
    """The rows of comparison.csv. A figure that differs between seeds is followed by its SD."""
    headline = figures["table"].isin(("Table 5", "Table 9", LOSS))
    rows = figures[headline | (figures["in_paper"] & (figures["variant"] == RERUN))]
    lines = []
    for row in rows.to_dict("records"):
        name = series if row["variant"] == RERUN else f"{series} ({row['variant']})"
        name, subject = (row["subject"].lstrip("^"), "") if row["table"] == "Table 1" else (name, row["subject"])
        multipliers = row["multipliers"] and f"{row['multipliers']} b1 and b2"
        case = ", ".join(filter(None, (row["table"], row["span"], subject, row["level"], multipliers)))
        # A look-ahead figure reruns nothing that was published, so none stands beside it.
        published = np.nan if row["variant"] in LOOK_AHEAD else row["published"]
        lines.append((name, f"{case}: {row['statistic']}", published, row["measured"]))
        if row["spread"] > 1e-12:
            lines.append((name, f"{case}: {row['statistic']}, SD over seeds", np.nan, row["spread"]))
    return pd.DataFrame(lines, columns=["series", "quantity", "published", "measured"])
