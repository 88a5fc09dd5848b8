"""A random typed table, saved in any spelling that is supported, reads back the same."""

import bz2
import csv
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from evalclust import read_table
from evalclust.datasets import places_in_table

NAMES = ["mass", "größe", "a b", "x, y", 'the "true" size', "α;β", "rate %", "長さ"]  # noqa: RUF001
WORDS = ["red", "dark blue", "é", "a,b", 'say "hi"', "x;y", "緑"]


@st.composite
def tables(draw):
    """Measurements, counts and a last column `kind` of words. Gaps leave the first and the last row whole."""
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32 - 1))), draw(st.integers(12, 60))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True))
    table = pd.DataFrame({names[0]: rng.normal(0, 10.0 ** draw(st.integers(-1, 6)), n).round(4)})
    for name in names[1:]:
        is_count = draw(st.booleans())
        table[name] = rng.integers(-5, 60, n).astype(float) if is_count else rng.normal(5, 50, n).round(2)
        table.loc[rng.choice(np.arange(1, n - 1), draw(st.integers(0, 3))), name] = np.nan
    return table.assign(kind=rng.choice(draw(st.lists(st.sampled_from(WORDS), min_size=2, unique=True)), n))


@st.composite
def as_text(draw, table):
    sep = draw(st.sampled_from(",;\t|"))
    text = table.to_csv(
        sep=sep,
        decimal=draw(st.sampled_from(".,")),
        index=draw(st.booleans()),
        na_rep=draw(st.sampled_from(["", "NA", "NaN", "?", "null", "#N/A"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    title = draw(st.sampled_from(["", "# exported today\n", "Survey results\n\n"]))
    content = (title + text).encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])))
    return draw(st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]))(content)


def as_arff(table, file):
    def quoted(text):
        return "'" + text + "'"

    lines = ["@relation drawn", *(f"@attribute {quoted(name)} numeric" for name in table.columns[:-1])]
    lines += [f"@attribute kind {{{','.join(map(quoted, sorted(set(table['kind']))))}}}", "@data"]
    for *numbers, word in table.to_numpy().tolist():
        lines.append(",".join([*("?" if np.isnan(it) else repr(it) for it in numbers), quoted(word)]))
    file.write("\n".join(lines).encode())


WRITERS = {
    "parquet": lambda table, file: table.to_parquet(file),
    "xlsx": lambda table, file: table.to_excel(file, index=False),
    "json": lambda table, file: table.to_json(file, orient="records"),
    "jsonl": lambda table, file: table.to_json(file, orient="records", lines=True, force_ascii=False),
    "arff": as_arff,
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("drawn") / "table"


def assert_reads_back(path, table):
    dataset, whole = read_table(path, label="kind"), table.dropna()
    assert dataset.feature_names == tuple(table.columns[:-1])
    assert_array_equal(dataset.X, whole.iloc[:, :-1])
    assert_array_equal(places_in_table(dataset), whole.index)
    assert [dataset.class_names[code] for code in dataset.truth] == whole["kind"].tolist()


@given(tables(), st.data())
def test_delimited_text(path, table, data):
    for _ in range(6):
        path.write_bytes(data.draw(as_text(table)))
        assert_reads_back(path, table)


@pytest.mark.parametrize("name", WRITERS)
@given(table=tables())
def test_other_formats(path, name, table):
    WRITERS[name](table, content := io.BytesIO())
    path.write_bytes(content.getvalue())
    assert_reads_back(path, table)
