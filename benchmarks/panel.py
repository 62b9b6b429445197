"""Score every model on the panel's last 2,520 days, through the pipeline itself.

    python -m benchmarks.panel FOLDER --out PROJECT [--models a,b]

FOLDER holds the panel's price files. PROJECT keeps the fits, so a second run redoes only what changed.
"""

import argparse
from pathlib import Path

import pandas as pd

from benchmarks.measuring import measure
from benchmarks.panel_data import ALPHAS, END, PANEL, START, TEST_DAYS

VALIDATION_DAYS = 504


def leaderboards(folder: Path, project: Path, models: str | None) -> pd.DataFrame:
    """The test rows of the leaderboard at each level."""
    settings = {"data.start": START, "data.end": END, "split.validation": VALIDATION_DAYS, "split.test": TEST_DAYS}
    options = [f"-S{key}={value}" for key, value in settings.items()] + ([f"--models={models}"] if models else [])
    files, boards = [folder / f"{name}.csv" for name in PANEL], []
    for alpha in ALPHAS:
        measure(Path(), "tailcast", "run", *files, "--out", project, *options, f"-Salpha={alpha}")
        boards.append(pd.read_csv(project / "reports/leaderboard.csv").query("span == 'test'").assign(alpha=alpha))
    return pd.concat(boards, ignore_index=True)


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    benchmark = rows[rows["model"] == "garch_t"].groupby("alpha")["fz0"].mean()
    by_level = rows.groupby(["model", "alpha"])
    ratios = by_level["loss_ratio"].mean().unstack()
    breaches = (by_level["breaches"].sum() / by_level["n"].sum()).unstack() / list(ALPHAS)
    table = pd.DataFrame(
        {
            "mean": ratios.mean(axis=1).map("{:.3f}".format),
            **{f"{alpha:.1%}".replace(".0", ""): ratios[alpha].map("{:.3f}".format) for alpha in ALPHAS},
            "worst series": rows.groupby(["model", "series"])["loss_ratio"]
            .mean()
            .unstack()
            .max(axis=1)
            .map("{:.3f}".format),
            "breaches": breaches.map("{:.2f}".format).agg(" / ".join, axis=1),
            "FZ0 gap": (by_level["fz0"].mean().unstack() - benchmark).map("{:+.3f}".format).agg(" / ".join, axis=1),
        }
    )
    return table.loc[ratios.mean(axis=1).sort_values().index]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--models")
    arguments = parser.parse_args()
    rows = leaderboards(arguments.folder, arguments.out, arguments.models)
    rows.to_csv(arguments.out / "reports/panel.csv", index=False)
    table = summarise(rows)
    print(f"| model | {' | '.join(table.columns)} |\n{'|---' * (1 + table.shape[1])}|")
    for model, row in table.iterrows():
        print(f"| `{model}` | {' | '.join(row)} |")


if __name__ == "__main__":
    main()
