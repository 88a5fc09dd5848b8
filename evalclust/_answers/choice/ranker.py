"""Weigh the evidence: a weighted sum for each trial, and one for whether there are clusters at all.

`python -m benchmarks.choice --fit` writes weights.json from generated datasets, with the weights of a border's signs.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

WEIGHTS_FILE = Path(__file__).with_name("weights.json")

# Pieces of evidence overlap, and one's weight may correct another's. Their sums by ground can be read.
GROUNDS = {
    "consensus": ["expected_rand", "near_best_expected_rand", "expected_precision"],
    "separation": ["needless_borders", "cut_when_rescaled", "disco", "silhouette_clustered"],
    "cohesion": ["root_valleys_inside"],
    "coverage": ["root_noise"],
    "balance": ["largest_share", "spread_of_sizes"],
    "Gaussian fit": ["near_best_own_shapes", "near_best_one_shape", "short_of_best_one_shape"],
}

Weights = Mapping[str, float]


@cache
def shipped_weights() -> dict[str, Weights]:
    return json.loads(WEIGHTS_FILE.read_text())


def merit_by_ground(evidence: pd.DataFrame) -> pd.DataFrame:
    """A column for each ground. A row's sum is its merit, which means something only beside the others."""
    weights = pd.Series(shipped_weights()["merit"])
    terms = (evidence[weights.index] - evidence[weights.index].median()) * weights
    return pd.DataFrame({ground: terms.filter(names).sum(axis=1) for ground, names in GROUNDS.items()})


def signs_of_structure(evidence: pd.DataFrame, n_rows: int) -> dict[str, float]:
    return {
        "constant": 1.0,
        "log_gain_on_one_gaussian": np.log(max(0, evidence["gain_on_one_gaussian"].max()) + 0.01),
        "best_mean_border": np.arcsinh(evidence["mean_border"].max()),
        "best_weakest_border": np.arcsinh(evidence["weakest_border"].max()),
        "best_mean_dip": evidence["mean_dip"].max(),
        "log_rows": np.log(n_rows),
    }


def finds_structure(signs: Mapping[str, float], has_gap: bool) -> bool:
    return has_gap or bool(sum(weight * signs[name] for name, weight in shipped_weights()["structure"].items()) > 0)
