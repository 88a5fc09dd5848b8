"""Every table of a study."""

import numpy as np
import pandas as pd

from evalclust._results import Comparison
from evalclust._sweep import HINDSIGHT_SCORE
from evalclust._wording import spelt_params
from evalclust.report._study.calibration import errors_by_dataset, mean_errors, same_label_pairs
from evalclust.report._study.standings import SELECTIONS, Standings
from evalclust.report._study.traits import by_trait, traits_of
from evalclust.report._trials import as_clustered


def study_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Rank and test the algorithms across the datasets of a comparison, by adjusted Rand.

    Seeds are averaged first, so the dataset is the unit of every test.

    Parameters
    ----------
    comparison : Comparison
        On datasets with reference labels.

    Returns
    -------
    dict of str to DataFrame
        "datasets"; and "scores", "seeds", "ranks", "friedman", "pairs", "hard_soft", "hard_soft_test",
        "kinds_of_data", "calibration" and "soft_methods", each with the ending "_choice" for the trials that
        are picked as the recommendation is, and "_hindsight" for those picked by the reference. A table that
        would be empty is left out.
    """
    return tables_of([Standings(comparison, by) for by in SELECTIONS])


def tables_of(both: list[Standings]) -> dict[str, pd.DataFrame]:
    comparison = both[0].comparison
    traits = {name: traits_of(as_clustered(comparison, name)) for name in comparison.datasets}
    tables = {"datasets": recommendations(comparison).assign(traits=[", ".join(it) for it in traits.values()])}
    for standings in both:
        own = _tables(standings, traits)
        tables |= {f"{name}_{standings.by}": table for name, table in own.items() if len(table)}
    return tables


def recommendations(comparison: Comparison) -> pd.DataFrame:
    """A row for each dataset, with its recommended trial if it has one."""
    rows = []
    for name, dataset in comparison.datasets.items():
        row = {"dataset": name, "rows": dataset.X.shape[0], "recommended": "", "parameters": ""}
        if best := comparison.recommendations.get(name):
            result = comparison.result(best.trial)
            row |= {
                "recommended": best.algorithm,
                "parameters": ", ".join(spelt_params(best.params)),
                "clusters": result.n_clusters,
                "has_structure": best.has_structure,
                HINDSIGHT_SCORE: result.scores.get(HINDSIGHT_SCORE, np.nan),
            }
        rows.append(row)
    types = {"clusters": "Int64", "has_structure": "boolean", HINDSIGHT_SCORE: "float64"}
    return pd.DataFrame(rows, columns=["dataset", "rows", "recommended", "parameters", *types]).astype(types)


def _tables(standings: Standings, traits: dict[str, list[str]]) -> dict[str, pd.DataFrame]:
    tables = {"scores": standings.scores.reset_index(), "seeds": standings.over_seeds}
    if standings.has_contest:
        tables |= {"ranks": standings.leaders, "pairs": standings.pairs}
        tables["kinds_of_data"] = by_trait(standings, traits)
    if test := standings.friedman:
        n_datasets, n_algorithms = standings.ranked.shape
        sizes = {"datasets": n_datasets, "algorithms": n_algorithms}
        tables["friedman"] = pd.DataFrame([sizes | test._asdict()])
    if contrast := standings.soft_against_hard:
        tables["hard_soft"] = standings.by_kind.reset_index()
        tests = {"the pick": contrast, "the average algorithm": standings.average_soft_against_hard}
        rows = [{"soft_against_hard": name} | each._asdict() for name, each in tests.items() if each]
        tables["hard_soft_test"] = pd.DataFrame(rows)
    if len(standings.ranked) and len(errors := errors_by_dataset(standings)):
        tables |= {"calibration": mean_errors(errors), "soft_methods": same_label_pairs(errors)}
    return tables
