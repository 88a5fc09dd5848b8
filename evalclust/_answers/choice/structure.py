"""Whether a dataset has clusters at all."""

import numpy as np
import pandas as pd

from evalclust._answers.choice.evidence import Evidence, Examiner
from evalclust._answers.choice.gaps import has_clear_gap
from evalclust._answers.choice.marginals import categories_go_together, exceeds_marginals, has_two_modes
from evalclust._answers.choice.weights import shipped_weights


def has_structure(examiner: Examiner, evidence: Evidence, view: str) -> bool:
    """The columns show groups by themselves; or clusters stand out in `view`, and the marginals do not explain them."""
    numbers, categories = examiner.variables
    if has_two_modes(numbers) or (categories.shape[1] >= numbers.shape[1] and categories_go_together(categories)):
        return True
    signs = signs_of_structure(evidence.table[evidence.table["view"] == view], len(examiner.rows))
    are_distinct = sum(weight * signs[name] for name, weight in shipped_weights()["structure"].items()) > 0
    has_gap = has_clear_gap(examiner.landscapes[view])
    if has_gap and categories.shape[1] == 0 and len(np.unique(numbers, axis=0)) > 0.9 * len(numbers):
        return True  # Neither skew nor fine rounding leaves a gap between two large parts.
    return (are_distinct or has_gap) and exceeds_marginals(np.hstack([numbers, categories]))


def signs_of_structure(evidence: pd.DataFrame, n_rows: int) -> dict[str, float]:
    return {
        "constant": 1.0,
        "log_gain_on_one_gaussian": np.log(max(0, evidence["gain_on_one_gaussian"].max()) + 0.01),
        "best_mean_border": np.arcsinh(evidence["mean_border"].max()),
        "best_weakest_border": np.arcsinh(evidence["weakest_border"].max()),
        "best_mean_dip": evidence["mean_dip"].max(),
        "log_rows": np.log(n_rows),
    }
