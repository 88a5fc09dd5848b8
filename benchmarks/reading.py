"""Files read beside `pandas.read_csv`, and how the cost grows: `python -m benchmarks.reading`."""

import atexit
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import machine, print_header, print_row, seconds_and_result
from evalclust import read_table
from evalclust._options import Reading
from evalclust.datasets._read.formats import read_file


def floats(n_rows: int, n_columns: int) -> Path:
    """With every digit if the table is long, and with four decimals if it is wide."""
    values = np.random.default_rng(0).normal(size=(n_columns, n_rows))
    return _saved({f"gene{at}": it for at, it in enumerate(values if n_rows > n_columns else values.round(4))})


def counts(n_rows: int, n_columns: int) -> Path:
    values = np.random.default_rng(0).negative_binomial(2, 0.02, size=(n_columns, n_rows))
    return _saved({"sample": [f"s{row}" for row in range(n_rows)]} | {f"gene{at}": it for at, it in enumerate(values)})


def mixed(n_rows: int, n_columns: int) -> Path:
    """An identifier, a date, and in turn a category, a whole number, a price with gaps and a measurement."""
    rng = np.random.default_rng(0)
    kinds = [
        lambda: rng.choice(["north", "south", "east", "west"], n_rows),
        lambda: rng.integers(18, 90, n_rows),
        lambda: pa.array(rng.lognormal(3, 1, n_rows).round(2), mask=rng.random(n_rows) < 0.01),
        lambda: rng.normal(size=n_rows),
    ]
    days = np.datetime64("2020-01-01") + rng.integers(1000, size=n_rows)
    columns = {"customer": [f"c{row}" for row in range(n_rows)], "joined": days}
    return _saved(columns | {f"v{at}": kinds[at % 4]() for at in range(n_columns - 2)})


def _saved(columns: dict[str, object]) -> Path:
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with (folder / "table.csv").open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        pyarrow.csv.write_csv(
            pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        )
    return folder / "table.csv"


def ours(path: Path) -> Callable[[], float]:
    return lambda: float(read_table(path, missing="impute").X[0, -1])


def unprepared(path: Path) -> Callable[[], float]:
    """As far as pandas goes: no column is judged, no gap is filled, and nothing is scaled."""
    return lambda: len(read_file(path, Reading()))


def by_pandas(path: Path) -> Callable[[], float]:
    return lambda: float(pd.read_csv(path).iloc[0, -1])


SHAPES = [
    (floats, 10, 2000),
    (floats, 10, 20_000),
    (floats, 200, 2000),
    (floats, 200, 20_000),
    (counts, 10, 2000),
    (counts, 10, 20_000),
    (floats, 100_000, 16),
    (floats, 1_000_000, 16),
    (mixed, 100_000, 16),
    (mixed, 1_000_000, 16),
]
FILES = {f"Reading {make.__name__}, {n:,} x {d:,}": partial(make, n, d) for make, n, d in SHAPES}


def main() -> None:
    """Each second file has ten times the rows or columns of the one before."""
    print(machine())
    print_header(["file", "pandas, s", "reading / pandas", "`read_table` / pandas", "times the row above"])
    earlier = 0.0
    for at, (title, make) in enumerate(FILES.items()):
        path = make()
        rounds = [[seconds_and_result(it(path))[0] for it in (by_pandas, unprepared, ours)] for _ in range(5)]
        peer, read, own = np.min(rounds, axis=0)
        growth = f"{own / earlier:.1f}" if at % 2 else ""
        print_row([title.removeprefix("Reading "), f"{peer:.2f}", f"{read / peer:.1f}", f"{own / peer:.1f}", growth])
        earlier = own
        path.unlink()


if __name__ == "__main__":
    main()
