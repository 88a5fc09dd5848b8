"""How good the label-free choice is: `python -m benchmarks.choice [--fit]`.

`--fit` first fits all weights and writes them into the package. It uses generated datasets alone.
The first run makes about 1,000 sweeps, which takes an hour on two cores. They are kept in build/sweeps.
"""

import argparse
import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.choice_fit import (
    FEATURES,
    Case,
    Weighed,
    case_of,
    findable,
    fit_borders,
    fit_merit,
    fit_structure,
    weigh,
)
from benchmarks.generated import BATTERIES, Labelled, generate, structureless
from benchmarks.harness import print_header, print_row
from benchmarks.pool import FOR_FITTING, FOR_TESTING
from benchmarks.suite import suite
from evalclust import Dataset
from evalclust._answers.choice import ranker
from evalclust._answers.choice.gaps import has_clear_gap
from evalclust._answers.choice.landscape import Landscape

FITTING_SEEDS, TESTING_SEEDS = range(720), range(720, 912)
FITTING_NULLS, TESTING_NULLS = range(60), range(60, 92)
NULLS_FOR_GAPS = range(3000, 4000)  # The limits of a clear gap were read off other seeds.


def cases(sets: Iterable[Labelled], options: dict[str, Any]) -> list[Case]:
    return Parallel(-1)(delayed(case_of)(data, options) for data in sets)


def as_shipped(sets: Iterable[Labelled], options: dict[str, Any]) -> list[Weighed]:
    return weigh(cases(sets, options), ranker.shipped_weights()["border"])


def fit(training: list[Case]) -> None:
    border = fit_borders(training)
    clustered, nulls = weigh(training, border), weigh(cases(map(structureless, FITTING_NULLS), FOR_FITTING), border)
    weights = {"border": border, "merit": fit_merit(clustered), "structure": fit_structure(findable(clustered), nulls)}
    ranker.WEIGHTS_FILE.write_text(json.dumps(weights, indent=1) + "\n")


def report_choices(groups: dict[str, list[Weighed]]) -> None:
    def by(score: str) -> Callable[[Weighed], float]:
        return lambda each: each.case.quality(each.case.trials.eval(score))

    rules = {
        "Calinski-Harabasz": by("calinski_harabasz"),
        "silhouette of the clustered points": by("silhouette_clustered"),
        "silhouette x coverage": by("silhouette_clustered * coverage"),
        "DBCV": by("dbcv"),
        "DISCO": by("disco"),
        "the consensus alone": lambda each: each.quality({"expected_rand": 1}),
        "the ranker": lambda each: each.quality(ranker.shipped_weights()["merit"]),
        "hindsight, the ceiling": by("adjusted_rand"),
    }
    print_header(["trial chosen by", *(f"{name} ({len(group)})" for name, group in groups.items())])
    for name, rule in rules.items():
        print_row([name, *(f"{np.mean([*map(rule, group)]):.3f}" for group in groups.values())])


def left_out_row(battery: str, generated: list[Case]) -> list[Any]:
    others = [case for case in generated if case.battery != battery]
    border = fit_borders(others)
    merit = fit_merit(weigh(others, border))
    left_out = weigh([case for case in generated if case.battery == battery], border)
    simple = [case.quality(case.trials.silhouette_clustered * case.trials.coverage) for case, _ in left_out]
    columns = [simple, [each.quality(merit) for each in left_out], [c.trials.adjusted_rand.max() for c, _ in left_out]]
    return [battery, len(left_out), *(f"{np.mean(column):.3f}" for column in columns)]


def report_left_out(generated: list[Case]) -> None:
    print_header(["battery left out", "sets", "silhouette x coverage", "the ranker, fitted without it", "hindsight"])
    for row in Parallel(-1, max_nbytes=None)(delayed(left_out_row)(battery, generated) for battery in BATTERIES):
        print_row(row)


def report_grounds(training: list[Weighed], unseen: list[Weighed]) -> None:
    print_header(["ground left out", "generated, unseen"])
    for ground, names in ranker.GROUNDS.items():
        weights = fit_merit(training, [name for name in FEATURES if name not in names])
        print_row([ground, f"{np.mean([each.quality(weights) for each in unseen]):.3f}"])


def has_chance_gap(seed: int) -> bool:
    return has_clear_gap(Landscape(Dataset(structureless(seed).X)))


def report_structure(groups: dict[str, list[Weighed]]) -> None:
    print_header(["data", "sets", "said to have clusters"])
    for name, group in groups.items():
        print_row([name, len(group), sum(ranker.finds_structure(each.signs(), each.case.has_gap) for each in group)])
    gaps = Parallel(-1)(delayed(has_chance_gap)(seed) for seed in NULLS_FOR_GAPS)
    print_row(["uniform or Gaussian, by a gap alone", len(gaps), sum(gaps)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    is_fitting = parser.parse_args().fit
    training = cases(map(generate, FITTING_SEEDS), FOR_FITTING)
    if is_fitting:
        fit(training)

    unseen, public = as_shipped(map(generate, TESTING_SEEDS), FOR_TESTING), as_shipped(suite(10_000), FOR_TESTING)
    nulls = as_shipped(map(structureless, TESTING_NULLS), FOR_FITTING)
    names = sorted({case.battery for case, _ in public})
    batteries = {name: [each for each in public if each.case.battery == name] for name in names}
    report_choices({"generated, unseen": unseen, "the public suite": public, **batteries})
    report_structure(
        {"uniform or Gaussian": nulls, "generated with clusters": findable(unseen), "the public suite": public}
    )
    report_grounds(weigh(training, ranker.shipped_weights()["border"]), unseen)
    report_left_out(training)


if __name__ == "__main__":
    main()
