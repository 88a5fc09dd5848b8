"""How good the label-free choice is on the public suite: `python -m benchmarks.choice`.

`--fit` first fits the weights of credence, trust and confidence, and `--fit-shapes` those of the density's evidence.
Both write into the package. The sweeps are kept in build/, and the first run takes about 15 minutes on two cores.
"""

import argparse
import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from benchmarks.credence_fit import fit_all, using
from benchmarks.generated import generate
from benchmarks.generated.misleading import misleading
from benchmarks.harness import SHARED, print_header, print_row
from benchmarks.judged import Judged, all_judged
from benchmarks.real import further_sets, real_sets
from benchmarks.shape_fit import fit_shapes
from benchmarks.suite import suite
from evalclust._answers.choice.ranker import rank
from evalclust._answers.choice.weights import WEIGHTS_FILE, Weights, shipped_weights

# The real tables that the suite has too, under other names.
_IN_THE_SUITE = {"breast_cancer_wisconsin_prognostic", "ecoli", "ionosphere", "statlog_image_segmentation", "wine"}


def training_sweeps(folder: Path) -> list[Judged]:
    tables = all_judged([*real_sets(folder), *further_sets(), *map(misleading, range(63))])
    with_views, as_prepared = [*range(24), *range(48, 72)], range(24, 48)
    return tables + all_judged(map(generate, with_views)) + all_judged(map(generate, as_prepared), in_one_view=True)


def fitted_without(names: set[str], sweeps: list[Judged]) -> dict[str, Weights]:
    return fit_all([sweep for sweep in sweeps if sweep.name not in names])


def write_weights(weights: Mapping[str, Weights]) -> None:
    shipped_weights().update(weights)
    WEIGHTS_FILE.write_text(json.dumps(shipped_weights(), indent=1) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--fit-shapes", action="store_true")
    parser.add_argument("--real", type=Path, default=SHARED / "data/real", help="the folder of real sets")
    arguments = parser.parse_args()
    if arguments.fit_shapes:
        write_weights(fit_shapes())
    training = training_sweeps(arguments.real)
    if arguments.fit:
        write_weights(fitted_without(set(), training))
    with using(fitted_without(_IN_THE_SUITE, training)):
        rows = [
            (it.battery, it.rand[rank(it.evidence).merit.argmax()], it.rand.max()) for it in all_judged(suite(10_000))
        ]
    table = pd.DataFrame(rows, columns=["battery", "chosen", "hindsight"])
    print_header(["sets", "recommended", "hindsight"])
    for name, group in [("the public suite", table), *table.groupby("battery")]:
        print_row([f"{name} ({len(group)})", f"{group.chosen.mean():.3f}", f"{group.hindsight.mean():.3f}"])


if __name__ == "__main__":
    main()
