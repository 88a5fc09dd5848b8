"""The built-in sets, plugins and suites."""

import gzip
import hashlib
import io
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from evalclust import Dataset, register_dataset
from evalclust.datasets import load_datasets
from evalclust.errors import EvalclustError, InputError
from evalclust.registry import DATASETS

GENERATED = ["moons", "rings", "anisotropic", "unequal", "overlapping", "noisy", "moons_and_blobs", "mixture"]


def test_the_benchmark_is_its_members():
    datasets = load_datasets("benchmark")
    assert [it.name for it in datasets] == ["iris", "wine", "breast_cancer", "digits", "seismic", *GENERATED[:6]]
    for dataset in datasets:
        assert_array_equal(dataset.X, load_datasets(dataset.name)[0].X)
        assert dataset.X.shape == (len(dataset.truth), len(dataset.feature_names))
        assert dataset.truth.max() + 1 == len(dataset.class_names)


@pytest.mark.parametrize("name", GENERATED)
def test_true_posteriors_are_calibrated(name):
    (dataset,) = load_datasets(name, n_samples=5000, seed=1)
    claimed = np.column_stack([dataset.posteriors, 1 - dataset.posteriors.sum(axis=1)])
    happened = np.eye(claimed.shape[1])[dataset.truth]
    for low in np.arange(0, 1, 0.2):
        cells = (claimed >= low) & (claimed <= low + 0.2001)
        deviation = np.sqrt(np.abs(claimed * (1 - claimed))[cells].sum())
        assert abs((happened - claimed)[cells].sum()) <= 4 * deviation + 1


def test_posteriors_follow_bayes_rule():
    (dataset,) = load_datasets("overlapping")
    densities = np.transpose([multivariate_normal(mean).pdf(dataset.X) for mean in [(0, 0), (3, 0), (1.5, 2.6)]])
    assert_allclose(dataset.posteriors, densities / densities.sum(axis=1, keepdims=True))


def test_the_seed_matters():
    assert not np.allclose(load_datasets("moons", seed=0)[0].X, load_datasets("moons", seed=1)[0].X)


def test_kmeans_finds_the_rings_only_in_polar_coordinates():
    def score(**options):
        (rings,) = load_datasets("rings", **options)
        return adjusted_rand_score(rings.truth, KMeans(3, n_init=3, random_state=0).fit_predict(rings.X))

    assert score() < 0.1
    assert score(coordinates="polar") > 0.99


def test_wine_is_standardised_unless_told_otherwise():
    assert_allclose(load_datasets("wine")[0].X.std(axis=0), 1)
    assert load_datasets("wine", scale="none")[0].X.max() == 1680


def test_a_plugin_takes_the_preparation_options_too(monkeypatch):
    monkeypatch.setattr(DATASETS, "_plugins", dict(DATASETS))

    @register_dataset("ramp")
    def ramp(top):
        return Dataset(np.array([[0], [np.nan], [top]]), np.array([0, 0, 1]))

    (dataset,) = load_datasets("ramp", top=4, scale="minmax", path=None)
    assert (dataset.name, dataset.X.tolist(), list(dataset.truth)) == ("ramp", [[0], [1]], [0, 1])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("irs", {}, "Did you mean 'iris'"),
        ("moons", {"n_sample": 50}, "Did you mean 'n_samples'"),
        ("moons", {"n_samples": 0}, "at least 10"),
        ("iris", {"path": "mine.csv"}, "Unknown dataset option 'path'"),
        ("table", {}, r"needs dataset\.path"),
        ("table", {"path": "x", "decimal": ";"}, r"dataset\.decimal"),
        ("table", {"path": "x", "encoding": "utf9"}, "Did you mean 'utf-8'"),
        ("table", {"path": "x", "header": 0}, "line number"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(InputError, match=message):
        load_datasets(name, **options)


SUITE = {
    "one/a.data.gz": "1 1000\n2 3000\n3 2000\n",
    "one/a.labels0.gz": "1\n0\n2\n",
    "one/a.labels1.gz": "1\n1\n2\n",
    "two/b.data.gz": "5\n6\n",
    "two/b.labels0.gz": "1\n2\n",
    "mnist/c.data.gz": "1\n2\n3\n4\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in SUITE.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(gzip.compress(text.encode()))
    return tmp_path


def names(**options):
    return [dataset.name for dataset in load_datasets("suite", **options)]


def test_a_suite_in_a_folder(folder):
    (dataset,) = load_datasets("suite", path=folder / "one")
    assert_array_equal(dataset.X, [[1, 1000], [2, 3000], [3, 2000]])
    assert_array_equal([dataset.truth, *dataset.other_truths], [[0, -1, 1], [0, 0, 1]])
    assert names(path=folder) == ["mnist/c", "one/a", "two/b"]
    assert names(path=folder, max_rows=3) == names(path=folder, batteries=["one", "two"]) == ["one/a", "two/b"]
    with pytest.raises(InputError, match="Did you mean 'two'"):
        names(path=folder, batteries="twoo")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.labels1.gz", "1\n2\n", "2 labels for 3 rows"),
        ("a.labels0.gz", "1\n-1\n2\n", "0 for noise"),
        ("a.data.gz", "1 2\n3\n4 5\n", "no matrix"),
        ("a.data.gz", "1\nnan\n4\n", "Row 2 holds NaN"),
    ],
)
def test_a_faulty_file_of_a_suite_is_named(folder, name, text, message):
    (folder / "one" / name).write_bytes(gzip.compress(text.encode()))
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        names(path=folder)


def test_the_public_suite_is_downloaded_once_and_never_unpacked(server, tmp_path):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in SUITE.items():
            archive.writestr(f"clustering-data-v1-1.1.0/{name}", gzip.compress(text.encode()))
        archive.writestr("../outside.txt", "")
    server.answer = lambda _: (200, content.getvalue())
    assert names(url=server.url) == ["one/a", "two/b"]
    assert names(url=server.url, batteries="mnist") == ["mnist/c"]
    assert len(server.requests) == 1
    assert [path.suffix for path in tmp_path.rglob("*") if path.is_file()] == [".zip"]


def test_a_download_that_is_no_archive_is_not_kept(server):
    server.answer = lambda _: (200, b"<html>")
    with pytest.raises(EvalclustError, match="no zip archive"):
        names(url=server.url)
    assert list(server.cache.iterdir()) == []


def archive_of(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, gzip.compress(text.encode(), mtime=0))
    return content.getvalue()


WHOLE = archive_of(SUITE)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (WHOLE[:60] + bytes([WHOLE[60] ^ 1]) + WHOLE[61:], {}, "is damaged"),
        (archive_of({"README": "moved"}), {}, "holds no NAME.data.gz"),
        (WHOLE, {"sha256": "0" * 64}, "does not have the digest"),
    ],
    ids=["a flipped bit", "another archive", "another digest"],
)
def test_a_broken_download_is_not_kept(server, content, options, message):
    server.answer = lambda _: (200, content)
    with pytest.raises(EvalclustError, match=message):
        names(url=server.url, **options)
    assert list(server.cache.iterdir()) == []


def test_a_cached_archive_that_lacks_the_digest_is_fetched_again(server):
    server.answer = lambda _: (200, WHOLE)
    options = {"url": server.url, "sha256": hashlib.sha256(WHOLE).hexdigest()}
    assert names(**options) == ["one/a", "two/b"]
    (cached,) = server.cache.iterdir()
    cached.write_bytes(archive_of({"README": "moved"}))
    assert names(**options) == names(**options) == ["one/a", "two/b"]
    assert len(server.requests) == 2


def test_all_46_shared_sets(shared):
    datasets = {it.name: it for it in load_datasets("suite", path=shared / "data" / "suite")}
    assert (len(datasets), datasets["sipu/birch1"].X.shape) == (46, (100_000, 2))
    assert len(datasets["graves/fuzzyx"].other_truths) == 4
    assert (datasets["graves/ring_noisy"].truth == -1).any()
