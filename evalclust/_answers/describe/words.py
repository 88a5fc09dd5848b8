"""The words that tell a cluster's texts from the others."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import rel_entr

from evalclust._answers.describe.strata import ClusterSample

_MOST_WORDS = 8
_LONGEST_TEXT = 1000
_LEAST_SHARE = 0.03
_LEAST_LIFT = 2
_FALSE_ALARMS = 0.1


def telling_words(texts: pd.Series, strata: ClusterSample) -> list[list[str]]:
    """For each cluster, the words that are common in its texts and rare in the rest, the most telling first."""
    from sklearn.feature_extraction.text import CountVectorizer  # Slow to import, and most runs do without it.

    counter = CountVectorizer(binary=True, stop_words="english", token_pattern=r"\b[^\W\d_]\w{1,29}\b")
    cells = [cell[:_LONGEST_TEXT] if isinstance(cell, str) else "" for cell in texts.iloc[strata.rows].tolist()]
    try:
        has_word = counter.fit_transform(cells)
    except ValueError:  # There is not one word.
        return [[] for _ in strata.clusters]
    words, n_rows = counter.get_feature_names_out(), len(strata.rows)
    counts = sparse.csr_array((np.ones(n_rows), (strata.groups, np.arange(n_rows)))) @ sparse.csr_array(has_word)
    weight = strata.sizes / strata.counts
    totals, sampled = weight @ counts, counts.sum(axis=0)
    least_surprise = np.log(max(int(np.count_nonzero(sampled > 2)), 1) / _FALSE_ALARMS)
    found = []
    for group in range(len(strata.clusters)):
        span = slice(*counts.indptr[group : group + 2])
        own, hits, n = counts.indices[span], counts.data[span], strata.counts[group]
        inside = hits / n
        outside = ((totals[own] - hits * weight[group] + 0.5) / (strata.sizes.sum() - strata.sizes[group] + 1)).clip(
            0, 1
        )
        surprise = n * (rel_entr(inside, outside) + rel_entr(1 - inside, 1 - outside))
        tells = (hits > 1) & (inside >= np.maximum(_LEAST_SHARE, _LEAST_LIFT * outside)) & (surprise > least_surprise)
        ranked = sorted(zip(-surprise[tells], words[own[tells]].tolist(), strict=True))
        found.append(_without_plurals([word for _, word in ranked[: 2 * _MOST_WORDS]])[:_MOST_WORDS])
    return found if len(strata.sizes) > 1 else [[] for _ in found]


def _without_plurals(words: list[str]) -> list[str]:
    by_stem: dict[str, str] = {}
    for word in words:
        by_stem.setdefault(word.removesuffix("s"), word)
    return list(by_stem.values())
