"""A Dask scheduler and two workers, started here on loopback."""

import json
import socket
import subprocess
import sys
import threading
import time
import tracemalloc

import pandas as pd
import pytest
from distributed import Client, get_task_stream
from running import run_stages, write_project

from tailcast.core.errors import InputError
from tailcast.core.parallel import AHEAD, Task, run_tasks
from tailcast.core.params import ComputeSettings


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers by name. They run in a folder that holds no data."""
    home, processes = tmp_path / "cluster", {}
    home.mkdir()

    def start(name, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes[name] = subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)

    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = home / "scheduler.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in ("doomed", "survivor"):
            start(name, "worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_forecasts_equal_the_local_ones_though_a_worker_dies(cluster, make_prices, tmp_path):
    address, processes = cluster
    targets = {f"s{seed}": make_prices(900, seed) for seed in range(4)}

    def fits(name, **compute):
        garch = {"models": ["garch_t", "gjr_range"]}
        project = write_project(tmp_path / name, targets, garch=garch, compute=compute)
        run_stages(project, ["ingest", "prepare", "champion", "garch"])
        tables = ("garch/fits", "champion/curves")
        return pd.concat(pd.read_parquet(project / f"models/{table}.parquet") for table in tables)

    def kill_while_busy(client, doomed):
        wait_until(lambda: client.processing().get(doomed))
        processes["doomed"].kill()

    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        names = {worker["name"]: where for where, worker in client.scheduler_info(n_workers=-1)["workers"].items()}
        killer = threading.Thread(target=kill_while_busy, args=(client, names["doomed"]))
        killer.start()
        remote = fits("remote", scheduler=address)
        assert not killer.is_alive()
        assert len(client.nthreads()) == 1

    pd.testing.assert_frame_equal(remote, fits("one", jobs=1), check_exact=True)
    pd.testing.assert_frame_equal(remote, fits("two", jobs=2), check_exact=True)


@pytest.mark.slow
def test_the_client_does_not_keep_what_it_has_sent(cluster):
    data, held = bytes(300_000), []

    def note_memory(_):
        held.append(tracemalloc.get_traced_memory()[0] / len(data))

    def slowly():  # Dask logs only small messages, and joins those that come together
        time.sleep(0.02)
        return data

    tasks = [Task(f"s{k}", "", lambda _: {}, (), fetch=slowly, deliver=note_memory) for k in range(5 * AHEAD)]
    tracemalloc.start()
    try:
        run_tasks(tasks, [], ComputeSettings(scheduler=cluster[0]))
    finally:
        tracemalloc.stop()
    assert held[-1] < 2 * AHEAD


PLUGIN = """
import tailcast
from scale import FACTOR

@tailcast.window_model(100)
def wide(returns, alpha):
    return FACTOR * returns.std(), 2 * FACTOR * returns.std()
"""


@pytest.mark.slow
def test_a_plug_in_and_its_neighbour_reach_workers_that_cannot_see_them(cluster, make_prices, tmp_path):
    def forecasts(name, **compute):
        targets = {"a": make_prices(600), "b": make_prices(600, 1)}
        project = write_project(tmp_path / name, targets, custom={"models": ["wide"]}, compute=compute)
        (project / "plugins/wide.py").write_text(PLUGIN)
        (project / "plugins/scale.py").write_text("FACTOR = 1.7")
        run_stages(project, ["ingest", "prepare"])
        with Client(cluster[0]) as client, get_task_stream(client) as stream:
            run_stages(project, ["custom"])
        return pd.read_parquet(project / "models/custom/forecasts.parquet"), len(stream.data)

    (remote, sent), (local, kept) = forecasts("remote", scheduler=cluster[0]), forecasts("local", jobs=1)
    assert (sent, kept, set(remote["series"])) == (2, 0, {"a", "b"})
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("tailcast.core.workers.CONNECT_SECONDS", 1)
    with socket.socket() as reserved:  # bound but not listening, so nothing else can answer there
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_tasks([Task("a", "", dict, ())], [], ComputeSettings(scheduler=address))
