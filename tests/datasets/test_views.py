"""The views of a table, and the defaults that go with them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import skew
from sklearn.preprocessing import minmax_scale, scale

from evalclust import Dataset, read_table
from evalclust.datasets import BY_DEFAULT, dataset_to_sweep, input_table, views_of
from evalclust.datasets._views.catalogue import VIEWS
from evalclust.datasets._views.wild import wild_limits
from evalclust.errors import InputError

RNG = np.random.default_rng(0)
GROUP = np.arange(200) % 2
TABLE = pd.DataFrame(
    {
        "spend": RNG.lognormal(5, 1, 200),
        "age": RNG.normal(30 + 30 * GROUP, 3),
        "noise": RNG.normal(size=200),
        "plan": RNG.choice(["free", "team", "business"], 200, p=[0.7, 0.25, 0.05]),
    }
)


def viewed(table, name):
    dataset = dataset_to_sweep(table, None, {}, [name])
    return views_of(dataset)[0](dataset.X)


def names_for(table, views="auto"):
    return [view.name for view in views_of(dataset_to_sweep(table, None, {}, views))]


def test_each_view_does_what_its_name_says():
    numbers = TABLE.iloc[:, :3].to_numpy()
    np.testing.assert_allclose(viewed(TABLE, "raw")[:, :3], numbers)
    np.testing.assert_allclose(viewed(TABLE, "numbers_only"), scale(numbers), atol=1e-12)
    np.testing.assert_allclose(viewed(TABLE, "minmax")[:, :3], minmax_scale(numbers), atol=1e-12)
    np.testing.assert_allclose(np.ptp(viewed(TABLE, "standardised")[:, 3:], axis=0), 0.5**0.5)
    np.testing.assert_allclose(np.cov(viewed(numbers, "whitened").T), np.eye(3), atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(viewed(numbers, "unit_length"), axis=1), 1)
    assert abs(skew(viewed(TABLE, "unskewed")[:, 0])) < 0.3 < 1.5 < skew(numbers[:, 0])
    assert viewed(TABLE, "robust")[:, 0].max() == 4
    assert (
        viewed(TABLE, "telling_columns").std(axis=0)[[0, 2]].max() < 0.2 * viewed(TABLE, "telling_columns")[:, 1].std()
    )
    business, free, team = np.ptp(viewed(TABLE, "rare_categories")[:, 3:], axis=0)
    assert business > team > free


@pytest.mark.parametrize("name", VIEWS)
def test_a_view_treats_each_row_alone_and_ignores_their_order(name):
    dataset = dataset_to_sweep(TABLE, None, {}, [name])
    (view,), order = views_of(dataset), RNG.permutation(200)
    np.testing.assert_allclose(view(dataset.X[:3]), view(dataset.X)[:3], atol=1e-9)
    np.testing.assert_allclose(viewed(TABLE.iloc[order], name), view(dataset.X)[order], atol=1e-9)
    assert np.isfinite(view(dataset.X - 1e6)).all()


def test_auto_picks_views_that_suit_and_differ():
    assert names_for(RNG.normal(size=(200, 2))) == ["raw"]
    assert {"standardised", "unskewed", "telling_columns"} <= set(names_for(TABLE))
    embedding = dataset_to_sweep(RNG.normal(size=(200, 300)), None, {}, "auto")
    assert {view.name: view(embedding.X).shape[1] for view in views_of(embedding)} == {
        "raw": 50,
        "unit_length": 50,
        "components": 20,
    }


def test_gaps_are_filled_and_categories_used_but_a_read_table_keeps_its_rows(tmp_path):
    holed = TABLE.assign(age=TABLE["age"].mask(TABLE.index < 10), species=TABLE["plan"])
    holed.iloc[20] = np.nan
    dataset = dataset_to_sweep(holed, None, {}, BY_DEFAULT)
    assert dataset.feature_names == ("spend", "age", "noise", "plan=business", "plan=free", "plan=team")
    assert dataset.X.shape[0] == 200
    assert dataset.X[0, 1] == holed["age"].median()
    holed.to_csv(tmp_path / "t.csv", index=False)
    assert dataset_to_sweep(read_table(tmp_path / "t.csv"), None, {}, BY_DEFAULT).X.shape == (189, 3)
    assert dataset_to_sweep(holed, None, {}, None).X.shape == (189, 3)
    assert names_for(Dataset(dataset.X), BY_DEFAULT) == ["prepared"]


@pytest.mark.parametrize(
    "levels",
    [
        ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"],
        ["never", "sometimes", "always"],
        ["under 18", "18-24", "25-64", "65+"],
        pd.Categorical(["egg", "larva", "adult"], ["egg", "larva", "adult"], ordered=True),
    ],
)
def test_ordered_words_keep_their_order(levels):
    places = RNG.integers(len(levels), size=60)
    dataset = dataset_to_sweep(pd.DataFrame({"answer": pd.Series(levels).iloc[places]}), None, {}, "auto")
    np.testing.assert_array_equal(dataset.X, places[:, None])


def test_a_small_far_cluster_is_not_wild():
    X = RNG.normal(size=(500, 3))
    X[:4] += 1000
    assert np.isinf(wild_limits(X)).all()
    X[:4, 1:] -= 1000
    assert wild_limits(X)[1].tolist() == [X[4:, 0].max(), np.inf, np.inf]


def test_an_unknown_view_gets_the_near_name():
    with pytest.raises(InputError, match="Did you mean 'unskewed'"):
        names_for(TABLE, ["unskew"])


def test_the_index_of_a_parquet_file_stays_with_its_rows(tmp_path):
    indexed = TABLE.set_axis(pd.Index(RNG.permutation(200) + 1000, name="customer"))
    indexed.to_parquet(tmp_path / "t.parquet")
    dataset = dataset_to_sweep(tmp_path / "t.parquet", None, {}, BY_DEFAULT)
    pd.testing.assert_frame_equal(input_table(dataset), indexed)
    assert "customer" not in dataset.feature_names


@pytest.mark.parametrize(("line", "n_rows"), [(",years,pounds", 20), ("```,,", 20), ("c20,NA,", 21)])
def test_only_a_record_is_filled_in(tmp_path, line, n_rows):
    records = [f"c{i},{30 + i % 7},{i * 1.5}" for i in range(20)]
    (tmp_path / "t.csv").write_text("\n".join(["name,age,spend", *records[:9], line, *records[9:]]))
    assert dataset_to_sweep(tmp_path / "t.csv", None, {}, BY_DEFAULT).X.shape == (n_rows, 2)
