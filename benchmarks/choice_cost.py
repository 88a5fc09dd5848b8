"""What the recommendation adds to a default sweep's time: `python -m benchmarks.choice_cost`."""

from collections.abc import Callable
from functools import partial
from time import perf_counter
from typing import Any
from unittest.mock import patch

from benchmarks.harness import best_of_several, blobs, machine, print_header, print_row
from evalclust import Dataset, compare
from evalclust._answers import Judge
from evalclust.datasets import load_datasets
from evalclust.experiments._fits import Fits


def share_of_choosing(dataset: Dataset) -> float:
    """The share of a sweep's time that goes to the evidence, the ranking and the refits for stability."""
    spent = []

    def timing(step: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            start = perf_counter()
            result = step(*arguments)
            spent.append(perf_counter() - start)
            return result

        return timed

    with (
        patch.multiple(Judge, leads=timing(Judge.leads), choices=timing(Judge.choices)),
        patch.object(Fits, "with_stability", timing(Fits.with_stability)),
    ):
        start = perf_counter()
        compare(dataset, progress=False)
        return sum(spent) / (perf_counter() - start)


def main() -> None:
    print(machine())
    print_header(["data", "rows x columns", "the sweep, s", "as a multiple of one without the choice"])
    datasets = [load_datasets(name)[0] for name in ("iris", "moons", "digits", "seismic")]
    for dataset in [*datasets, Dataset(blobs(10_000, 3), name="blobs")]:
        sweep = best_of_several(partial(share_of_choosing, Dataset(dataset.X)))
        shape = "{:,} x {}".format(*dataset.X.shape)
        print_row([dataset.name, shape, f"{sweep.seconds:.2g}", f"{1 / (1 - sweep.answer):.2f}"])


if __name__ == "__main__":
    main()
