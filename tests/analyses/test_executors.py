"""The result is the same wherever the batches run."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import mixest
from mixest.analyses.compare import Request, WorkCache, run_comparison, run_series
from mixest.analyses.compare.experiment import Experiment
from mixest.cli import main
from mixest.data.examples import EXAMPLES
from mixest.sampling.designs.inputs import design_inputs
from mixest.sampling.simulated_design import SimulatedDesign
from tests.support import compare_example

pytestmark = pytest.mark.slow


def run(**options):
    return compare_example("three_normal", n=[45, 150], replications=4_000, **options).to_frame()


@pytest.fixture(scope="module")
def expected():
    return run()


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("threads", [1, 5])
def test_threads(expected, threads):
    with ThreadPoolExecutor(threads) as pool:
        pd.testing.assert_frame_equal(run(executor=pool), expected, check_exact=True)


def test_processes(expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(run(executor=pool), expected, check_exact=True)


def test_dask_gets_the_population_once(expected, client, monkeypatch):
    sent = []

    def counting(experiment):
        sent.append(1)
        return vars(experiment)

    monkeypatch.setattr(Experiment, "__getstate__", counting, raising=False)
    pd.testing.assert_frame_equal(run(executor=client.get_executor()), expected, check_exact=True)
    assert len(sent) == 1


def test_the_command_line_uses_a_scheduler(client, capsys):
    command = ["compare", "employees", "--seed", "1", "--replications", "200", "--format", "csv"]
    assert main(command) == 0
    alone = capsys.readouterr().out
    assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == alone


def test_a_worker_dies_midway(expected, client):
    killed = []

    def kill_the_holder(done, total):
        if not killed:
            holder = next(at for key, at in client.who_has().items() if "loads" in str(key))[0]
            killed.append(done / total)
            os.kill(client.run(os.getpid, workers=[holder])[holder], 9)

    found = run(executor=client, progress=kill_the_holder)
    assert killed[0] < 0.5
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_run_can_be_cancelled(monkeypatch):
    started, original = [], Experiment.run
    monkeypatch.setattr(Experiment, "run", lambda *given: started.append(1) or original(*given))

    def cancel(done, total):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        compare_example("three_normal", n=150, replications=100_000, progress=cancel, executor=pool)
    assert len(started) < 20


SEEDED_RUNS = """
import hashlib, mixest
from mixest.compiled import announcing_compilation

data, digest = mixest.load_example("employees"), hashlib.sha256()
with announcing_compilation(lambda: print("compiling")):
    for x in ("salbegin", ["salbegin", "educ"]):
        options = {"n": 30, "design": ["srs", "pps"], "replications": 200, "rng": 1}
        result = mixest.compare(data, y="salary", x=x, domain="group", **options)
        digest.update(result.replicates()[["estimate", "se"]].to_numpy().tobytes())
print(digest.hexdigest())
"""


def test_fresh_and_cached_code_give_the_same_bits_and_help_compiles_nothing(tmp_path):
    def python(*arguments):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, env=environment, text=True)

    assert "reproduce" in python("-m", "mixest", "--help")
    assert not list(tmp_path.rglob("*.nbi"))
    fresh, cached = (python("-c", SEEDED_RUNS).split() for _ in range(2))
    assert fresh == ["compiling", *cached]


def test_the_engine_does_not_import_streamlit():
    script = "import sys, mixest.cli; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-P", "-c", script], check=False).returncode == 0
    assert all(hasattr(mixest, name) for name in mixest.__all__)


def test_a_function_that_pickle_cannot_send_runs_everywhere(client):
    def noisy(sample, frame, rng):
        assert rng.random() < 0.9
        return sample["y"].mean() + rng.normal()

    def outcome(executor):
        options = {"n": [45, 60], "replications": 60, "executor": executor}
        result = compare_example("three_normal", estimators=[noisy], **options)
        return result.to_frame().to_csv(), result.notes[-1].partition("Traceback")[0]

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert outcome(None) == outcome(pool) == outcome(client)


@pytest.mark.parametrize("count", [25, 1_100])
def test_a_series_equals_its_runs_made_one_by_one(count):
    population = EXAMPLES["three_normal"].population()
    inputs = design_inputs(mixest.load_example("three_normal"), population, SimulatedDesign())
    requests = [Request(n=(size,), replications=count, rng=1) for size in (40, 50, 60)]
    series = run_series(inputs, requests, None, lambda *_: None, WorkCache())
    for request, result in zip(requests, series, strict=True):
        alone = run_comparison(inputs, request).to_frame()
        pd.testing.assert_frame_equal(result.to_frame(), alone, check_exact=True)


@pytest.mark.parametrize(
    "options",
    [
        {"statistics": "median"},
        {"design": "poisson", "response": "x", "follow_up": 0.3},
        {"design": "two_stage", "cluster": "dnum", "response": "x"},
        {"design": "poisson", "n": 25, "estimators": "em_regression", "jackknife": True},
    ],
    ids=str,
)
def test_the_larger_batches_of_a_long_run_change_no_figure(options, monkeypatch):
    def figures(usual):
        monkeypatch.setattr("mixest.analyses.compare.experiment._USUAL_BATCHES", usual)
        settings = {"y": "api00", "x": "api99", "domain": "stype", "n": 90, "estimators": None}
        data, counts = mixest.load_example("schools"), []
        found = mixest.compare(
            data,
            **settings | options,
            replications=40,
            rng=1,
            progress=lambda done, _total: counts.append(done),
        )
        return found.replicates(), len(counts)

    monkeypatch.setattr("mixest.analyses.compare.experiment._MOST_VALUES", 6_000)
    monkeypatch.setattr("mixest.analyses.compare.experiment._MOST_SAMPLES", 150)
    (joined, fewer), (apart, more) = figures(1), figures(40)
    assert fewer < more
    pd.testing.assert_frame_equal(joined, apart, rtol=1e-7)
