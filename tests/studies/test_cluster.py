"""A study on a Dask cluster."""

import socket

import joblib
import numpy as np
import pytest
from common import TOWN, shell
from distributed import Client, LocalCluster
from scipy import stats

import gmlib as gm
from gmlib import book

pytestmark = pytest.mark.slow
HERE = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, **HERE) as cluster, Client(cluster) as client:
        yield client


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def study():
    gap = gm.Index.from_function(lambda x: 1 - np.median(x) / x.mean(), "gap")
    methods = {"jackknife": "jackknife", "mine": lambda x, index: index(x) * (1 + x[0] / x.sum())}
    populations = {"town": TOWN, "lognormal": stats.lognorm(0.8)}
    return gm.replicate(populations, [6, 9], 40, methods=methods, indices=[gap, "gini"], rng=0)


def test_a_users_index_and_function_give_one_workers_numbers(client):
    before = tasks_run(client)
    with book.cluster(client.scheduler.address):
        found = study()
    assert tasks_run(client) >= before + 4
    assert found.equals(study())


def test_joblibs_own_backend(client):
    before = tasks_run(client)
    with joblib.parallel_config(backend="dask"):
        found = gm.simulate({"town": TOWN}, [5, 12], 60, rng=0)
    assert tasks_run(client) > before
    assert found.equals(gm.simulate({"town": TOWN}, [5, 12], 60, rng=0))


@pytest.mark.parametrize("chapter", ["09", "20"])
def test_a_chapter_gives_one_workers_numbers(client, tmp_path, chapter):
    def tables(name, *more):
        small = ["-p", "sizes", "10,20", "-p", "replications", 40]
        shell("report", chapter, *small, *more, "--results", "--output-dir", tmp_path / name)
        return book.results(next((tmp_path / name).glob("*/results.json")))["tables"]

    before = tasks_run(client)
    found = tables("cluster", "-p", "scheduler", client.scheduler.address)
    assert tasks_run(client) >= before + 2
    assert found == tables("here")


def test_a_wrong_address_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # and never listens
        for address in [f"tcp://127.0.0.1:{closed.getsockname()[1]}", "ftp://127.0.0.1"]:
            with (
                pytest.raises(ValueError, match="No Dask scheduler answers"),
                book.cluster(address),
            ):
                pass


def test_a_cluster_with_no_worker_is_named():
    with (
        LocalCluster(n_workers=0, **HERE) as cluster,
        pytest.raises(ValueError, match="has no worker"),
        book.cluster(cluster.scheduler_address),
    ):
        pass
