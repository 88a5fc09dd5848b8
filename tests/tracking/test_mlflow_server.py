"""The mirror against a real `mlflow ui` on loopback: its failures, its credentials, and its pages."""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from math import inf
from pathlib import Path
from threading import Thread

import pytest
import requests
from mlflow import MlflowClient

from evalclust import compare, load_run
from evalclust.errors import EvalclustWarning
from tests.answers.test_model import GAPPY, customers
from tests.cli.commands import CHECKOUT, TINY, run

SECRET = "s3cret"


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server"), "ui", "--backend-store-uri=sqlite:///m.db") as address:
        yield address


@contextmanager
def serving(folder, *words):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen(
        [sys.executable, "-m", "mlflow", *words, "--host=127.0.0.1", f"--port={port}", "--workers=1"],
        cwd=folder,
        env=os.environ
        | {
            "DO_NOT_TRACK": "true",
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
            "PYTHONPATH": str(CHECKOUT),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        },
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        while process.poll() is None:
            with suppress(requests.ConnectionError):
                requests.get(f"http://127.0.0.1:{port}/health", timeout=60)
                break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def relaying(server, n_runs=inf, refusals=()):
    """A port that leads to `server` until it has made `n_runs`. The last one's reply is lost.

    Each of `refusals` answers one request to make a run with 429 and those headers, and is then told the time.
    """
    made, alive = count(1), [True]

    class Relay(BaseHTTPRequestHandler):
        def relay(self):
            if not alive:
                return
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            waiting = (it for it in refusals if "at" not in it and self.path.endswith("runs/create"))
            if (refusal := next(waiting, None)) is not None:
                self.send_response(429)
                for header in refusal.items():
                    self.send_header(*header)
                refusal["at"] = time.monotonic()
                self.end_headers()
                return
            headers = {"Content-Type": "application/json"}
            reply = requests.request(self.command, server + self.path, data=body, headers=headers, timeout=60)
            if self.path.endswith("runs/create") and next(made) >= n_runs:
                alive.clear()
                return
            self.send_response(reply.status_code)
            self.end_headers()
            self.wfile.write(reply.content)

        do_GET = do_POST = do_PUT = do_PATCH = relay

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as relay:
        Thread(target=relay.serve_forever, args=[0.02], daemon=True).start()
        yield relay.server_port
        relay.shutdown()


def assert_warns_and_keeps_the_secret(ended):
    assert ended.code == 0
    assert "Recommended" in ended.out
    assert ended.err.startswith("Warning: Could not log to MLflow")
    assert SECRET not in ended.out + ended.err
    assert not [file for file in Path().rglob("*") if file.is_file() and SECRET.encode() in file.read_bytes()]


def test_a_server_that_is_down(monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"http://ann:{SECRET}@127.0.0.1:{closed.getsockname()[1]}?token={SECRET}"
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        ended = run(*TINY, "output_dir=my run")
    assert_warns_and_keeps_the_secret(ended)
    assert "refused" in ended.err
    assert shlex.split(ended.err.splitlines()[-1])[-2:] == ["upload", "my run"]


def test_a_server_that_hangs():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        place = f"127.0.0.1:{silent.getsockname()[1]}"
        ended = run(*TINY, f"tracking.uri=http://ann:{SECRET}@{place}", "tracking.timeout=0.3")
    assert_warns_and_keeps_the_secret(ended)
    assert "no answer within 0.3 s" in ended.err
    assert ended.err.endswith(f"tracking.uri=http://{place}\n")


def test_an_upload_mends_what_a_dying_server_left(server):
    with relaying(server, n_runs=2) as port:
        ended = run(*TINY, "output_dir=run", f"tracking.uri=http://ann:{SECRET}@127.0.0.1:{port}")
    assert_warns_and_keeps_the_secret(ended)
    client = MlflowClient(server)
    experiment = [client.get_experiment_by_name("iris").experiment_id]
    assert {each.info.status for each in client.search_runs(experiment)} == {"RUNNING"}

    ended = run("upload", "run", f"tracking.uri={server.replace('//', f'//ann:{SECRET}@')}")
    assert (ended.code, ended.err) == (0, "")
    runs = client.search_runs(experiment)
    assert [each.info.status for each in runs] == ["FINISHED"] * 3
    assert sum("silhouette" in each.data.metrics for each in runs) == 2
    assert "trials.csv" in {file.path for file in client.list_artifacts(runs[-1].info.run_id)}
    assert SECRET not in ended.out + str(runs)


def test_a_server_that_asks_to_wait_is_obeyed_for_longer_than_the_timeout(server):
    refusals = [{"Retry-After": seconds} for seconds in "4111"]
    with relaying(server, refusals=refusals) as port:
        ended = run(*TINY, f"tracking.uri=http://127.0.0.1:{port}", "tracking.timeout=3", "tracking.experiment=busy")
    assert (ended.code, ended.err) == (0, "")
    assert refusals[1]["at"] - refusals[0]["at"] >= 4
    client = MlflowClient(server)
    runs = client.search_runs([client.get_experiment_by_name("busy").experiment_id])
    assert [each.info.status for each in runs] == ["FINISHED"] * 3


def test_a_server_that_asks_for_an_hour_is_left_with_a_warning(server):
    with relaying(server, refusals=[{}, {"Retry-After": "3600"}]) as port:
        ended = run(*TINY, f"tracking.uri=http://ann:{SECRET}@127.0.0.1:{port}", "tracking.experiment=busier")
    assert_warns_and_keeps_the_secret(ended)
    assert "asks to wait 3600 s" in ended.err


@pytest.fixture
def page(server):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1900, "height": 900})
        page.set_default_timeout(60_000)
        # The UI's assistant makes the server look for language models.
        page.route(lambda url: not url.startswith(server) or "/mlflow/assistant" in url, lambda it: it.abort())
        yield page


def test_the_printed_link_shows_runs_that_sort_and_compare_and_curves_that_draw(server, page):
    words = ("kmeans.n_clusters=2..5", "tracking.experiment=pages", f"tracking.uri={server}", "output_dir=run")
    page.goto(run(*TINY, *words).out.split()[-1])
    trials = load_run("run").trials.set_index("n_clusters")

    for place, answer in enumerate(load_run("run").answers):
        page.locator(f"[row-index='{place}']").get_by_text(
            f"kmeans n_clusters={answer.params['n_clusters']}"
        ).wait_for()
    page.get_by_test_id("sort-header-adjusted_rand").click()
    for place, k in enumerate(trials["adjusted_rand"].sort_values(ascending=False).index):
        page.locator(f"[row-index='{place}']").get_by_text(f"kmeans n_clusters={k}").wait_for()

    for place in (0, 1):
        page.locator(f"[row-index='{place}'] input[type=checkbox]").first.check()
    page.get_by_role("button", name="Compare", exact=True).click()
    page.get_by_text(re.compile("Comparing 2 Runs")).first.wait_for()

    client = MlflowClient(server)
    experiment = client.get_experiment_by_name("pages").experiment_id
    parent = client.search_runs([experiment])[-1].info.run_id
    page.goto(f"{server}/#/experiments/{experiment}/runs/{parent}/model-metrics")
    chart = page.locator(".js-plotly-plot").first
    chart.locator(".scatterlayer .point").nth(3).wait_for()
    drawn = chart.evaluate("plot => [plot.data[0].x, plot.data[0].y]")
    assert drawn == [[2, 3, 4, 5], pytest.approx(trials["adjusted_rand"].tolist())]


QUICK = {"algorithms": {"kmeans": {"n_clusters": [3]}}, "metrics": [], "resamples": 0, "n_jobs": 1, "report": False}


def test_a_served_model_predicts_from_raw_rows(server, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    best = compare(GAPPY, views="auto", tracking="mlflow", **QUICK).recommended
    client = MlflowClient(server)
    (model,) = client.search_logged_models([client.get_experiment_by_name("data").experiment_id])
    records = customers(6, seed=1).iloc[:, ::-1].to_dict("records")
    records[0] |= {"age": None, "plan": "new"}
    with serving(tmp_path, "models", "serve", "-m", model.model_uri, "--env-manager=local") as address:
        reply = requests.post(f"{address}/invocations", json={"dataframe_records": records}, timeout=60)
    expected = best.assign(records)[["cluster", "confidence"]].to_dict("records")
    assert json.loads(reply.text) == {"predictions": [pytest.approx(row) for row in expected]}


def test_compare_outlives_a_server_that_is_down_and_keeps_the_secret():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.warns(EvalclustWarning, match="Could not log") as caught:
            compare(
                GAPPY, tracking=f"http://ann:{SECRET}@127.0.0.1:{closed.getsockname()[1]}", output_dir="run", **QUICK
            )
    assert SECRET not in str([str(each.message) for each in caught])
    assert not [file for file in Path().rglob("*") if file.is_file() and SECRET.encode() in file.read_bytes()]
