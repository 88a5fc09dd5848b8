"""The model of an answer, made from labels directly. `python -m tests.answers.test_model` writes a stored model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs, make_moons

from evalclust import load_model, read_table
from evalclust._answers import labelled_input, model_of
from evalclust._answers.model import parts, placing
from evalclust.datasets import Dataset, dataset_to_sweep, load_datasets, places_in_table, views_of
from evalclust.datasets._views.catalogue import VIEWS
from evalclust.distances import Minkowski
from evalclust.errors import EvalclustError, InputError

STORED = Path(__file__).with_name("model_v1.npz")
LOSS = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


def customers(n=120, seed=0):
    random, group = np.random.default_rng(seed), np.arange(n) % 3
    return pd.DataFrame(
        {
            "name": [f"customer {row}" for row in range(n)],
            "age": random.normal(np.take([25, 45, 65], group), 3).round().astype(int),
            "income": random.normal(np.take([30e3, 90e3, 50e3], group), 5e3),
            "visits": random.lognormal(1, 1, n),
            "plan": np.take(["basic", "business", "family"], group),
            "mood": random.choice(["low", "medium", "high"], n),
        }
    )


TABLE, GROUPS = customers(), np.arange(120) % 3
GAPPY = TABLE.assign(income=TABLE["income"].mask(TABLE.index % 17 == 0), plan=TABLE["plan"].mask(TABLE.index == 5))
PLACES = pd.DataFrame({"lat": TABLE["age"] + TABLE["visits"] / 10, "lon": TABLE["income"] / 1e3, "depth": TABLE["age"]})
FLAGS = np.random.default_rng(0).random((120, 30)) < 0.4


def made(X, labels=GROUPS, views=("standardised",), **options):
    dataset = dataset_to_sweep(X, None, options, views and list(views))
    labels = labels[places_in_table(dataset)]
    return model_of(dataset, views_of(dataset)[0], labels, np.where(labels < 0, 0, 0.9), "plugin")


def assert_reproduces(dataset, rows, folder):
    """Labels without any pattern, which no rule could give by luck."""
    random = np.random.default_rng(0)
    for view in views_of(dataset):
        copy_of = np.unique(view(dataset.X), axis=0, return_inverse=True)[1]
        labels = random.integers(-1, 3, len(copy_of))[copy_of]
        model = model_of(dataset, view, labels, np.full(len(labels), 0.8), "plugin")
        model.save(folder / "model")
        for each in (model, load_model(folder / "model")):
            assert np.array_equal(each.predict(rows)[places_in_table(dataset)], labels), view.name
        shares = model.predict_proba(rows)[places_in_table(dataset)]
        assert np.array_equal(np.where(shares.any(axis=1), shares.argmax(axis=1), -1), labels)


CASES = {
    "views": (GAPPY, {}, list(VIEWS)),
    "prepared": (GAPPY, {}, None),
    "pca": (GAPPY, {"pca": 2, "scale": "robust", "categorical": "auto", "missing": "impute"}, None),
    "polar": (TABLE, {"columns": ["age", "visits"], "coordinates": "polar"}, None),
    "spherical": (TABLE, {"coordinates": "spherical"}, None),
    "globe": (PLACES, {}, "auto"),
    "losses": (TABLE, {"categorical": {"plan": LOSS, "mood": None}}, None),
    "haversine": (PLACES, {"metric": "haversine"}, None),
    **{name: (TABLE, {"metric": name}, None) for name in ("mixed", "gower", "hamming", "cosine", "manhattan")},
    "minkowski": (TABLE, {"metric": Minkowski(3)}, None),
    "jaccard": (FLAGS, {"metric": "jaccard"}, None),
    "array": (PLACES.to_numpy() + 1e7, {}, "auto"),
    "list": (PLACES.to_numpy().tolist(), {}, None),
    "odd names": (TABLE.set_axis([0, 1, "a", "a", ("b", 2), " c "], axis=1), {}, "auto"),
    "sparse": (sparse.random_array((120, 300), density=0.1, rng=0), {}, "auto"),
    "sparse as prepared": (sparse.csr_array(FLAGS * 1.0), {}, None),
    "distances": (cdist(PLACES, PLACES), {"metric": "precomputed"}, None),
}


@pytest.mark.parametrize("voters", [1000, 20])
@pytest.mark.parametrize("case", CASES)
def test_the_clustered_rows_get_their_labels(case, voters, tmp_path, monkeypatch):
    monkeypatch.setattr(placing, "MOST_VOTERS", voters)
    monkeypatch.setattr(placing, "_LEAST_OF_A_CLUSTER", 2)
    rows, options, views = CASES[case]
    assert_reproduces(dataset_to_sweep(rows, None, options, views), rows, tmp_path)


@pytest.mark.parametrize(
    ("table", "first", "second"),
    [(GAPPY, {}, {}), (GAPPY, {"pca": 2}, {"scale": "minmax"}), (PLACES, {}, {"metric": "haversine"})],
)
def test_a_file_that_was_prepared_twice(table, first, second, tmp_path):
    table.to_csv(file := tmp_path / "table.csv", sep=";", decimal=",", index=False)
    dataset = dataset_to_sweep(read_table(file, **first), None, second, None if second else "default")
    assert_reproduces(dataset, file, tmp_path)
    assert_reproduces(dataset, table, tmp_path)


def test_datasets_without_a_true_recipe_take_rows_of_their_own(tmp_path):
    changed = replace(prepared := dataset_to_sweep(TABLE, None, {}, None), X=np.exp(prepared.X))
    assert_reproduces(changed, changed.X, tmp_path)
    (iris,) = load_datasets("iris")
    assert_reproduces(iris, iris.X, tmp_path)
    holed = Dataset(PLACES.to_numpy()[1:], source_rows=np.arange(1, 120))
    assert_reproduces(dataset_to_sweep(holed, None, {"scale": "standard"}, None), PLACES.to_numpy(), tmp_path)


@pytest.mark.parametrize("voters", [1000, 50])
def test_k_means_places_rows_by_the_nearest_mean(voters, monkeypatch):
    from sklearn.cluster import KMeans

    monkeypatch.setattr(placing, "MOST_VOTERS", voters)
    X, new = np.random.default_rng(0).normal(size=(2, 400, 2))
    fitted = KMeans(4, tol=0, random_state=0).fit(X)
    model = made(X, fitted.labels_, ["raw"])
    assert np.array_equal(model.predict(new), fitted.predict(new))
    assert model.predict_proba(new).sum(axis=1) == pytest.approx(1)


def test_neighbours_vote_where_no_centre_would_do():
    (X, labels), (new, truth) = (make_moons(300, noise=0.05, random_state=seed) for seed in (0, 1))
    model = made(np.vstack([X, [[3, 3]]]), np.append(labels, -1), ["raw"])
    assert np.array_equal(model.predict(new), truth)
    assert model.assign(new)["confidence"].mean() > 0.85
    assert model.predict([[3.1, 3], [-50, 0]]).tolist() == [-1, -1]


def test_rows_come_in_many_forms(tmp_path):
    model, new = made(TABLE), customers(9, seed=1)
    new.to_parquet(tmp_path / "new.parquet")
    forms = [
        new.iloc[:, ::-1].assign(more=1),
        new.rename(columns=str.upper).astype("category"),
        new.astype(str),
        new.convert_dtypes(dtype_backend="pyarrow"),
        new.to_numpy(),
        new.to_dict("records"),
        new.to_dict("list"),
        new.to_records(),
        pa.Table.from_pandas(new),
        tmp_path / "new.parquet",
    ]
    for rows in forms:
        assert model.predict(rows).tolist() == model.assign(rows)["cluster"].tolist() == GROUPS[:9].tolist()
    for row in (new.iloc[1], new.iloc[1].to_dict(), new[1:2], new.iloc[1].tolist()):
        assert model.assign(row)["cluster"].tolist() == [1]
    for none in (new[:0], []):
        assert (model.predict_proba(none).shape, len(model.assign(none))) == ((0, 3), 0)
    assert model.columns == ("age", "income", "visits", "plan", "mood")


def test_mistakes_are_named():
    model = made(TABLE)
    for rows, message in [
        (TABLE.drop(columns="income"), "lack the column 'income'"),
        (TABLE.assign(age="old"), "'age' held numbers"),
        (TABLE.assign(age=np.inf), "infinity in row 0"),
        (np.ones((2, 2)), "rows of 5 columns"),
    ]:
        with pytest.raises(InputError, match=message):
            model.predict(rows)
    with pytest.raises(InputError, match="120 distances"):
        made(cdist(PLACES, PLACES), views=None, metric="precomputed").predict(np.ones((2, 3)))


@pytest.mark.parametrize("view", VIEWS)
def test_strange_rows_have_a_low_confidence_in_every_view(view):
    model, new = made(TABLE, views=[view]), customers(30, seed=1)
    usual = model.assign(new)["confidence"].mean()
    assert usual > 0.6
    assert model.assign(new.assign(visits=2000))["confidence"].max() < 0.01
    assert model.assign(new.assign(plan="new"))["confidence"].max() < 0.46
    assert model.assign(new.assign(age=None, income=np.nan, visits="n/a", plan=None))["confidence"].max() < 0.2


def test_what_a_projection_or_a_loss_matrix_cannot_show():
    line = np.linspace(0, 1, 120)[:, None] + np.random.default_rng(0).normal(0, 0.01, (120, 2))
    on, off = made(line, np.arange(120) // 60, None, pca=1).assign([[0.3, 0.3], [0.6, 0]])["confidence"]
    assert on > 0.8 > 0.05 > off
    assert (
        made(TABLE, views=None, categorical={"plan": LOSS}).assign(TABLE.assign(plan="new"))["confidence"].max() < 0.5
    )


def test_confidence_falls_where_neighbours_disagree():
    X = np.linspace(0, 1, 120)[:, None]
    inside, border = made(X, np.arange(120) // 60, ["raw"]).assign([0.2, 0.5])["confidence"]
    assert (inside, border) == pytest.approx((0.9, 0.45))


@pytest.mark.parametrize("labels", [np.zeros(120, int), np.full(120, -1)])
@pytest.mark.parametrize("X", [np.ones((120, 2)), make_blobs(120, random_state=0)[0]])
def test_one_cluster_or_none(X, labels):
    assert np.array_equal(made(X, labels, None).predict(X), labels)


def test_the_input_keeps_its_rows_index_and_columns():
    table = GAPPY.assign(cluster="mine").set_axis(np.arange(120)[::-1] // 2)
    dataset = dataset_to_sweep(table, None, {}, None)
    labelled = labelled_input(dataset, GROUPS[dataset.source_rows], np.ones(len(dataset.X)))
    pd.testing.assert_frame_equal(labelled.iloc[:, :-2], table)
    assert labelled.dtypes.iloc[-2:].to_dict() == {"cluster_2": "Int64", "confidence": "float64"}
    assert labelled["cluster_2"].fillna(9).tolist() == np.where(table["income"].isna(), 9, GROUPS).tolist()


def test_a_function_as_the_metric_predicts_and_cannot_be_saved(tmp_path):
    model = made(GROUPS[:30, None] + np.linspace(0, 0.1, 30)[:, None], views=None, metric=lambda a, b: abs(a - b).sum())
    assert model.predict([[1.04]]).tolist() == [1]
    with pytest.raises(EvalclustError, match="Python function"):
        model.save(tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_damaged_and_newer_files(tmp_path, monkeypatch):
    file, content = tmp_path / "model.npz", STORED.read_bytes()
    for damaged in (b"", b"a,b\n1,2", content[:-99], content[:3000] + b"damage" + content[3006:]):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            load_model(file)
    with pytest.raises(InputError, match="load_run"):
        load_model(tmp_path)
    with monkeypatch.context() as later:
        later.setattr(parts, "FORMAT_VERSION", 99)
        made(TABLE).save(file)
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        load_model(file)


def test_a_model_of_format_1_still_predicts():
    rows = {"age": [24, 46, 66], "income": [31e3, 88e3, None], "visits": [2, 3, 4], "mood": ["low"] * 3}
    placed = load_model(STORED).assign(rows | {"plan": ["basic", "business", "family"]})
    assert placed["cluster"].tolist() == [0, 1, 2]
    assert placed["confidence"].tolist() == pytest.approx([0.9, 0.9, 0.72], abs=0.01)


if __name__ == "__main__":
    made(TABLE, views=["unskewed"]).save(STORED)
