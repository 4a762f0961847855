"""`--scheduler`, against Dask worker processes on loopback."""

import os
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

from salmonlib.datasets import bundled_path
from salmonlib.errors import SalmonlibError
from salmonlib.parallel import _result_while_workers_remain

pytestmark = pytest.mark.slow

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
COMMANDS = {
    "ensemble": [
        "opih/tableA4_coho",
        "--response",
        "abundance",
        "--window",
        3,
        "--max-covariates",
        2,
    ],
    "gp": [
        "examples/winter_run",
        "--response",
        "escapement",
        "--select",
        "--predictors",
        "log_degree_days,log_females,log_releases",
    ],
}


@pytest.fixture
def client():
    """One for each test, since Dask gives up on a killed worker that is slow to come back."""
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as workers,
        Client(workers, set_as_default=False) as client,
    ):
        yield client


def end_a_busy_worker(client, ended, finished):
    """Kill a worker that has done some of this run's tasks and holds more."""
    processes = client.run(os.getpid)
    while not finished.is_set():
        done, busy = client.has_what(), client.processing()
        for worker, process in processes.items():
            if done.get(worker) and busy.get(worker):
                os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
                ended.append(process)
                return
        time.sleep(0.01)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_cluster_that_loses_a_worker_gives_the_same_files(cli, client, tmp_path, command):
    example, *options = COMMANDS[command]
    run = [command, bundled_path(example), *options, "--out"]
    assert cli(*run, tmp_path / "here", "--jobs", 1).exit_code == 0

    ended, finished = [], threading.Event()
    killer = threading.Thread(target=end_a_busy_worker, args=(client, ended, finished))
    killer.start()
    try:
        result = cli(*run, tmp_path / "there", "--scheduler", client.scheduler.address)
    finally:
        finished.set()
        killer.join()

    assert (result.exit_code, len(ended)) == (0, 1)
    here, there = (
        {file.name: file.read_text() for file in (tmp_path / out).glob("*.csv")}
        for out in ("here", "there")
    )
    assert "backtest.csv" in here
    assert here == there


def test_a_cluster_with_no_workers_is_not_waited_on_for_ever():
    with (
        LocalCluster(n_workers=0, **LOOPBACK) as empty,
        Client(empty, set_as_default=False) as client,
    ):
        future = client.submit(abs, -1)
        with pytest.raises(SalmonlibError, match="no worker"):
            _result_while_workers_remain(client, future, patience=0.2)


def test_a_bad_address_is_a_plain_error(cli, tmp_path):
    example, *options = COMMANDS["gp"]
    address = "nonsense://127.0.0.1"
    result = cli("gp", bundled_path(example), *options, "--scheduler", address, "--out", tmp_path)
    assert (result.exit_code, "cannot reach a Dask scheduler" in result.output) == (1, True)
