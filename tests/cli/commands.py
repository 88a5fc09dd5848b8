"""Ways to run the command: in this process, which is quick, or as a user does."""

import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from textwrap import dedent

import yaml

from evalclust._cli._main import run_command

CHECKOUT = Path(__file__).resolve().parents[2]
TINY = ("dataset=iris", "algorithm=kmeans", "kmeans.n_clusters=2,3", "n_jobs=1")
QUICK = ("n_jobs=1", "resamples=0", "metrics=silhouette", "report=false")


@dataclass(frozen=True)
class Ended:
    code: int
    out: str
    err: str


def run(*words):
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        code = run_command([str(word) for word in words])
    return Ended(code, out.getvalue(), err.getvalue())


def experiment(text, **others):
    """The words that choose an experiment file with this text. `others` are further files, as `dataset__lab`."""
    for name, content in {"experiment__mine": text, **others}.items():
        file = Path("conf", *name.split("__")).with_suffix(".yaml")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(dedent(content))
    return "--config-dir", "conf", "experiment=mine"


def files_holding(text, folder="."):
    """Apart from the user's own config files."""
    files = (file for file in Path(folder).rglob("*") if file.is_file() and "conf" not in file.parts)
    return [str(file) for file in files if text.encode() in file.read_bytes()]


def configs(*words):
    ended = run("--cfg", *words)
    assert ended.code == 0, ended.err
    return list(yaml.safe_load_all(ended.out))


def start(*words, cwd, python=("-m", "evalclust"), **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MLFLOW_")}
    return subprocess.Popen(
        [sys.executable, *python, *words],
        cwd=cwd,
        env=inherited | {"PYTHONPATH": str(CHECKOUT)} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    out, err = process.communicate(timeout=120)
    return Ended(process.returncode, out, err)
