"""Which scores a sweep computes on each dataset."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from evalclust._options import SweepSettings
from evalclust._sweep.plan.identity import fingerprint
from evalclust.datasets import Dataset
from evalclust.errors import InputError
from evalclust.metrics import Scorer
from evalclust.registry import METRICS, MetricPlugin

HINDSIGHT_SCORE = "adjusted_rand"
CHOICE_SCORES = ("silhouette_clustered", "disco")
_LEAST_SAMPLE = 10


@dataclass(frozen=True)
class Scoring:
    """The metrics of each dataset, by its name, and the settings that their values depend on."""

    plugins: Mapping[str, tuple[MetricPlugin, ...]]
    noise: str
    truth_noise: str
    seed: int
    sample_above: int
    n_sampled: Mapping[str, int]  # A trial on a larger sample is scored on no more rows than its rivals.

    def scorer(self, dataset: Dataset) -> Scorer:
        """A scorer, also in a worker that has never seen the user's metrics registered."""
        plugins = self.plugins[dataset.name]
        for plugin in plugins:
            METRICS.add(plugin)
        most = min(self.sample_above, max(self.n_sampled[dataset.name], _LEAST_SAMPLE))
        return _scorer(dataset, [plugin.name for plugin in plugins], replace(self, sample_above=most))

    def fingerprint(self, dataset: Dataset) -> str:
        """A hash of all that decides a clustering's scores on `dataset`."""
        code = {plugin.name: (plugin.target, plugin.noise) for plugin in self.plugins[dataset.name]}
        return fingerprint(code, self.noise, self.truth_noise, self.seed, self.sample_above)


def plan_scoring(datasets: Iterable[Dataset], settings: SweepSettings) -> Scoring:
    """The metrics that were asked for, checked, and those that the rankings need."""
    asked = [settings.metrics] if isinstance(settings.metrics, str) else settings.metrics
    plugins, n_sampled = {}, {}
    for dataset in datasets:
        n_sampled[dataset.name] = len(dataset.X)
        chosen = _scorer(dataset, asked, settings).names
        for_hindsight = [] if dataset.truth is None else [HINDSIGHT_SCORE]
        names = dict.fromkeys([*chosen, *_scores_for_choice(dataset, settings), *for_hindsight])
        plugins[dataset.name] = tuple(map(METRICS.named, names))
    return Scoring(plugins, settings.noise, settings.truth_noise, settings.seed, settings.sample_above, n_sampled)


def _scorer(dataset: Dataset, names: Sequence[str] | None, options: Scoring | SweepSettings) -> Scorer:
    return Scorer(
        dataset.X,
        dataset.truth,
        other_truths=dataset.other_truths,
        posteriors=dataset.posteriors,
        metric=dataset.metric,
        metrics=names,
        noise=options.noise,
        truth_noise=options.truth_noise,
        seed=options.seed,
        sample_above=options.sample_above,
    )


def _scores_for_choice(dataset: Dataset, settings: SweepSettings) -> list[str]:
    """The scores that the choice reads, which a sweep therefore always computes."""
    if settings.choose_by is None:
        return [*CHOICE_SCORES]
    plugin = METRICS.named(settings.choose_by)
    if plugin.direction == "none":
        raise InputError(f"Cannot choose by {plugin.name}: it describes a clustering, and no end is better.")
    if plugin.uses_truth and dataset.truth is None:
        raise InputError(f"Cannot choose by {plugin.name}: it needs reference labels, and {dataset.name} has none.")
    return [plugin.name]
