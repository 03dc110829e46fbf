"""The same result from any executor, and after any interruption."""

import importlib
import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from dualfx import DualfxError, DualfxWarning, ModelError, Parameter, Prior, Variable
from dualfx.assembly import program
from dualfx.errors import collected_warnings, warn
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.parallel import parallel_map, progress_bar
from tests.conftest import ROOT
from tests.estimation.models import autoregression
from tests.models import small
from tests.plain import iran_case

pytestmark = pytest.mark.filterwarnings("ignore:The draws are not yet reliable")

RUNS = {
    "metropolis": {"method": "metropolis", "draws": 600, "warmup": 128, "chains": 2, "starts": 2},
    "nuts": {"method": "nuts", "draws": 30, "warmup": 40, "chains": 2, "starts": 2},
    "smc": {"method": "smc", "draws": 20, "chains": 2, "starts": 2},
}


def estimated(method, **keywords):
    model, data = autoregression(20)
    return model.estimate(data, **RUNS[method] | {"executor": 1} | keywords)


def assert_same(first, second):
    assert first.posterior.identical(second.posterior) and first.table().equals(second.table())


@pytest.fixture(scope="module")
def alone():
    return {method: estimated(method) for method in RUNS}


@pytest.mark.parametrize("method", RUNS)
def test_a_seed_gives_the_same_draws_on_two_processes(method, alone):
    assert_same(estimated(method, executor=2), alone[method])


def test_threads_give_the_same_draws_and_another_seed_gives_others(alone):
    with ThreadPoolExecutor(3) as pool:
        assert_same(estimated("smc", executor=pool), alone["smc"])
    assert not np.isin(estimated("smc", seed=1).posterior.mu, alone["smc"].posterior.mu).any()


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_draws(alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        path, killed, done = tmp_path / "run", [], threading.Event()

        def kill_a_busy_worker():
            while not done.wait(0.002):
                drawing = path.exists() and "chains.states" in np.load(path)
                for nanny in cluster.workers.values():
                    if drawing and cluster.scheduler.workers[nanny.worker_address].processing:
                        killed.append(nanny.pid)
                        return os.kill(nanny.pid, signal.SIGKILL)
            return None

        threading.Thread(target=kill_a_busy_worker, daemon=True).start()
        with distributed.Client(cluster) as client:
            try:
                result = estimated("metropolis", executor=client, checkpoint=path)
            finally:
                done.set()
            assert killed and killed[0] not in client.run(os.getpid).values()
            assert_same(estimated("nuts", executor=client), alone["nuts"])
    assert_same(result, alone["metropolis"])


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_result(alone, tmp_path):
    path = tmp_path / "run"
    script = f"from {__name__} import *; estimated('metropolis', draws=10**6, checkpoint={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT) as process:
        try:
            while not (path.exists() and np.load(path).get("chains.outcomes", np.zeros(0)).size):
                assert process.poll() is None
                time.sleep(0.005)
        finally:
            process.kill()
    assert_same(estimated("metropolis", checkpoint=path), alone["metropolis"])


@pytest.mark.parametrize("method", RUNS)
def test_a_run_that_is_interrupted_again_and_again_ends_the_same(method, alone, tmp_path, monkeypatch):
    write, writes, stops = Checkpoint.write, [], 0

    def write_and_stop(self, if_due=False):
        write(self)
        writes.append(self)
        if len(writes) % 2 == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "write", write_and_stop)
    while True:
        try:
            result = estimated(method, checkpoint=tmp_path / "run")
            break
        except KeyboardInterrupt:
            stops += 1
    assert stops > 3
    assert_same(result, alone[method])


def test_a_checkpoint_extends_its_chains_and_refuses_other_runs(alone, tmp_path):
    path = tmp_path / "run"
    estimated("metropolis", draws=50, checkpoint=path)
    assert_same(estimated("metropolis", checkpoint=path), alone["metropolis"])
    content, (model, data) = path.read_bytes(), autoregression(20)
    for change in ({"seed": 1}, {"chains": 3}, {"warmup": 300}):
        with pytest.raises(DualfxError, match=f"another run; what differs: {next(iter(change))}"):
            estimated("metropolis", checkpoint=path, **change)
    with pytest.raises(DualfxError, match="what differs: data"):
        model.estimate(data + 1e-9, checkpoint=path, **RUNS["metropolis"])
    with pytest.raises(DualfxError, match="what differs: priors"):
        model.estimate(data, ["rho"], checkpoint=path, **RUNS["metropolis"])
    assert path.read_bytes() == content
    for damaged in (content[:-100], b"year,x\n", b""):
        path.write_bytes(damaged)
        with pytest.raises(DualfxError, match="not a dualfx checkpoint, or is damaged"):
            estimated("metropolis", checkpoint=path)
        assert path.read_bytes() == damaged
    np.savez(tmp_path / "newer.npz", dualfx_format=2)
    with pytest.raises(DualfxError, match="has format 2"):
        estimated("metropolis", checkpoint=tmp_path / "newer.npz")


def test_a_checkpoint_of_nuts_extends_its_chains(alone, tmp_path):
    estimated("nuts", draws=20, checkpoint=tmp_path / "run")
    assert_same(estimated("nuts", checkpoint=tmp_path / "run"), alone["nuts"])
    with pytest.raises(DualfxError, match="what differs: target_accept"):
        estimated("nuts", target_accept=0.9, checkpoint=tmp_path / "run")


def test_a_checkpoint_does_not_answer_for_another_steady_state(tmp_path):
    def mode(guess):
        def equations(x, e, a):
            return [((x - a) * (x + 2), e)]

        model = small("", "e", equations, x=Variable(guess=guess), a=Parameter(1.0))
        settings = {"method": "mode", "starts": 1, "executor": 1, "checkpoint": tmp_path / "run"}
        return model.estimate({"x": {0: 0.2}}, {"a": Prior("normal", 1, 0.1)}, **settings).mode

    assert mode(1.2) == mode(1.1)
    with pytest.raises(DualfxError, match="what differs: the model's steady state"):
        mode(-2.5)


def test_a_file_that_another_program_holds_does_not_end_a_run(alone, tmp_path, monkeypatch):
    rename, calls = Path.replace, itertools.count()

    def often_refused(self, target):
        if 1 <= next(calls) <= 3:
            raise PermissionError(13, "Access is denied")
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", often_refused)
    monkeypatch.setattr("dualfx.files._PAUSES", ())
    with pytest.warns(DualfxWarning, match="The estimation goes on"):
        assert_same(estimated("nuts", checkpoint=tmp_path / "run"), alone["nuts"])
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert np.load(tmp_path / "run")["trajectories.states"].shape[1] >= 70


def test_threads_keep_their_own_warnings(monkeypatch):
    # Work is pickled for any executor, so the threads must find their barrier through a module.
    monkeypatch.setattr(threading, "meeting", threading.Barrier(4, timeout=60), raising=False)

    def work(number):
        with collected_warnings() as own:
            threading.meeting.wait()
            warn(f"kept by {number}")
            threading.meeting.wait()
        warn(f"passed on by {number}")
        return own

    with ThreadPoolExecutor(4) as pool, pytest.warns(DualfxWarning) as said:
        assert parallel_map(work, range(4), pool) == [[f"kept by {number}"] for number in range(4)]
    assert sorted(str(item.message) for item in said) == [f"passed on by {number}" for number in range(4)]


def test_results_come_in_order_with_one_blas_thread():
    def work(delay):
        time.sleep(delay * np.linalg.det(np.eye(2)))
        return delay, {pool["num_threads"] for pool in threadpool_info()}

    assert parallel_map(work, [0.1, 0, 0.01], 2) == [(0.1, {1}), (0, {1}), (0.01, {1})]


def test_warnings_and_errors_come_back_from_workers():
    with pytest.warns(DualfxWarning, match="from afar"):
        parallel_map(warn, ["from afar"] * 2, 2)
    with pytest.raises(ModelError, match="Did you mean 'rho'"):
        parallel_map(lambda value: autoregression()[0].with_parameters(rh=value), [1, 2], 2)
    lock = threading.Lock()
    with pytest.raises(DualfxError, match="cannot be sent to other processes"):
        parallel_map(lambda _: lock.locked(), [1, 2], 2)
    with pytest.raises(DualfxError, match="A worker process died"):
        parallel_map(os._exit, [1, 1], 2)
    assert parallel_map(abs, [-1, -2], 2) == [1, 2]


def test_workers_never_run_a_module_that_was_since_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "edited_rule.py").write_text(f"def rule(_): return {value}")
        module = importlib.reload(importlib.import_module("edited_rule"))
        assert parallel_map(module.rule, [0, 0], 2) == [value, value]


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_neither_arviz_nor_distributed(tmp_path):
    (tmp_path / "script.py").write_text(
        """
import sys
sys.modules.update(arviz=None, distributed=None)
from dualfx import *

class Mean(Block):
    x, mu, e = Variable(), Parameter(0.0), Shock(1.0)
    law = Eq(x, mu + e)

data, priors = {"x": {0: 3.0}}, {"mu": Prior("normal", 0, 1)}
result = Model([Mean()]).estimate(data, priors, draws=200, warmup=128, chains=2, executor=2)
result.to_netcdf("draws.nc")
print(round(result.mode["mu"], 4))
result.to_arviz()
"""
    )
    run = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "1.5\n" and "pip install arviz" in run.stderr


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_in_a_terminal(terminal, monkeypatch, capsys):
    monkeypatch.setattr("rich.console.Console.is_terminal", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("Drawing [now]", 2) as advance:
        advance(1)
    assert ("Drawing [now]" in capsys.readouterr().err) == terminal


def test_progress_in_a_notebook_needs_no_widgets_and_leaves_nothing(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda data, raw: shown.append(data["text/plain"]))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: handle))
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    with progress_bar("Drawing", 4, 1) as advance:
        advance(1)
    assert (shown[0], shown[-1]) == ("Drawing: 25%", "")


@pytest.mark.parametrize("executor", [1, 2])
def test_only_a_process_that_does_the_long_work_turns_to_compiled_code(executor, monkeypatch):
    monkeypatch.setattr(program, "_solves", 0)
    model, data = iran_case()
    priors = {"xi": Prior("beta", 0.5, 0.1), "sigma": Prior("gamma", 1.5, 0.3)}
    with collected_warnings():
        model.estimate(data, priors, draws=20, warmup=128, chains=2, starts=2, executor=executor)
    assert (program._solves > program.MANY_SOLVES) == (executor == 1)
