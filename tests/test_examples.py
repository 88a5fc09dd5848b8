"""The examples run, and the example package works once it is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("script", "expected"), [("recommend.py", "adjusted Rand: 1.00"), ("soft_hdbscan.py", "2 clusters;")]
)
def test_a_script_prints_its_result(script, expected):
    assert expected in python(EXAMPLES / script)


def test_an_installed_plugin_package_joins_a_sweep(tmp_path):
    source, site = shutil.copytree(EXAMPLES / "plugin", tmp_path / "plugin"), tmp_path / "site"
    python("-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, source)
    installed = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}

    words = ["dataset=corners", "dataset.n_samples=80", "grid_size=9", "tracking=none", "output_dir=run"]
    python("-m", "evalclust", *words, **installed)
    complete = pd.read_csv(tmp_path / "run/trials.csv").query("algorithm == 'complete'").set_index("n_clusters")
    assert list(complete.purity[[2, 4]]) == [0.5, 1]
    python("-c", "from evalclust.algorithms import check_algorithm; check_algorithm('complete')", **installed)
