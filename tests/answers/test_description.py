import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.stats import mannwhitneyu

from evalclust import Dataset
from evalclust._answers import Description
from evalclust._answers.describe.conditions import roundest
from evalclust.datasets import PREPARED, dataset_to_sweep, views_of
from evalclust.errors import InputError

LABELS = np.repeat([0, 1, 2], 100)


def described(table, labels=LABELS, truth=None, **options):
    dataset = dataset_to_sweep(table, truth, options, None if options else "auto")
    return Description(dataset, views_of(dataset)[0], labels)


def noise(*shape):
    return np.random.default_rng(sum(shape)).normal(size=shape)


def customers():
    a, b, c = noise(3, 300)
    columns = {
        "customer_id": np.arange(300),
        "spend": np.where(LABELS == 0, 200, 50) + 10 * a,
        "age": np.where(LABELS == 1, 25, 55) + 3 * b,
        "shoe": c,
        "plan": np.where(LABELS == 2, "business", np.where(np.arange(300) % 2, "free", "home")),
        "kind": np.array(["a", "b", "c"])[LABELS],
    }
    return pd.DataFrame(columns, index=[f"r{row}" for row in range(300)])


def checked_profile(table, labels=LABELS, **options):
    """The profile, once its figures have been held against what pandas makes of the printed rules."""
    profile = described(table, labels, **options).profile(())
    for cluster in profile[profile["rule"] != ""].itertuples():
        picked = labels[table.reset_index(drop=True).query(cluster.rule).index]
        assert cluster.rule_precision == np.mean(picked == cluster.Index), cluster.rule
        assert cluster.rule_recall == np.sum(picked == cluster.Index) / cluster.size, cluster.rule
        assert cluster.rule.count(" and ") <= 2
    assert profile["name"].is_unique
    return profile


def test_clusters_are_named_in_the_users_units_and_never_by_labels_or_ids():
    profile = described(customers(), truth="kind").profile((0.9, 0.5))
    assert profile.index.name == "cluster"
    assert list(profile) == ["size", "share", "name", "rule", "rule_precision", "rule_recall", "stability"]
    assert profile["name"].tolist() == ["high spend", "low age", "plan business, low spend"]
    assert profile["rule"].tolist() == ["spend > 100", "age <= 40", 'plan == "business"']
    assert (profile[["rule_precision", "rule_recall"]] == 1).all(axis=None)
    np.testing.assert_array_equal(profile["stability"], [0.9, 0.5, np.nan])


def test_differences_are_medians_shares_and_cliffs_delta():
    table = customers().round(0)
    table.loc[table.index[::7], "spend"] = np.nan
    table.loc["r150", "spend"] = 1e12
    found = described(table, truth="kind").differences()
    assert found.groupby("cluster")["column"].first().tolist() == ["spend", "age", "plan"]
    found = found.set_index(["cluster", "column"])
    assert found.loc[2, "plan"].tolist() == [1, 0, 1, "business"]
    for cluster in range(3):
        for column in ("spend", "age", "shoe"):
            own, rest = table[column][cluster == LABELS].dropna(), table[column][cluster != LABELS].dropna()
            delta = 2 * mannwhitneyu(own, rest).statistic / len(own) / len(rest) - 1
            assert found.loc[cluster, column].tolist()[:3] == pytest.approx([own.median(), rest.median(), delta])


def test_what_differs_by_chance_or_trivially_is_not_named():
    wide = pd.DataFrame(noise(300, 40)).add_prefix("answer ").assign(rare=np.where(np.arange(300) % 50, "no", "oh"))
    profile = checked_profile(wide, np.repeat([0, 1, 2], [4, 46, 250]))
    assert profile["name"].tolist() == ["cluster 0", "cluster 1", "cluster 2"]
    assert profile["rule_precision"].isna().all()
    halves = np.arange(20_000) % 2
    slight = pd.DataFrame({"a": noise(20_000) + 0.15 * halves, "b": noise(20_000, 1)[:, 0] + 9 * halves})
    assert checked_profile(slight, halves)["name"].tolist() == ["low b", "high b"]


@pytest.mark.parametrize(
    ("cells", "name", "rule"),
    [
        (LABELS * 10 + noise(300), "mid it", "5 < it <= 15"),
        (LABELS == 1, "it", "it == 1"),
        (LABELS != 1, "not it", "it == 0"),
        (np.where(LABELS == 1, np.nan, noise(300)), "it missing", "it.isna()"),
        (np.array(["low", "high", "medium"])[LABELS], "it high", 'it == "high"'),
        (np.array(["x", 'a "b"', "x", "x", ' a "b"', "x"])[LABELS + np.arange(300) % 2 * 3], 'it a "b"', 'it != "x"'),
    ],
)
def test_every_kind_of_column(cells, name, rule):
    profile = checked_profile(pd.DataFrame({"it": cells, "other": noise(300, 1)[:, 0]}))
    assert profile.loc[1, ["name", "rule", "rule_precision", "rule_recall"]].tolist() == [name, rule, 1, 1]


@pytest.mark.parametrize("name", ["two  words", "class", "a`b", "<b>$x</b>", "温度 (°C)", "1st"])
def test_rules_hold_as_printed_with_gaps_and_odd_names(name):
    if "`" in name and pd.__version__ < "3":
        pytest.skip("Before pandas 3, a query cannot name such a column")
    a, b, c = noise(3, 300)
    colour = np.array(["red", "green", "blue", None], object)[(LABELS + (c > 0.5) + (c > 1) * 2) % 4]
    table = pd.DataFrame(
        {name: (a + 3 * LABELS).round(1).astype("float32"), "b": b + 2 * (LABELS == 1), "colour": colour}
    )
    table.loc[::9, "b"] = np.nan
    profile = checked_profile(table)
    assert profile["rule"].str.contains("`").any()
    assert (profile["rule_precision"] > 0.6).all()


@pytest.mark.parametrize("west", [-180, 0])
def test_a_cluster_may_lie_across_the_seam_of_the_longitudes(west):
    centres = np.array([[-20, west + 361], [-20, west + 60], [-20, west + 300]])
    lat, lon = (centres[LABELS] + 2 * noise(300, 2)).T
    table = pd.DataFrame({"lat": lat, "lon": (lon - west) % 360 + west})
    first = checked_profile(table).loc[0]
    assert first["name"] == ("around 179W" if west else "around 1E")
    assert " or " in first["rule"]
    assert first["rule_precision"] == first["rule_recall"] == 1
    assert described(table).differences().query("cluster == 0 and column == 'lon'")["value"].item() == pytest.approx(
        west + 1, abs=0.5
    )


def test_many_clusters_of_many_rows_get_distinct_names_and_exact_figures():
    labels = np.arange(32_000) % 64
    table = pd.DataFrame(np.column_stack(divmod(labels, 8)) * 10 + noise(32_000, 2), columns=["a", "b"])
    profile = checked_profile(table, labels)
    assert profile.loc[19, "name"] in ("a near 20, b near 30", "b near 30, a near 20")
    assert profile[["rule_precision", "rule_recall"]].min(axis=None) > 0.85


@pytest.mark.parametrize(
    ("labels", "names"), [(np.full(300, -1), []), (np.zeros(300, int), ["all rows"]), (np.arange(300), None)]
)
def test_odd_results_are_described(labels, names):
    description, usual = described(customers(), labels), described(customers())
    assert names is None or description.profile(())["name"].tolist() == names
    assert len(description.profile(())) == len(description.typical_rows(1)) == labels.max() + 1
    assert len(description.differences()) == 5 * (labels.max() + 1)
    assert description.difference_from(usual)
    assert usual.difference_from(description)


def test_typical_rows_keep_their_index_and_columns():
    table = pd.DataFrame({"a": [np.nan, 0.5, 1, 3, 10.5, 12, 11, 50], "cluster": "mine"}, index=list("stuvwxyz"))
    description = described(table, np.array([0, 0, 0, 1, 1, 1, -1]), missing="drop", scale="none")
    assert description.typical_rows(1).to_dict("index") == {
        "u": {"a": 1, "cluster": "mine", "cluster_2": 0},
        "y": {"a": 11, "cluster": "mine", "cluster_2": 1},
    }
    assert len(description.typical_rows(10**30)) == 6
    for n in (0, -1, 1.5, "2", True, None):
        with pytest.raises(InputError, match="whole number"):
            description.typical_rows(n)


@pytest.mark.parametrize("form", ["precomputed", "sparse", "cosine", "function", "gower"])
def test_typical_rows_are_medoids_under_the_metric(form):
    X, labels = noise(40, 30) * np.arange(1, 41)[:, None], np.arange(40) % 2
    metric = {"cosine": "cosine", "function": "cityblock", "gower": "cityblock"}.get(form, "euclidean")
    distances = cdist(*[X / np.ptp(X, axis=0) if form == "gower" else X] * 2, metric)
    dataset = {
        "precomputed": Dataset(distances, metric="precomputed"),
        "sparse": Dataset(sparse.csr_array(X)),
        "function": Dataset(X, metric=lambda a, b: np.abs(a - b).sum()),
    }.get(form, Dataset(X, metric=form))
    medoids = [2 * distances[it::2, it::2].sum(axis=1).argmin() + it for it in (0, 1)]
    description = Description(dataset, PREPARED, labels)
    assert description.typical_rows(1).index.tolist() == medoids
    assert description.profile(())["name"].tolist() == [f"like row {row}" for row in medoids]
    assert description.differences().empty


def test_embeddings_are_described_by_the_text_beside_them():
    topics = np.array(["the goal of match", "the price of stocks", "the orbit of moons"])
    table = pd.DataFrame(noise(300, 32) + LABELS[:, None]).add_prefix("emb_")
    table["text"] = [f"news about {topic} w{row}" for row, topic in enumerate(topics[LABELS])]
    description = described(table)
    profile = description.profile(())
    assert profile["name"].tolist() == ["goal, match", "price, stocks", "moons, orbit"]
    assert profile["example"].tolist() == description.typical_rows(1)["text"].tolist()
    assert profile["rule"].tolist() == [""] * 3
    assert described(noise(300, 2) + [9, 0] * LABELS[:, None]).profile(())["name"][0] == "low x0"


ODD = np.arange(300) % 2


@pytest.mark.parametrize(
    ("labels", "line"),
    [
        (LABELS + (LABELS == 2) * ODD, "splits cluster 2 by sex"),
        (LABELS // 2, "merges clusters 0 and 1"),
        (LABELS // 2 + (LABELS == 2) * ODD, "splits cluster 2 by sex; merges clusters 0 and 1"),
        (ODD, "groups the rows by other columns: sex (2 clusters for 3)"),
        (np.arange(300) // 50, "splits clusters 0, 1 and 2 into 6"),
        (np.where(ODD, -1, LABELS), "has much the same clusters; leaves 50% of the rows as noise, not 0%"),
        (np.where(LABELS == 2, -1, LABELS), "coarser: 2 clusters for 3; leaves 33% of the rows as noise, not 0%"),
        (np.arange(300) // 150, "coarser: 2 clusters for 3, with other borders"),
    ],
)
def test_how_an_answer_differs(labels, line):
    table = customers().drop(columns=["plan", "kind"]).assign(sex=np.array(["f", "m"])[ODD])
    assert described(table, labels).difference_from(described(table)) == line


@pytest.mark.parametrize(
    ("low", "high", "expected"), [(113.2, 127.9, 120), (-0.4, 3, 0), (0.29, 0.31, 0.3), (2, 3, 2), (1.1, 1.2, 1.1)]
)
def test_thresholds_are_round(low, high, expected):
    assert roundest(low, high, (low + high) / 2) == expected
