"""Where the runs go, held against what MLflow itself does; and what is shown of that place."""

import os
import subprocess
import sys

import pytest
from mlflow import MlflowClient

from evalclust._tracking import public, without_credentials
from evalclust._tracking.credentials import without_secrets_of
from tests.cli.commands import QUICK, TINY, run

WORDS = (*TINY[:3], *QUICK)


@pytest.fixture(autouse=True)
def empty_directory(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("MLFLOW_")]:
        monkeypatch.delenv(name)
    monkeypatch.chdir(tmp_path)


def test_the_experiment_id_of_the_environment_is_honoured(tmp_path, monkeypatch):
    client = MlflowClient(f"sqlite:///{tmp_path}/mlflow.db")
    wanted, _ = client.create_experiment("wanted"), client.create_experiment("other")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", wanted)
    assert "In MLflow (wanted," in run(*WORDS).out
    assert len(client.search_runs([wanted])) == 3
    assert "In MLflow (typed," in run(*WORDS, "tracking.experiment=typed").out
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "other")
    assert f"MLFLOW_EXPERIMENT_ID is {wanted}, but the id of 'other'" in run(*WORDS).err
    monkeypatch.delenv("MLFLOW_EXPERIMENT_NAME")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_ID", "77")
    assert "names no experiment there" in run(*WORDS).err


@pytest.mark.parametrize("allowed", [{}, {"MLFLOW_ALLOW_FILE_STORE": "true"}], ids=["unset", "allowed"])
def test_a_plain_folder_is_a_store_exactly_if_mlflow_takes_it(allowed, monkeypatch):
    for name, value in allowed.items():
        monkeypatch.setenv(name, value)
    probe = [sys.executable, "-c", "import mlflow; mlflow.MlflowClient('theirs').create_experiment('a')"]
    is_taken = subprocess.run(probe, capture_output=True, env=os.environ | {"DO_NOT_TRACK": "true"}).returncode == 0
    ended = run(*WORDS, "tracking.uri=ours")
    assert ("2 new trials" in ended.out, "MLFLOW_ALLOW_FILE_STORE" in ended.err) == (is_taken, not is_taken)


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("https://ann:s3cret@host:5000/path", "https://host:5000/path"),
        ("HTTP://s3cret@[::1]:5000", "HTTP://[::1]:5000"),
        ("https://host/path?token=s3cret", "https://host/path"),
        ("https://host/path#s3cret", "https://host/path"),
        ("postgresql+psycopg2://ann:p%40s3cret@host/db", "postgresql+psycopg2://host/db"),
        ("postgresql://ann:s3cret/@x y#z@host/db", "postgresql://host/db"),
        ("postgresql:///db?host=host&password=s3cret", "postgresql:///db"),
        ("mysql+pymysql://ann:a?s3cret@host/db", "mysql+pymysql://***"),
        ("mssql+pyodbc:///?odbc_connect=SERVER%3Dhost%3BPWD%3Ds3cret", "mssql+pyodbc:///"),
        ("mssql+pyodbc://?odbc_connect=SERVER=host;PWD=s3cret;UID=ann", "mssql+pyodbc://"),
        ("sqlite+pysqlcipher://:s3cret@/runs.db", "sqlite+pysqlcipher:///runs.db"),
        ("sqlite:////home/a@b/runs.db", "sqlite:////home/a@b/runs.db"),
        ("databricks://scope:prefix", "databricks://scope:prefix"),
    ],
)
def test_no_form_of_uri_shows_its_secret(uri, shown):
    assert public(uri) == shown
    assert "s3cret" not in without_credentials(f"Could not parse '{uri}'. Try again.")
    password = "p@s3cret" if "%40" in uri else "s3cret"
    assert ("s3cret" in without_secrets_of(uri, f"Login failed with {password}.")) == (uri == shown)


@pytest.mark.parametrize("uri", ["postgresql://ann:s3cret@127.0.0.1:port/db", "ann:s3cret@127.0.0.1:5000"])
def test_an_error_about_the_uri_keeps_the_secret(uri):
    ended = run(*WORDS, f"tracking.uri={uri}")
    assert ended.err
    assert "s3cret" not in ended.out + ended.err
