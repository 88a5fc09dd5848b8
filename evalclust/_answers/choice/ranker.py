"""Weigh the evidence. It gives each trial a credence, its chance of being the right clustering, and from those
a merit: the adjusted Rand index that the trial can expect against the right one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from evalclust._answers.choice.evidence import Evidence
from evalclust._answers.choice.weights import Weights, shipped_weights
from evalclust.datasets import WIDE
from evalclust.kernels import Floats

_MIXTURES = ("gmm", "latent_classes")
# In the plane the density can be seen, and it decides. The weight of a shortfall, by the number of columns.
_SHAPES_DECIDE = {1: 3.0, 2: 3.0, 3: 0.2}
_HOPELESS = 25
_TIE_BREAK = 0.002
_DOUBT = 1.5


class Ranking(NamedTuple):
    """`merit` goes by trial. `credence` goes by voter and sums to 1, as does `doubting`, which is flatter."""

    merit: pd.Series
    credence: Floats
    doubting: Floats


def rank(evidence: Evidence) -> Ranking:
    weights = shipped_weights()["credence"]
    log_odds = signs_of(evidence)[list(weights)].to_numpy() @ np.array([*weights.values()]) + pull_of_shapes(evidence)
    credence = softmax(log_odds[evidence.voters] - log_repeats(evidence))
    # Agreement is measured on a sample, on which two trials may look the same. Rounding keeps equals equal.
    merit = evidence.agreements @ credence - _TIE_BREAK * (1 - np.exp((log_odds - log_odds.max()) / 5))
    # Further answers are for other scales than the one at which the density shows best.
    doubting = softmax((log_odds - pull_of_shapes(evidence))[evidence.voters] / _DOUBT - log_repeats(evidence))
    return Ranking(pd.Series(merit.round(6), evidence.table.index), credence, doubting)


def log_repeats(evidence: Evidence) -> Floats:
    """A method that gives one partition again and again has one vote for it."""
    voters = evidence.table.iloc[evidence.voters]
    return np.log(voters.groupby(["view", "method", "partition"])["partition"].transform("size").to_numpy(float))


def pull_of_shapes(evidence: Evidence) -> Floats:
    """Log odds that count beside the signs. A category has gaps between its levels, so with one there are none."""
    weight = 0 if evidence.n_categories else _SHAPES_DECIDE.get(evidence.n_variables, 0)
    return -weight * shape_shortfall(evidence.table, shipped_weights()["shape"]).clip(upper=_HOPELESS).to_numpy()


def signs_of(evidence: Evidence) -> pd.DataFrame:
    """What the credence weighs."""
    table, n_variables = evidence.table, evidence.n_variables
    agreement, silhouette = _standardised(agreement_of(evidence)), _standardised(table["silhouette"])
    information = table["information"] / max(table["information"].max(), 1e-9)
    shortfall = shape_shortfall(table, shipped_weights()["shape"])
    signs = {
        "agreement": agreement,
        "silhouette": silhouette,
        "silhouette_if_wide": silhouette * (n_variables >= WIDE),
        "information": information,
        "information_on_categories": information * evidence.n_categories / n_variables,
        "follows_a_category": table["follows_a_category"],
        "log_leak": np.log(table["leak"] + 0.01),
        "root_unevenness": np.sqrt(table["unevenness"].clip(lower=0)),
        "log_clusters": table["log_clusters"],
        "log_clusters_by_width": table["log_clusters"] * (np.log(min(n_variables, 500)) - 3),
        "is_mixture": table["method"].isin(_MIXTURES),
        "is_leiden": table["method"] == "leiden",
        "is_unskewed": table["view"] == "unskewed",
        # The raw view comes first if the columns have like spreads.
        "is_raw_in_unlike_units": (table["view"] == "raw") & (table["view"].iloc[0] != "raw"),
        "shape": -np.log1p(shortfall),
        **table[["needless_borders", "expected_precision", "near_best_one_shape", "root_noise"]],
    }
    return pd.DataFrame(signs, table.index).astype(float)


def agreement_of(evidence: Evidence) -> Floats:
    """For each other pair of view and method, how near its nearest trial comes; and the mean of those."""
    families = evidence.table.groupby(["view", "method"]).ngroup().to_numpy()
    voting = np.unique(families[evidence.voters])
    nearest = np.column_stack([evidence.agreements[:, families[evidence.voters] == it].max(axis=1) for it in voting])
    is_other = families[:, None] != voting
    return (nearest * is_other).sum(axis=1) / np.maximum(is_other.sum(axis=1), 1)


def shape_shortfall(table: pd.DataFrame, weights: Weights) -> pd.Series:
    """What the density of its own view says of each trial, as a shortfall from the best, in log odds."""
    merit = table[list(weights)] @ pd.Series(weights)
    return merit.max() - merit


def _standardised(values: Floats | pd.Series) -> Floats:
    array = np.asarray(values, float)
    return (array - array.mean()) / max(array.std(), 0.02)
