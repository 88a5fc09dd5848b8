"""A run folder of each format, written by make_stored_run.py, must open for ever."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from evalclust import load_run

FOLDER = Path(__file__).parent / "run_v1"


def test_version_1_opens():
    run = load_run(FOLDER)
    (dataset,) = run.datasets.values()
    assert (dataset.X.shape, dataset.n_source_rows, dataset.feature_names) == ((24, 2), 25, ("a", "b"))
    assert run.trials["status"].tolist() == ["ok", "ok", "ok", "failed"]
    np.testing.assert_allclose(run.trials["brier"], pd.read_csv(FOLDER / "trials.csv")["brier"])
    assert run.best("hindsight")["algorithm"].tolist() == ["gmm", "kmeans"]

    recommended = run.recommended
    assignments = pd.read_csv(FOLDER / "assignments.csv").drop(index=3)
    assert adjusted_rand_score(dataset.truth, recommended.labels) == 1
    assert recommended.reasons
    np.testing.assert_array_equal(recommended.labels, assignments["cluster"])
    np.testing.assert_allclose(recommended.memberships, assignments.filter(like="membership"), atol=1e-7)


def test_version_2_opens():
    folder = FOLDER.with_name("run_v2")
    run = load_run(folder)
    best, labelled = run.recommended, pd.read_csv(folder / "labelled.csv", index_col=0)
    assert set(run.trials["view"]) == {"standardised", "numbers_only"}
    assert adjusted_rand_score(np.arange(25) % 2, best.labels) == 1
    assert list(best.assign().index) == list(labelled.index) == list(range(48, -1, -2))
    np.testing.assert_allclose(best.confidence, labelled["confidence"], atol=1e-6)
    np.testing.assert_array_equal(best.model.predict(labelled), labelled["cluster"])
