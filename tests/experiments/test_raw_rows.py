"""What a comparison does with the user's own rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import Birch

from evalclust import compare, load_run
from evalclust.errors import InputError
from tests.answers.test_model import customers

C = customers(300)[["age", "income"]]
QUICK = {"metrics": [], "resamples": 0, "n_jobs": 1}


@pytest.mark.parametrize("views", [None, ["standardised"]])
def test_a_refit_never_mistakes_raw_rows_for_prepared_ones(views):
    algorithms = {"dbscan": {"eps": 0.4, "min_samples": 5}, "birch": Birch(n_clusters=3)}
    comparison = compare(C, algorithms=algorithms, views=views, **QUICK)
    X, new = comparison.datasets["data"].X, customers(30, seed=1)
    for trial in comparison.trials["trial"]:
        estimator, labels = pickle.loads(pickle.dumps(comparison.refit(trial))), comparison.clustering(trial).labels
        assert len(set(labels)) >= 3
        for rows in (X, pd.DataFrame(X, columns=C.columns), C, C[["income", "age"]], customers(300)):
            assert np.array_equal(estimator.predict(rows), labels)
        assert np.mean(estimator.predict(new[C.columns]) == labels[:30]) > 0.9
        for rows in [] if views else [C.to_numpy(), new[C.columns].to_numpy()[:1]]:
            with pytest.raises(InputError, match=r"recommended\.model"):
                estimator.predict(rows)
    assert isinstance(estimator, Birch)


def test_a_shuffled_index_with_gaps_keeps_every_row(tmp_path):
    table = C.assign(income=C["income"].mask(C.index < 10)).sample(frac=1, random_state=0)
    comparison = compare(table, algorithms=["kmeans"], n_clusters=3, output_dir=tmp_path, report=False, **QUICK)
    for best in (comparison.recommended, load_run(tmp_path).recommended):
        labelled = best.assign()
        pd.testing.assert_frame_equal(labelled[C.columns], table)
        assert labelled["cluster"].dtype == np.int64
        assert labelled["cluster"].tolist() == best.labels.tolist() == best.model.predict(table).tolist()
    assert pd.read_csv(tmp_path / "labelled.csv")["index"].tolist() == table.index.tolist()
