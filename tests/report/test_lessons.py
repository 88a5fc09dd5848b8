"""Each small experiment runs as shipped, and shows what it is meant to teach."""

import re

import pytest
from PIL import Image

from evalclust import load_run
from evalclust._options.command import LESSONS
from evalclust._tracking.records import files_to_mirror
from evalclust.report._lessons import lesson_of
from tests.cli.commands import configs, run

QUICK = ("tracking=none", "n_jobs=1")


@pytest.fixture
def taught(tmp_path):
    """The words that an experiment prints, once its figures are known to be everywhere."""

    def teach(name, *figures):
        ended = run(f"experiment={name}", f"output_dir={tmp_path}", *QUICK)
        assert (ended.code, ended.err) == (0, "")
        prose = (line for line in ended.out.splitlines() if str(tmp_path) not in line)  # A path is never broken.
        assert max(map(len, prose)) <= 80
        for figure in figures:
            assert f"figures/{figure}.png" in files_to_mirror(tmp_path)
            assert f'alt="{figure.replace("_", " ")}"' in (tmp_path / "report.html").read_text()
            assert len(Image.open(tmp_path / "figures" / f"{figure}.png").getcolors()) > 20
        return " ".join(ended.out.split())

    return teach


def numbers(pattern, words):
    return [float(number) for number in re.search(pattern.replace("#", r"(-?\d+(?:\.\d+)?)"), words).groups()]


def test_soft_hdbscan_memberships_that_allow_for_noise_are_the_better_probabilities(taught, tmp_path):
    words = taught("soft_hdbscan", "soft_hdbscan")
    brier = numbers("calibrated #, unconditional #, combined #, distance #, outlier #", words)
    assert brier == sorted(brier)
    assert load_run(tmp_path).trials["brier"].tolist() == pytest.approx(brier[:2], abs=5e-4)
    conditional, *others = numbers("membership of # there, # if unconditional, and # if calibrated", words)
    assert conditional == 1 > 0.4 > max(others)


def test_hdbscan_steps_end_in_the_moons_and_the_blobs(taught, tmp_path):
    assert "HDBSCAN selects 4 clusters" in taught("hdbscan_steps", "hdbscan_steps")
    assert load_run(tmp_path).trials["adjusted_rand"].tolist() == [1]


def test_wine_has_three_clusters_by_every_sign(taught, tmp_path):
    words = taught("wine", "wine_curves", "wine_silhouettes")
    for name, trials in load_run(tmp_path).trials.groupby("algorithm"):
        assert numbers(rf"{name}: the silhouette is highest at k=# \(#\), and so is NMI \(#\)", words)[0] == 3
        inertia = trials.set_index("n_clusters")["inertia"]
        assert (inertia.shift(1) - 2 * inertia + inertia.shift(-1)).idxmax() == 3


def test_rings_need_polar_coordinates_also_in_a_rebuilt_report(taught, tmp_path):
    raw, polar = numbers("Rand of # on the raw coordinates, and # on the polar", taught("rings", "rings"))
    assert raw < 0.05 < 0.99 < polar
    figure = tmp_path / "figures" / "rings.png"
    before = figure.read_bytes()
    figure.unlink()
    assert run("report", tmp_path).code == 0
    assert figure.read_bytes() == before


def test_mixture_em_climbs_and_is_surer_than_fuzzy_c_means(taught):
    words = taught("mixture", "mixture_passes", "mixture_likelihood")
    for k in (2, 3):
        pattern = f"With {k} components, .*? from #, after the first, to #. It gives #% .*? c-means #%"
        first, last, sure, fuzzy_sure = numbers(pattern, words)
        assert first < last
        assert sure > 90 > 70 > fuzzy_sure
    assert "BIC prefers 3 components" in words


def test_a_lesson_that_does_not_suit_the_run_says_why(tmp_path):
    words = ("dataset=iris", "algorithm=sklearn.cluster.Birch", "grid_size=1", "metrics=silhouette")
    ended = run("lesson=mixture", *words, "resamples=0", f"output_dir={tmp_path}", *QUICK)
    assert (ended.code, ended.err) == (0, "")
    assert "It needs two columns" in (tmp_path / "report.html").read_text()
    comparison = load_run(tmp_path)
    for name in LESSONS:
        (tmp_path / "config.yaml").write_text(f"lesson: {name}")
        assert "does not suit this run" in lesson_of(comparison).findings[0]
    for content in ("lesson: records", "lesson: [1]", "[", "1"):
        (tmp_path / "config.yaml").write_text(content)
        assert lesson_of(comparison) is None


def test_the_command_line_overrules_an_experiment():
    for dataset in ("iris", "seismic"):
        assert configs("experiment=wine", f"dataset={dataset}")[0]["dataset"] == {"name": dataset}
    assert "Did you mean 'rings'" in run("lesson=ring").err
