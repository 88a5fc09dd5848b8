"""How good the answers are on real data: `python -m benchmarks.real_tables FOLDER`.

Each set gets the default `compare`, under weights that were fitted without it. `--only` prints one half of the table.
"""

import argparse
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import roc_auc_score

from benchmarks.choice import fitted_without, training_sweeps
from benchmarks.credence_fit import rightly_placed, using
from benchmarks.generated import Labelled
from benchmarks.harness import machine, print_header, print_row
from benchmarks.judged import nearest_reference, rand_of
from benchmarks.real import real_sets
from benchmarks.sweeps import CATALOGUE
from benchmarks.usual_scripts import SCRIPTS
from evalclust import compare, load_run

_FOLDS = 6
_RAND = ["evalclust", "the best of its answers", "its best trial, in hindsight"]


def by_scripts(data: Labelled) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore"):
        return {name: rand_of(script(data.X), data.references) for name, script in SCRIPTS.items()}


def by_compare(data: Labelled) -> dict[str, float]:
    start = perf_counter()
    with warnings.catch_warnings(action="ignore"):
        comparison = compare(data.X, progress=False)
    seconds, best = perf_counter() - start, comparison.recommended
    answers = [rand_of(answer.labels, data.references) for answer in comparison.answers]
    trials = comparison.trials.query("status == 'ok'")["trial"]
    hindsight = max(rand_of(comparison.clustering(trial).labels, data.references) for trial in trials)
    is_right = rightly_placed(best.labels, nearest_reference(best.labels, data.references))
    bins = np.minimum((10 * best.confidence).astype(int), 9)
    return dict(zip(_RAND, [answers[0], max(answers), hindsight], strict=True)) | {
        "AUROC of confidence": roc_auc_score(is_right, best.confidence) if 0 < is_right.mean() < 1 else np.nan,
        "ECE of confidence": np.abs(np.bincount(bins, best.confidence - is_right)).sum() / len(bins),
        "trust": best.trust,
        "said to have structure": best.has_structure,
        "seconds": seconds,
    }


def left_out_in_turn(sets: list[Labelled], folder: Path) -> list[dict[str, float]]:
    """Sets whose names begin alike may share a source, and are left out together."""
    folds = pd.factorize(np.array([data.name.partition("_")[0] for data in sets]))[0] % _FOLDS
    training = training_sweeps(folder)
    left_out = ({data.name for data, at in zip(sets, folds, strict=True) if at == fold} for fold in range(_FOLDS))
    weights = Parallel(-1)(delayed(fitted_without)(names, training) for names in left_out)
    print_header(["set", "adjusted Rand", "best answer", "trust", "seconds"])
    rows = []
    for data, fold in zip(sets, folds, strict=True):
        with using(weights[fold]):
            rows.append(row := by_compare(data))
        print_row([data.name, *(f"{row[name]:.2f}" for name in (*_RAND[:2], "trust", "seconds"))])
    return rows


def on_earthquakes() -> None:
    """By `experiment=seismic`. No weight is fitted to them, and events without a reference are not scored."""
    print_header(["catalogue", "recommended", "the best of its answers", "hindsight"])
    catalogues = {"NOAA": [], "USGS": [f"dataset.path={CATALOGUE}", "dataset.label=fault"]}
    for name in list(catalogues)[: 1 + CATALOGUE.exists()]:
        with TemporaryDirectory() as folder:
            words = ["experiment=seismic", "tracking=none", "report=false", f"output_dir={folder}", *catalogues[name]]
            subprocess.run([sys.executable, "-m", "evalclust", *words], check=True, capture_output=True)
            run = load_run(folder)
            rands = run.trials.set_index("trial")["adjusted_rand"]
            answers = rands[[answer.trial for answer in run.answers]]
        print_row([name, *(f"{it:.3f}" for it in (answers.iloc[0], answers.max(), rands.max()))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with numeric/, mixed/ and embeddings/")
    parser.add_argument("--only", choices=["evalclust", "scripts"])
    arguments = parser.parse_args()
    if not (sets := list(real_sets(arguments.folder))):
        parser.error(f"{arguments.folder} has no sets in numeric/, mixed/ or embeddings/.")
    print(machine())
    table = pd.DataFrame({"family": [data.battery for data in sets]})
    if arguments.only != "scripts":
        table = table.join(pd.DataFrame(left_out_in_turn(sets, arguments.folder)))
    if arguments.only != "evalclust":
        table = table.join(pd.DataFrame(Parallel(-1, batch_size=1)(map(delayed(by_scripts), sets))))
    groups = [*table.groupby("family", sort=False), ("all", table)]
    print_header(["mean", *(f"{name} ({len(group)})" for name, group in groups)])
    for name in table.columns[1:]:
        print_row([name, *(f"{group[name].mean():.3f}" for _, group in groups)])
    if "trust" in table:
        print(f"\nRank correlation of trust with adjusted Rand: {table.trust.corr(table.evalclust, 'spearman'):.2f}")
        on_earthquakes()


if __name__ == "__main__":
    main()
