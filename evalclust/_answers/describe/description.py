"""One clustering, described."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import count
from numbers import Integral

import numpy as np
import pandas as pd

from evalclust._answers.describe.columns import OwnColumns
from evalclust._answers.describe.contrasts import Contrasts
from evalclust._answers.describe.differences import differences_table
from evalclust._answers.describe.names import names_of
from evalclust._answers.describe.relation import relation
from evalclust._answers.describe.rules import rules_of
from evalclust._answers.describe.strata import ClusterSample
from evalclust._answers.describe.typical import central_rows
from evalclust._answers.describe.words import telling_words
from evalclust._wording import shortened
from evalclust.datasets import Dataset, View
from evalclust.errors import InputError
from evalclust.kernels import Floats, Ints

_MOST_ROWS, _FEWEST_ROWS = 20_000, 300
_MOST_CELLS = 2_000_000
_WORDS_IN_A_NAME = 3
_LONGEST_EXAMPLE = 300


class Description:
    """The clusters that `labels` make of a dataset's rows. Each part is worked out when it is first asked for."""

    def __init__(self, dataset: Dataset, view: View, labels: Ints) -> None:
        self.labels = np.asarray(labels, np.int64)
        self._dataset, self._view = dataset, view

    def profile(self, stability: Sequence[float]) -> pd.DataFrame:
        """`stability` is by cluster number, and may be empty."""
        profile = self._profile.copy()
        known = pd.Series(stability, dtype=np.float64).reindex(profile.index)
        profile.insert(profile.columns.get_loc("rule_recall") + 1, "stability", known)
        return profile

    def differences(self) -> pd.DataFrame:
        return differences_table(self._contrasts)

    def typical_rows(self, n: int) -> pd.DataFrame:
        if isinstance(n, bool) or not isinstance(n, Integral) or n < 1:
            raise InputError(f"n is the number of rows of each cluster: a whole number from 1 up, not {n!r}.")
        central = central_rows(self._dataset, self._view, self.labels, min(int(n), len(self.labels)))
        rows = np.concatenate([np.empty(0, np.int64), *central])
        table = self._columns.table.iloc[self._columns.places[rows]].copy()
        names = (f"cluster_{number}" if number > 1 else "cluster" for number in count(1))
        table[next(name for name in names if name not in table.columns)] = self.labels[rows]
        return table

    def difference_from(self, first: "Description") -> str:
        def drivers(labels: Ints) -> Floats:
            for whole in (whole for whole in (self, first) if labels is whole.labels):
                return whole._contrasts.drivers()
            rows = np.flatnonzero(labels >= 0)
            part = ClusterSample.of(labels[rows], self._most_rows)
            return Contrasts(
                self._columns, ClusterSample(rows[part.rows], part.clusters, part.sizes, part.counts)
            ).drivers()

        return relation(first.labels, self.labels, [column.name for column in self._columns.named], drivers)

    @cached_property
    def _columns(self) -> OwnColumns:
        return OwnColumns(self._dataset)

    @property
    def _most_rows(self) -> int:
        return min(_MOST_ROWS, max(_FEWEST_ROWS, _MOST_CELLS // max(len(self._columns.named), 1)))

    @cached_property
    def _contrasts(self) -> Contrasts:
        return Contrasts(self._columns, ClusterSample.of(self.labels, self._most_rows))

    @cached_property
    def _profile(self) -> pd.DataFrame:
        contrasts, clusters = self._contrasts, self._contrasts.strata.clusters
        sizes = contrasts.strata.sizes[: len(clusters)]
        traits = [contrasts.traits(group) for group in range(len(clusters))]
        names, rules = names_of(contrasts, traits), rules_of(contrasts, traits, self.labels)
        texts: dict[str, list[str]] = {}
        if self._columns.is_nameless:
            names, texts = self._by_examples(names)
        columns = {
            "size": sizes,
            "share": sizes / len(self.labels),
            "name": pd.array(self._distinct(names), "str"),
            "rule": pd.array([rule.text for rule in rules], "str"),
            "rule_precision": np.array([rule.precision for rule in rules]),
            "rule_recall": np.array([rule.recall for rule in rules]),
            **{name: pd.array(cells, "str") for name, cells in texts.items()},
        }
        return pd.DataFrame(columns, pd.Index(clusters, name="cluster"))

    def _by_examples(self, names: list[str]) -> tuple[list[str], dict[str, list[str]]]:
        """Names from the text beside the numbers or else from a typical row, and the profile's columns of text."""
        columns = self._columns
        central = central_rows(self._dataset, self._view, self.labels, 5)
        if columns.text is None:
            keys = [shortened(str(columns.table.index[columns.places[rows[0]]]), 40) for rows in central]
            return [name or f"like row {key}" for name, key in zip(names, keys, strict=True)], {}
        cells = ([it for it in columns.text.iloc[rows].tolist() if isinstance(it, str)] for rows in central)
        examples = [shortened(" ".join("".join(own[:1]).split()), _LONGEST_EXAMPLE) for own in cells]
        words = telling_words(columns.text, self._contrasts.strata)
        names = [
            ", ".join(own[:_WORDS_IN_A_NAME]) or name or (example and f'like "{shortened(example, 40)}"')
            for own, name, example in zip(words, names, examples, strict=True)
        ]
        return names, {"words": [", ".join(own) for own in words], "example": examples}

    def _distinct(self, names: list[str]) -> list[str]:
        """Where the data do not tell clusters apart, their numbers do."""
        strata, counts = self._contrasts.strata, Counter(names)
        if len(strata.sizes) == len(names) == 1:
            return ["all rows"]
        return [
            f"cluster {cluster}" if not name else name if counts[name] == 1 else f"{name} ({cluster})"
            for cluster, name in zip(strata.clusters, names, strict=True)
        ]
