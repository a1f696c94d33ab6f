"""A cluster does the same batches, and one that cannot go on says so soon."""

import time
from functools import partial

import numpy as np
import pytest

from peaksep.errors import PeaksepError
from peaksep.peaks.model.settings import FitSettings, Peak
from peaksep.series.analysis import fit_series
from peaksep.series.plan import Plan
from peaksep.series.run import cluster as watch
from peaksep.spectrum import Series, Spectrum

distributed = pytest.importorskip("distributed")
X = np.linspace(0, 100, 120)
PLAN = Plan((Peak(48),), FitSettings(("gaussian",)))
NOISE = np.random.default_rng(0).normal(0, 0.01, (30, len(X)))
SERIES = Series(
    tuple(
        Spectrum(X, (at % 5 > 0) * 2 ** -(((X - 50) / 6) ** 2) + noise, f"s{at}")
        for at, noise in enumerate(NOISE)
    )
)


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(watch, "_BETWEEN_LOOKS", 0.1)
    monkeypatch.setattr("peaksep.series.run.pool._LARGEST_BATCH", 5)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as local:
        yield local


def test_absent_bands_are_held_there_as_here(cluster):
    here, there = (fit_series(SERIES, PLAN, cluster=at) for at in (None, cluster.scheduler_address))
    assert there.absent[1].sum() == 6 and not there.results.singles
    assert there.trends["area"][1].values.tolist() == here.trends["area"][1].values.tolist()


@pytest.mark.parametrize("mishap", ["gone", "silent"])
def test_lost_workers_are_reported_and_what_is_finished_is_kept(
    cluster, monkeypatch, tmp_path, mishap
):
    worker, struck = cluster.workers[0], []

    def strike(result):
        if not struck:
            struck.append(monkeypatch.setattr(watch, "_GRACE", 0.5))
            if mishap == "gone":
                cluster.sync(worker.close)
            else:  # as when its cable is pulled
                worker.loop.add_callback(worker.periodic_callbacks["heartbeat"].stop)
                monkeypatch.setattr(worker.batched_stream, "send", lambda *messages: None)

    run = partial(fit_series, SERIES, PLAN, resume=tmp_path)
    start = time.monotonic()
    result = run(cluster=cluster.scheduler_address, arrived=strike)
    assert time.monotonic() - start < 30
    assert result.stopped and 0 < len(result.fitted) < len(SERIES)
    assert {"gone": "workers are gone", "silent": "stopped answering"}[mishap] in result.warnings[1]
    assert run().resumed == len(result.fitted)


def test_a_connection_that_closes_between_two_batches_is_reported(cluster, monkeypatch):
    monkeypatch.setattr(watch, "_BETWEEN_LOOKS", 100)
    monkeypatch.setattr("peaksep.series.run.pool.Pool._has_room", lambda _, __, busy: not busy)
    clients, connect = [], distributed.Client
    monkeypatch.setattr(
        distributed, "Client", lambda *a, **k: clients.append(connect(*a, **k)) or clients[0]
    )
    address = cluster.scheduler_address
    result = fit_series(SERIES, PLAN, cluster=address, arrived=lambda _: clients[0].close())
    assert result.stopped and result.fitted and "does not answer" in result.warnings[1]


def test_a_worker_with_other_code_is_refused_before_any_work(cluster, monkeypatch):
    releases = iter(["peaksep 9 (code aaaaaaa)", "peaksep 0.1.0 (code bbbbbbb)"])
    monkeypatch.setattr(watch, "_release", lambda: partial(str, next(releases)))
    with pytest.raises(PeaksepError, match=r"has peaksep 0\.1\.0 .* this machine peaksep 9"):
        fit_series(SERIES, PLAN, cluster=cluster.scheduler_address)
    assert not cluster.workers[0].state.executed_count
