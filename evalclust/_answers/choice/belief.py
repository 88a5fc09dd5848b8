"""How far to believe an answer: as a whole, and row by row."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from evalclust._answers.choice.evidence import Evidence
from evalclust._answers.choice.ranker import Ranking
from evalclust._answers.choice.weights import Weights, shipped_weights
from evalclust.kernels import Floats, Ints

LOW_TRUST = 0.4

_JURORS = 48
_LEAST_WITNESSES = 4
_MOST_WITHOUT_STRUCTURE = 0.2


class Belief(NamedTuple):
    trust: float
    confidence: Floats


def belief_in(
    trial: str, evidence: Evidence, ranking: Ranking | None, labels_of: Callable[[str], Ints], has_structure: bool
) -> Belief:
    """A trial without two real clusters earns none."""
    labels = labels_of(trial)
    if ranking is None or trial not in evidence.table.index:
        return Belief(0.0, np.zeros(len(labels)))
    rule = "trust" if evidence.table.groupby(["view", "method"]).ngroups > _LEAST_WITNESSES else "trust_alone"
    trust = float(_logistic(signs_of_trust(trial, evidence, ranking)[rule], shipped_weights()[rule]))
    signs = signs_of_confidence(labels, evidence, ranking, labels_of)
    confidence = _logistic(signs, shipped_weights()["confidence"]) * (labels >= 0)
    return Belief(trust if has_structure else min(trust, _MOST_WITHOUT_STRUCTURE), confidence)


def signs_of_trust(trial: str, evidence: Evidence, ranking: Ranking) -> dict[str, dict[str, float]]:
    """Other methods and views are the best witnesses. A sweep with hardly any has only the data to go by."""
    own = evidence.table.loc[trial]
    merit_in_doubt = evidence.agreements[evidence.table.index.get_loc(trial)] @ ranking.doubting
    return {
        "trust": {"merit_in_doubt": merit_in_doubt, "expected_rand": own["expected_rand"]},
        "trust_alone": {"silhouette": own["silhouette"], "expected_rand": own["expected_rand"]},
    }


def signs_of_confidence(
    labels: Ints, evidence: Evidence, ranking: Ranking, labels_of: Callable[[str], Ints]
) -> dict[str, Floats]:
    """A jury of credible trials stands in for the classes, which are unknown."""
    with_most, drawn = np.zeros(len(labels)), np.zeros(len(labels))
    own = labels + 1
    for juror, weight in _jury(evidence, ranking).items():
        classes = labels_of(juror) + 1
        width = classes.max() + 1
        shared = np.bincount(own * width + classes, minlength=(own.max() + 1) * width).reshape(-1, width).astype(float)
        shared[:, 0] = 0  # The juror's noise is no class.
        with_most += weight * (shared / np.maximum(shared.max(axis=1, keepdims=True), 1))[own, classes]
        drawn += weight * (shared / np.maximum(shared.sum(axis=0), 1))[own, classes]
    in_cluster = (np.bincount(own, with_most) / np.maximum(np.bincount(own), 1))[own]
    return {
        "with_most": _log_odds(with_most),
        "drawn": _log_odds(drawn),
        "cluster": _log_odds(in_cluster),
    }


def _jury(evidence: Evidence, ranking: Ranking) -> dict[str, float]:
    """Drawn in even steps through the voters' credence."""
    order = np.argsort(-ranking.doubting, kind="stable")
    seats = np.searchsorted(ranking.doubting[order].cumsum(), (np.arange(_JURORS) + 0.5) / _JURORS)
    voters, counts = np.unique(order[seats], return_counts=True)
    return dict(zip(evidence.table.index[evidence.voters[voters]], counts / _JURORS, strict=True))


def _log_odds(shares: Floats) -> Floats:
    return logit(0.01 + 0.98 * shares)


def _logistic(signs: Mapping[str, Floats | float], weights: Weights) -> Floats:
    return expit(weights["constant"] + sum(weights[name] * value for name, value in signs.items()))
