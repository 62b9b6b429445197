"""How the cost grows with the series and the test span, and what a Dask cluster can take over.

    python -m benchmarks.scaling [series] [span] [cluster] [--series 1000]

The prices are simulated, and the models are the champion and the benchmark.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measuring import Cost, environment, measure, median, show
from tailcast.models.garch.fitting.recursions import gjr_paths

DAYS = 5000
EVENINGS = 3
WORKERS = 2
CORES, LARGE_BOOK = 100, 20_000


def simulate(days: int, seed: int) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    z = rng.standard_t(7, (1, days + 1)) * np.sqrt(5 / 7)
    ret = gjr_paths(z, np.zeros_like(z), 2e-6, 0.03, 0.12, 0.89, 0.0, 1e-4)[0]
    close, reach = 100 * np.exp(ret.cumsum()), pd.Series(np.abs(ret)).ewm(halflife=5).mean().to_numpy()
    start = close * np.exp(-ret)
    high = np.maximum(start, close) * np.exp(reach * rng.exponential(0.5, days + 1))
    low = np.minimum(start, close) / np.exp(reach * rng.exponential(0.5, days + 1))
    dates = pd.bdate_range(end="2020-12-31", periods=days + 1)
    return pd.DataFrame({"date": dates, "open": start, "high": high, "low": low, "close": close})


def deliver(home: Path, series: int, days: int = DAYS, withheld: int = 0) -> list[str]:
    """Write the files, without their last `withheld` days."""
    files = [f"s{seed:04}.csv" for seed in range(series)]
    for seed, file in enumerate(files):
        simulate(days, seed)[: days + 1 - withheld].to_csv(home / file, index=False, float_format="%.6g")
    return files


def run_champion(home: Path, files: list[str], out: str, *options: str, **how: Path) -> Cost:
    return measure(home, "tailcast", "run", *files, "--models=champion", "--out", out, *options, **how)


def ordinary_evening(home: Path, project: str, deliver_without: Callable[[int], object]) -> Cost:
    """The median update that adds one day, for a project whose sources lack their last EVENINGS days."""
    costs = []
    for withheld in reversed(range(EVENINGS)):
        deliver_without(withheld)
        costs.append(measure(home, "tailcast", "update", project))
    return median(costs)


def series(home: Path, most: int) -> None:
    files, counts = deliver(home, most), sorted({max(most // 4, 1), max(most // 2, 1), most})
    for count in counts:
        cost = show(f"run, {count:,} series of {DAYS:,} days", run_champion(home, files[:count], f"book{count}"))
        print(f"  {cost.seconds / count:.3f} s and {cost.processor_seconds / count:.3f} s of CPU a series")


def span(home: Path, most: int) -> None:
    """The same history, with more of it in the test span."""
    count = max(most // 50, 1)
    for test in (250, 1000, 3000):
        run_champion(home, deliver(home, count, withheld=EVENINGS), f"span{test}", f"-Ssplit.test={test}")
        cost = ordinary_evening(home, f"span{test}", lambda withheld: deliver(home, count, withheld=withheld))
        show(f"update, {count:,} series, a test span of {test:,} days", cost)


@contextmanager
def local_cluster(home: Path) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address, and the processes: the scheduler's first."""
    started, file = [], home / "scheduler.json"

    def start(*arguments: str) -> None:
        command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
        command.append("--dashboard-address=127.0.0.1:0")
        started.append(subprocess.Popen(command, cwd=home, env=environment(), stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port=0", f"--scheduler-file={file}")
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if started[0].poll() is not None:
                raise SystemExit("the Dask scheduler did not start")
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(WORKERS):
            start("worker", address, "--nthreads=1", "--no-nanny")
        yield address, [psutil.Process(process.pid) for process in started]
    finally:
        for process in started:
            process.kill()
            process.wait()


def cluster(home: Path, most: int) -> None:
    """The difference between a small book and a large one leaves out all starting up.

    The client is one process, which also reads the files. Traffic is the whole machine's loopback, so keep it quiet.
    """
    from distributed import Client

    files, few = deliver(home, most), max(most // 10, 1)
    loopback = next(name for name in psutil.net_io_counters(pernic=True) if name.startswith("lo"))
    with local_cluster(home) as (address, processes), Client(address) as client:
        client.wait_for_workers(WORKERS)

        def used() -> np.ndarray:
            scheduler, *workers = (sum(process.cpu_times()[:2]) for process in processes)
            tasks = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            return np.array([scheduler, sum(workers), tasks, psutil.net_io_counters(pernic=True)[loopback].bytes_sent])

        def run(count: int, out: str) -> np.ndarray:
            before = used()
            cost = run_champion(home, files[:count], out, f"-Scompute.scheduler={address}", "-Scompute.jobs=1")
            show(f"run on {WORKERS} workers, {count:,} series (the client's CPU)", cost)
            return np.array([cost.processor_seconds, *(used() - before)])

        run(min(few, 2 * WORKERS), "warm")
        small, large = run(few, "small"), run(most, "large")
    own, scheduler, workers, tasks, traffic = (large - small) / (most - few)
    total = own + scheduler + workers
    print(f"CPU a series: workers {workers:.3f} s, client {own:.3f} s, scheduler {scheduler:.3f} s")
    print(f"The scheduler's share is {scheduler / total:.1%}, and the client's serial remainder {own / total:.1%}")
    print(f"{tasks:.1f} tasks a series, and {traffic / tasks / 1e3:,.0f} kB on the wire for each, there and back")
    least, longest = (LARGE_BOOK * combine([own, scheduler, workers / CORES]) / 60 for combine in (max, sum))
    print(
        f"{LARGE_BOOK:,} series on {CORES} cores: {least:.0f} to {longest:.0f} minutes, of which the client's are "
        f"{LARGE_BOOK * own / 60:.0f}; {LARGE_BOOK * traffic / 1e9:.0f} GB sent"
    )


def main() -> None:
    parts = {part.__name__: part for part in (series, span, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--series", type=int, default=1000)
    asked = parser.parse_args()
    for name in asked.parts:
        with tempfile.TemporaryDirectory() as scratch:
            run_champion(Path(scratch), deliver(Path(scratch), 1, 600), "kernels")
            parts[name](Path(scratch), asked.series)


if __name__ == "__main__":
    main()
