"""Time the default pipeline, its stages and the commands.

    python -m benchmarks.pipeline [PRICES]

PRICES is a file with at least 25 years of data, for the champion-only run and `tailcast forecast`.
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import measure, measure_stages


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, project = Path(scratch), Path(scratch) / "project"
        os.environ["NUMBA_CACHE_DIR"] = str(home / "kernels")  # so that the first run compiles them all
        for role in ("AUTHOR", "COMMITTER"):
            os.environ.update({f"GIT_{role}_NAME": "benchmark", f"GIT_{role}_EMAIL": "benchmark@localhost"})
        measure(home, "tailcast", "init", project)

        def show(what: str, folder: Path, *command: object) -> None:
            print(f"{what:44}{measure(folder, *command)}", flush=True)

        show("dvc repro, from cold", project, "dvc", "repro")
        show("dvc repro, unchanged", project, "dvc", "repro")
        show("dvc exp run -S alpha=0.01", project, "dvc", "exp", "run", "-S", "alpha=0.01")
        show("tailcast --help", home, "tailcast", "--help")
        show("tailcast forecast bundled:sp500", home, "tailcast", "forecast", "bundled:sp500")
        for prices in (Path(argument).resolve() for argument in sys.argv[1:]):
            show(f"tailcast forecast {prices.name}", home, "tailcast", "forecast", prices)
            champion = ("run", prices, "--models", "champion", "--out", prices.stem)
            show(f"tailcast run {prices.name} --models champion", home, "tailcast", *champion)

        measure(home, "tailcast", "init", project, "-S", "alpha=0.05")
        print("\nEach stage alone, with its kernels compiled")
        for stage, cost in measure_stages(project).items():
            print(f"{stage:44}{cost}")


if __name__ == "__main__":
    main()
