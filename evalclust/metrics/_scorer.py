"""Scores many clusterings of one dataset."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import inf, isfinite, nan
from typing import Any, get_args

from evalclust._options import SAMPLE_ABOVE
from evalclust.errors import EvalclustError, InputError
from evalclust.kernels import on_one_thread
from evalclust.metrics._clustering import Clustering, read_probabilities
from evalclust.metrics._external.scores import adjusted_rand
from evalclust.metrics._inputs import Reference, ScoreInputs
from evalclust.metrics._internal.coverage import coverage
from evalclust.metrics._internal.structures import SharedStructures
from evalclust.metrics._labels import ALL_NOISE, NOISE, check_lengths, check_policy
from evalclust.metrics._scores import Scores
from evalclust.registry import METRICS, Family, MetricPlugin

_BATCH_LABELS = 2_000_000  # Bounds the memory of one pass over the pairs.


class Scorer:
    """Holds what the clusterings of one dataset share. The parameters are those of `evaluate`."""

    def __init__(
        self,
        X: Any,
        truth: Any = None,
        *,
        other_truths: Iterable[Any] | None = None,
        posteriors: Any = None,
        metric: Any = "euclidean",
        metrics: str | Iterable[str] | None = None,
        noise: str = "singletons",
        truth_noise: str = "drop",
        seed: int = 0,
        sample_above: int | None = SAMPLE_ABOVE,
    ) -> None:
        check_policy("noise", noise)
        check_policy("truth_noise", truth_noise)
        if isinstance(metric, str) and metric in METRICS:
            raise InputError(f"metric= is the dissimilarity. To choose a score, pass metrics={metric!r}.")
        given = {"X": X, "truth": truth, "posteriors": posteriors}
        self._plugins = _select_metrics(metrics, absent={name for name, it in given.items() if it is None})
        self._noise = noise

        others = [] if other_truths is None else list(other_truths)
        if others and truth is None:
            raise InputError("other_truths are alternatives to truth, so give truth too.")
        truths = [] if truth is None else [truth, *others]
        self._references = [Reference.of(classes, truth_noise) for classes in truths]
        self._posteriors = None if posteriors is None else read_probabilities(posteriors, "posteriors")
        uses_data = X is not None and any("X" in plugin.needs for plugin in self._plugins)
        self._data = SharedStructures(X, metric, seed, sample_above) if uses_data else None

        self._by_row = given | {f"other_truths[{index}]": other for index, other in enumerate(others)}
        check_lengths(self._by_row)

    @property
    def names(self) -> tuple[str, ...]:
        """The metrics that each result will hold, in order."""
        return tuple(plugin.name for plugin in self._plugins)

    def score_many(self, clusterings: Sequence[Clustering]) -> list[Scores]:
        """The same as one at a time, but quicker."""
        for clustering in clusterings:
            check_lengths({"the clustering": clustering.labels} | self._by_row)
        step = max(_BATCH_LABELS // len(clusterings[0].labels), 1) if clusterings else 1
        batches = (clusterings[start : start + step] for start in range(0, len(clusterings), step))
        return [scores for batch in batches for scores in self._score_batch(batch)]

    def _score_batch(self, clusterings: Sequence[Clustering]) -> Iterable[Scores]:
        pending = [self._cases(clustering) for clustering in clusterings]
        names = [plugin.name for plugin in self._plugins if "silhouettes" in plugin.inputs]
        if self._data is not None and names:
            wanting = dict.fromkeys(cases[name] for cases, _ in pending for name in names)
            ScoreInputs.share_silhouette_pass(self._data, wanting)
        for clustering in clusterings:
            yield self._score(clustering, *pending.pop(0))  # Popped, to free what its cases have kept.

    def _cases(self, clustering: Clustering) -> tuple[dict[str, ScoreInputs], int]:
        """The case of each metric, shared wherever the policies agree, and the reference that counts."""
        best = self._best_reference(clustering)
        reference = self._references[best] if self._references else None
        policies_agree = clustering.is_free_of_noise()

        @cache
        def case(noise: str, with_truth: bool) -> ScoreInputs:
            return ScoreInputs(clustering, noise, self._data, reference if with_truth else None, self._posteriors)

        cases = {}
        for plugin in self._plugins:
            noise = "own" if policies_agree else plugin.noise or self._noise
            cases[plugin.name] = case(noise, "truth" in plugin.needs)
        return cases, best

    def _best_reference(self, clustering: Clustering) -> int:
        def agreement(index: int) -> float:
            try:
                return adjusted_rand(ScoreInputs(clustering, self._noise, reference=self._references[index]).pairs)
            except InputError:
                return -inf

        return max(range(len(self._references)), key=agreement) if len(self._references) > 1 else 0

    def _score(self, clustering: Clustering, cases: dict[str, ScoreInputs], reference: int) -> Scores:
        values, reasons, notes = {}, {}, {}
        is_all_noise = clustering.labels.max() == NOISE
        with on_one_thread():
            for plugin in self._plugins:
                name, case = plugin.name, cases[plugin.name]
                try:
                    if is_all_noise and not plugin.uses_truth and plugin.target is not coverage:
                        raise InputError(ALL_NOISE)
                    values[name] = _finite(plugin.target(**case.inputs(plugin.inputs)))
                except Exception as error:
                    kind = "" if isinstance(error, EvalclustError) else f"{type(error).__name__}: "
                    values[name], reasons[name] = nan, f"{kind}{error}"
                else:
                    if note := case.note(plugin.inputs):
                        notes[name] = note
        return Scores(values, reasons, notes, reference)


def _select_metrics(names: str | Iterable[str] | None, absent: set[str]) -> list[MetricPlugin]:
    """The named metrics; by default all that need none of the `absent` inputs, family by family."""
    if names is None:
        possible = (plugin for plugin in METRICS.values() if plugin.needs.isdisjoint(absent))
        return sorted(possible, key=lambda plugin: get_args(Family).index(plugin.family))
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"metrics must be names, not {names!r}. Give a function its name with register_metric.")
    return [METRICS.named(name) for name in dict.fromkeys(listed)]


def _finite(result: Any) -> float:
    try:
        value = float(result)
    except (TypeError, ValueError) as error:
        raise InputError(f"The metric returned a {type(result).__name__}, not a number.") from error
    if not isfinite(value):
        raise InputError(f"The metric returned {value}.")
    return value
