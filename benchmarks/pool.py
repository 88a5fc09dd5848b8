"""Sweeps on many datasets, kept on disk, so that a way of choosing can be tried without refitting."""

import json
import warnings
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.generated import Labelled
from evalclust import Dataset, compare

CACHE = Path("build/sweeps")
# k-medoids and fuzzy c-means take half of the time, and add little to what k-means finds.
# With a grid_size, no round refines the grids.
OPTIONS = {"algorithms": ["kmeans", "gmm", "dbscan", "hdbscan"], "metrics": [], "grid_size": 21}


class Swept(NamedTuple):
    trials: pd.DataFrame
    labels: np.ndarray  # (trials, n)


def swept(data: Labelled) -> Swept:
    """Delete build/sweeps after a change to the algorithms, their grids or the scores."""
    content = b"".join([data.X.tobytes(), *(labels.tobytes() for labels in data.references), repr(OPTIONS).encode()])
    path = CACHE / f"{data.name.replace('/', '-')}-{zlib.crc32(content):08x}.npz"
    if not path.exists():
        dataset = Dataset(data.X, data.references[0], other_truths=tuple(data.references[1:]))
        with warnings.catch_warnings(action="ignore"):
            result = compare(dataset, resamples=0, progress=False, **OPTIONS)
        trials = result.trials.query("status == 'ok'")
        labels = np.array([result.clustering(trial).labels for trial in trials.trial], np.int32)
        CACHE.mkdir(parents=True, exist_ok=True)
        columns = ["algorithm", "params", "coverage", *result.score_names]
        np.savez_compressed(path, labels=labels, trials=trials[columns].to_json())
    with np.load(path) as stored:
        return Swept(pd.DataFrame(json.loads(str(stored["trials"]))).reset_index(drop=True), stored["labels"])
