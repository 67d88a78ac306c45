import json
import os
import re
import signal
import socket
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from croaker_core import InputError
from croaker_core.assessment import Runner, bootstrap, fit, jitter, profile, refits, simulation_test
from croaker_core.io import load_fit, save_fit

N = 60


def outcome(study):
    return [
        (run.label, run.objective, run.quantities, {k: v.tolist() for k, v in run.measured.items()})
        for run in study.runs
    ]


def n_lines(folder):
    return sum(file.read_bytes().count(b"\n") for file in Path(folder).glob("*.jsonl"))


@pytest.fixture(scope="module")
def expected(small, serial):
    return outcome(simulation_test(small, N, runner=serial))


@pytest.fixture
def counted(monkeypatch):
    """Count the refits made in this process, and interrupt after `limit` of them."""
    real, state = refits.quiet_fit, {"made": 0, "limit": None}

    def counting(*arguments):
        if state["made"] == state["limit"]:
            raise KeyboardInterrupt
        state["made"] += 1
        return real(*arguments)

    monkeypatch.setattr(refits, "quiet_fit", counting)
    return state


@contextmanager
def killed_midway(folder, victim):
    """Kill the process that `victim` names, once a few results are in the folder."""
    done_by_then, over = [], threading.Event()

    def watch():
        while n_lines(folder) < 6:
            if over.is_set():
                return
            time.sleep(0.005)
        os.kill(victim(), signal.SIGKILL)
        done_by_then.append(n_lines(folder))

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
    assert done_by_then and done_by_then[0] < N


def test_processes_give_the_serial_results_even_if_one_is_killed(small, expected, tmp_path):
    from joblib.externals.loky import reusable_executor

    with killed_midway(tmp_path, lambda: next(iter(reusable_executor._executor._processes))):
        assert outcome(simulation_test(small, N, runner=Runner(2, tmp_path))) == expected
    assert n_lines(tmp_path) == N


def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_killed(
    small, expected, serial, tmp_path
):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        runner = Runner(cluster.scheduler_address, tmp_path)
        with killed_midway(tmp_path, lambda: cluster.workers[0].pid):
            assert outcome(simulation_test(small, N, runner=runner)) == expected
        assert n_lines(tmp_path) == N
        with distributed.Client(cluster):
            for study in (
                lambda runner: jitter(small, 4, runner=runner),
                lambda runner: profile(small, "year_class", 3, runner=runner),
                lambda runner: bootstrap(small, 3, new_recruits=True, runner=runner),
            ):
                assert outcome(study(Runner("dask"))) == outcome(study(serial))


def test_a_scheduler_that_is_not_there_is_named(small):
    dask = pytest.importorskip("dask")
    with socket.socket() as unused, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            bootstrap(small, 2, runner=Runner(f"tcp://127.0.0.1:{unused.getsockname()[1]}"))


def test_an_interrupted_study_resumes_where_it_stopped(small, expected, counted, tmp_path):
    runner, counted["limit"] = Runner(1, tmp_path), 5
    with pytest.raises(KeyboardInterrupt):
        simulation_test(small, 8, runner=runner)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-40])  # the fifth result was being written
    counted.update(made=0, limit=None)
    assert outcome(simulation_test(small, 8, runner=runner)) == expected[:8]
    assert counted["made"] == 4
    loaded = load_fit(save_fit(small, tmp_path / "fit.json"))
    assert outcome(simulation_test(loaded, 10, runner=runner)) == expected[:10]
    assert counted["made"] == 6


def test_results_of_another_seed_or_other_data_are_not_reused(small, counted, tmp_path):
    runner = Runner(1, tmp_path)
    other = fit(small.stock.with_catch("nets", {2005: 900.0}), small)
    for result, seed in ((small, 1), (small, 2), (other, 1), (small, 1)):
        bootstrap(result, 2, seed=seed, runner=runner)
    assert counted["made"] == 6


def test_a_folder_from_a_later_release_or_one_that_is_a_file_is_refused(small, tmp_path):
    bootstrap(small, 1, runner=Runner(1, tmp_path))
    (file,) = tmp_path.iterdir()
    file.write_text(json.dumps(json.loads(file.read_text()) | {"format_version": 2}))
    with pytest.raises(InputError, match="later release"):
        bootstrap(small, 1, runner=Runner(1, tmp_path))
    with pytest.raises(InputError, match="cannot be kept"):
        bootstrap(small, 1, runner=Runner(1, file))


@pytest.mark.parametrize("workers", [0, -2, 5000, 1.5, "many"])
def test_workers_are_checked(workers):
    with pytest.raises(InputError, match="workers must be"):
        Runner(workers)


def test_a_terminal_sees_a_progress_bar(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert Runner(1).map("roots", np.sqrt, [4.0, 9.0, np.nan]) == [2.0, 3.0, None]
    assert "3/3" in capsys.readouterr().err


def test_the_guides_example_runs(tmp_path, monkeypatch):
    guide = (Path(__file__).parents[3] / "book/guide/studies.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1], names)
    assert n_lines("my-study") == 17 and names["status"].p_overfishing == 0
