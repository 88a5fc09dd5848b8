"""The user's table in the run folder: as Parquet, and as CSV for a spreadsheet."""

import csv
from decimal import Decimal
from io import BytesIO, StringIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from evalclust._answers.model.labelled import with_clusters
from evalclust._results.spreadsheet import safe_csv, with_index
from evalclust._store.stored_table import table_bytes, table_from

PLAIN = pd.DataFrame({"id": ["007", "b", None], "n": [1, -2, 3], "x": [1.0, -2.0, np.nan], "ok": [True, False, True]})
DAYS = pd.date_range("2020-01-01", periods=3, tz="UTC").to_list()
TABLES = [
    PLAIN,
    PLAIN[[]],
    PLAIN.convert_dtypes().assign(day=DAYS, kind=pd.Categorical(list("aba")), price=[Decimal("1.5")] * 3),
    PLAIN.set_axis(["a", "a", 0, None], axis=1),
    PLAIN.set_axis(range(4), axis=1),
    PLAIN.set_axis(pd.MultiIndex.from_product([["a", "b"], [1, 2]], names=["p", "q"]), axis=1),
    PLAIN.set_axis(pd.RangeIndex(9, 3, -2, name="n")),
    PLAIN.set_axis([5, 5, 2]),
    PLAIN.set_axis(DAYS),
    PLAIN.set_index(["n", "ok"], drop=False),
]


@pytest.mark.parametrize("table", TABLES)
def test_a_table_comes_back_as_it_was(table):
    pd.testing.assert_frame_equal(table_from(table_bytes(table)), table, check_column_type=False, check_freq=False)
    labelled = with_clusters(table, np.arange(3), np.arange(3), np.ones(3))
    assert len(safe_csv(with_index(labelled)).splitlines()) == 4


def test_what_parquet_cannot_hold_becomes_text_and_spoils_nothing_else():
    odd = {"mixed": [1, "a", None], "big": [2**70, 1, 2], "complex": [1j] * 3, "objects": [{1}, {}, object]}
    table = PLAIN.assign(**odd, bands=pd.cut([1, 2, 3], 2)).set_axis([1, "a", (2, 3)])
    stored = table_from(table_bytes(table))
    pd.testing.assert_frame_equal(stored[PLAIN.columns].reset_index(drop=True), PLAIN)
    assert stored["mixed"].tolist()[:2] == ["1", "a"]
    assert stored.index.tolist() == ["1", "a", "(2, 3)"]
    assert len(safe_csv(with_index(table)).splitlines()) == 4


def test_csv_reads_back():
    table = PLAIN.assign(text=['a "b", c', "d\re", "f\ng"], small=[1e-9, 1e22, 0.1 + 0.2])
    read = pd.read_csv(BytesIO(safe_csv(table)), dtype={"id": str})
    pd.testing.assert_frame_equal(read, table)


@pytest.mark.parametrize("dtype", [object, "string", "category", pd.ArrowDtype(pa.string())])
def test_no_text_runs_as_a_formula(dtype):
    live = ["=1+1", " +A1", "-1+1", "@SUM(A1)", "\tx"]
    table = pd.DataFrame({"=a": pd.Series([*live, "-1.5", None], dtype=dtype), "n": -1})
    rows = list(csv.reader(StringIO(safe_csv(table).decode())))
    assert rows == [["'=a", "n"], *([f"'{cell}", "-1"] for cell in live), ["-1.5", "-1"], ["", "-1"]]


def test_only_an_index_that_says_something_is_written():
    tables = [PLAIN, PLAIN[::-1], PLAIN.set_index("n"), PLAIN.set_index("n", drop=False), PLAIN.rename_axis("x")]
    assert [with_index(table).columns[0] for table in tables] == ["id", "index", "n", "id", "x_2"]
