import heapq
import os
import re
import signal
import site
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
from distributed import Client

import simselect as ss

MEANS = [0.0, 0.4, 0.5, 0.1]


def model(mean, rng):
    time.sleep(os.urandom(1)[0] / 2e5)
    return mean + rng.normal(size=6)[[5, int(10 * mean)]].sum()


def run(simulate=model, procedure=None, **options):
    return ss.select(
        simulate, MEANS, procedure, **{"cost": 0.002, "seed": 2, "parallel": 4} | options
    )


def spawned_pool():
    """Start workers as Windows and macOS do. They import this file from the repository's root."""
    root = str(Path(__file__).parents[2])
    return ProcessPoolExecutor(2, get_context("spawn"), site.addsitedir, (root,))


@pytest.fixture(scope="module")
def cluster():
    cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test
    with Client(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as client:
        yield client


@pytest.mark.xdist_group("dask")
@pytest.mark.parametrize("paired", [False, True])
def test_threads_processes_and_dask_give_the_result_of_no_executor(cluster, paired):
    alone = run(common_random_numbers=paired)
    with ThreadPoolExecutor(9) as threads, spawned_pool() as processes:
        for executor in (threads, processes, cluster.get_executor()):
            found = run(executor=executor, common_random_numbers=paired)
            assert found.data.equals(alone.data) and repr(found) == repr(alone)


@pytest.mark.parametrize(
    "procedure",
    [
        ss.Policy("ll", "eoc"),
        ss.Policy(ss.LL(5), "eoc"),
        ss.KN(pcs=0.9, delta=0.5, n0=5),
        ss.Policy(max_samples=41),
    ],
)
def test_any_procedure_has_just_so_many_runs_in_flight(procedure):
    lock, now, most = threading.Lock(), [0], [0]

    def watched(mean, rng):
        with lock:
            now[0] += 1
            most[0] = max(most[0], now[0])
        time.sleep(0.005)
        with lock:
            now[0] -= 1
        return model(mean, rng)

    with ThreadPoolExecutor(9) as pool:
        found = run(watched, procedure, executor=pool)
    assert most[0] == 4 and found.data.equals(run(model, procedure).data)
    assert len(found.data) <= (procedure.max_samples or np.inf)


@pytest.mark.parametrize("paired", [False, True])
def test_a_study_resumes_from_any_point_to_the_same_result(paired, tmp_path):
    log, options = tmp_path / "log.csv", {"common_random_numbers": paired}
    with ThreadPoolExecutor(4) as pool:
        whole = run(executor=pool, log=log, **options)
    lines = log.read_bytes().splitlines(keepends=True)
    for end in range(2, len(lines), 17):
        log.write_bytes(b"".join(lines[:end]))
        assert run(log=log, **options).data.equals(whole.data)


def test_ask_keeps_eight_workers_busy_on_a_simulated_clock():
    rng, busy = np.random.default_rng(0), []
    for _ in range(5):
        selection, running, now = ss.Selection(MEANS, cost=1e-4, parallel=8), [], 0
        while True:
            for mean in selection.ask(running=[mean for _, mean in running]):
                heapq.heappush(running, (now + rng.uniform(0.5, 1.5), mean))
            assert len(running) <= 8
            if not running:
                break
            now, mean = heapq.heappop(running)
            selection.tell(mean, rng.normal(mean))
        assert "not worth" in selection.result().reason
        busy.append(len(selection.data) / now)
    assert np.mean(busy) > 6.5


def test_runs_that_were_not_asked_for_count_at_once():
    selection, rng = ss.Selection([0, 1], cost=0.01, parallel=4), np.random.default_rng(0)
    for system in [0, 1] * 200:
        selection.tell(system, rng.normal(system))
    assert selection.ask() == [] and selection.result().best == 1


def fragile(folder, mean, rng):
    if mean == 0.4 and (folder / "broken").exists():
        raise OSError("no licence")
    time.sleep(0.05)
    value = model(mean, rng)
    (folder / f"done {value}").touch()
    return value


@pytest.mark.xdist_group("dask")
def test_on_dask_a_failure_loses_no_run_and_is_not_replayed(cluster, tmp_path):
    (tmp_path / "broken").touch()
    simulate, executor = partial(fragile, tmp_path), cluster.get_executor()
    with pytest.raises(ss.SimulationError, match="of 0.4.*no licence") as caught:
        run(simulate, executor=executor, parallel=None, cost=1)
    assert len(caught.value.selection.data) == len(list(tmp_path.glob("done *"))) > 0
    (tmp_path / "broken").unlink()
    resumed = run(simulate, executor=executor, parallel=None, cost=1, resume=caught.value.selection)
    assert resumed.table.equals(run(parallel=None, cost=1).table)


def slow(folder, mean, rng):
    value = rng.normal(mean)
    (folder / f"begun {value}").touch()
    time.sleep(0.1)
    return value


def fails_once(folder, mean, rng):
    if len(list(folder.glob("begun *"))) > 5 and not (folder / "failed").exists():
        (folder / "failed").touch()
        raise OSError("no licence")
    return slow(folder, mean, rng)


@pytest.mark.xdist_group("dask")
@pytest.mark.parametrize("interrupted", [False, True])
def test_on_dask_the_queue_is_cancelled_and_runs_under_way_are_kept(cluster, tmp_path, interrupted):
    def interrupt():
        while len(list(tmp_path.glob("begun *"))) < 6:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted:
        threading.Thread(target=interrupt, daemon=True).start()
    simulate = partial(slow if interrupted else fails_once, tmp_path)
    try:
        with pytest.raises(ss.Interrupted if interrupted else ss.SimulationError) as caught:
            run(simulate, ss.OCf(max_loss=9, n0=50), executor=cluster, parallel=None)
    finally:
        signal.signal(signal.SIGINT, previous)
    time.sleep(0.5)
    begun = {float(path.name.split()[1]) for path in tmp_path.glob("begun *")}
    assert set(caught.value.selection.data.value) == begun and len(begun) < 100  # of 200


@pytest.mark.parametrize("parallel", [None, 4])
def test_an_executor_that_is_shut_down_ends_the_study(parallel):
    pool, errors, values = ThreadPoolExecutor(1), [], []

    def shuts_down(mean, rng):
        time.sleep(0.1)
        if len(values) == 2:
            pool.shutdown(wait=False, cancel_futures=True)
        values.append(rng.normal(mean))
        return values[-1]

    def study():
        try:
            run(shuts_down, executor=pool, parallel=parallel)
        except RuntimeError as error:
            errors.append(error)

    thread = threading.Thread(target=study, daemon=True)
    thread.start()
    thread.join(30)
    assert not thread.is_alive() and re.search("shut ?down", str(errors[0]))
    assert sorted(errors[0].selection.data.value) == sorted(values)


@pytest.mark.xdist_group("dask")
def test_a_model_that_dask_cannot_import_is_an_error_and_no_hang(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def model(system, rng): return 1.0")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ss.SimulationError, match="only_here"):
        run(__import__("only_here").model, executor=cluster.get_executor())


def fatal(mean, rng):
    return os._exit(1) if mean == 0.5 else model(mean, rng)


def test_a_killed_worker_is_blamed_on_no_system():
    with (
        spawned_pool() as pool,
        pytest.raises(ss.SimulationError, match="worker process died") as caught,
    ):
        run(fatal, executor=pool)
    assert "0." not in str(caught.value) and 0.5 not in set(
        caught.value.selection.data.system.astype(float)
    )
    assert run(resume=caught.value.selection).data.equals(run().data)
