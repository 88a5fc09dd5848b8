"""Kinds of public files that are easily misread. Those in inputs/ have invented values and the shape of a real one."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from evalclust import compare, read_table
from evalclust.datasets import dataset_to_sweep
from evalclust.datasets._read import limits
from evalclust.errors import InputError

INPUTS = Path(__file__).with_name("inputs")
RNG = np.random.default_rng(0)
MEASURED = pd.DataFrame(RNG.normal(20, 3, (40, 3)).round(2), columns=["a", "b", "c"])


def as_the_command(path):
    return dataset_to_sweep(str(path), None, {}, "auto")


def notes_of(dataset):
    return "\n".join(dataset.notes)


@pytest.mark.parametrize(
    ("file", "read", "shape", "note"),
    [
        ("code_minus_200.csv", read_table, (24, 3), "hold -200, apart from the other values"),
        ("numbered_samples.csv", read_table, (20, 4), "4 columns: 1, 2, 4, 3."),
        ("headerless_words.data", read_table, (16, 6), "has no header"),
        ("multi_header.csv", read_table, (26, 8), "Took 3 lines as one header"),
        ("repeated_header_with_index.csv", read_table, (19, 3), "header is repeated"),
        ("question_with_date_word.csv", read_table, (14, 4), "up-to-date"),
        ("serial_dates.csv", read_table, (14, 3), "Left out time: dates"),
        ("rank_column.csv", read_table, (18, 3), "Left out Rk: ranks"),
        ("headerless_id_class.data", read_table, (30, 5), "set dataset.label=x5"),
        ("likert_words.csv", as_the_command, (20, 5), "Highly Dissatisfied, Dissatisfied, Neutral, Satisfied"),
        ("all_words.csv", as_the_command, (16, 7), "3 columns: colour, shape, smell"),
        ("half_empty_column.csv", as_the_command, (20, 5), "Imputed 16"),
        ("dash_as_zero.csv", as_the_command, (15, 3), "'\N{EM DASH}' in data row 1"),
        ("eurostat_flags.tsv", read_table, (11, 5), "such as '106 b'"),
        ("pebbles.arff", read_table, (12, 4), "length, width, mass, depth"),
        ("names_from_class_line.arff", read_table, (12, 3), "length, width, mass"),
        ("opinions.arff", as_the_command, (12, 8), "Imputed 6"),
        ("records.jsonl", read_table, (8, 2), "length, mass"),
        ("points.mat", read_table, (10, 2), "Read X"),
        ("points.dta", read_table, (10, 2), "a, b"),
    ],
)
def test_each_sample_file(file, read, shape, note):
    dataset = read(INPUTS / file)
    assert dataset.X.shape == shape
    assert note in notes_of(dataset)


@pytest.mark.parametrize(
    ("file", "changed"),
    [
        ("rank_column.csv", lambda text: f"```csv\n{text}```\n"),
        ("records.jsonl", lambda text: f"```json\n{text}```"),
        ("records.jsonl", lambda text: f"// exported\n{text}# end\n"),
        ("eurostat_flags.tsv", lambda text: re.sub(r"(?m)^([^\t]+)", r'"\1"', text).replace("\t", ",")),
    ],
)
def test_a_sample_file_in_another_form(saved, file, changed):
    path = saved(changed((INPUTS / file).read_text(encoding="utf-8")))
    assert_array_equal(as_the_command(path).X, as_the_command(INPUTS / file).X)


def test_a_first_record_with_a_word_for_its_number_is_no_row_of_units(saved):
    header, first, rest = (INPUTS / "likert_words.csv").read_text().split("\n", 2)
    assert len(as_the_command(saved(f"{header}\nabout {first}\n{rest}")).X) == 20


def test_two_spellings_of_a_category_get_a_note(saved):
    table = MEASURED.assign(sex=["male", "female"] * 19 + ["Male", "female"], gene=["Aa", "AA"] * 20)
    notes = notes_of(as_the_command(saved(table.to_csv(index=False))))
    assert "In sex, 'Male' and 'male' are two categories" in notes
    assert "In gene" not in notes


def test_text_alone_is_refused_with_a_way_out():
    with pytest.raises(InputError, match=r"text in Review is not clustered.*embeddings"):
        as_the_command(INPUTS / "reviews.tsv")


@pytest.mark.parametrize("code", [-200, -1, -77.7, 999, 9999, 0])
def test_a_code_for_missing_is_found_by_its_place_and_can_be_named(saved, code):
    table = MEASURED.add(100).round(2)
    table.loc[[3, 9, 20, 31], "b"] = code
    path = saved(table.to_csv(index=False))
    assert f"dataset.missing_codes=[{code}]" in notes_of(read_table(path))
    assert_array_equal(read_table(path, missing_codes=[code]).X, table.drop([3, 9, 20, 31]))


@pytest.mark.parametrize("name", ["uric_acid", "lipid", "humid", "update_speed", "time_spent", "rank_score", "<LOD>"])
def test_a_name_alone_drops_no_measurement(saved, name):
    table = MEASURED.copy()
    table.insert(0, name, RNG.integers(3, 15, 40))
    dataset = read_table(saved(table.to_csv(index=False)))
    assert_array_equal(dataset.X, table)
    assert dataset.feature_names[0] == name


def test_serial_dates_under_another_name_get_a_note(saved):
    dataset = read_table(saved(MEASURED.assign(v=RNG.integers(44_000, 45_000, 40)).to_csv(index=False)))
    assert dataset.X.shape == (40, 4)
    assert "date" in notes_of(dataset)


@pytest.mark.parametrize(
    ("name", "values", "is_hinted"),
    [("q", [0, 1, 2, 1], True), ("Age", [18, 19, 20, 21], False), ("Year", [2019, 2020, 2021, 2020], False)],
)
def test_the_hint_at_a_label_goes_by_the_values(saved, name, values, is_hinted):
    dataset = read_table(saved(MEASURED.assign(**{name: values * 10}).to_csv(index=False)))
    assert (f"dataset.label={name}" in notes_of(dataset)) == is_hinted


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split"])
def test_json_as_pandas_writes_it(saved, orient):
    assert_array_equal(read_table(saved(MEASURED.to_json(orient=orient), "data.json")).X, MEASURED)


def test_nested_json_becomes_columns(saved):
    records = [{"size": {"a": a, "b": b}, "v": [c, a]} for a, b, c in MEASURED.to_numpy()]
    dataset = read_table(saved(json.dumps({"count": 40, "items": records}), "data.json"))
    assert dataset.feature_names == ("size.a", "size.b", "v_0", "v_1")


def test_a_sparse_arff_row_has_zeros_elsewhere(saved):
    head = "@relation r\n@attribute 'a b' real\n@attribute c numeric % note\n@data\n"
    dataset = read_table(saved(head + "{0 1.5}\n{1 2.5}\n3.5,4.5\n", "x.arff"))
    assert dataset.X.tolist() == [[1.5, 0], [0, 2.5], [3.5, 4.5]]


def test_two_matlab_matrices_need_a_choice(tmp_path):
    savemat(path := tmp_path / "two.mat", {"A": MEASURED.to_numpy(), "B": MEASURED.to_numpy() * 2})
    with pytest.raises(InputError, match=r"A, B.*dataset\.sheet"):
        read_table(path)
    assert_array_equal(read_table(path, sheet="B").X, MEASURED * 2)


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"$FL2@(#) SPSS DATA FILE\x00", "SPSS"), (b"\x89HDF\r\n\x1a\n\x00", "HDF5"), (b"<a>\n<b>1</b></a>", "XML")],
)
def test_a_format_that_is_not_read_is_named(saved, content, name):
    with pytest.raises(InputError, match=name):
        read_table(saved(content))


@pytest.mark.parametrize("convert", [pa.table, pl.from_pandas, lambda it: pl.from_pandas(it).lazy()])
def test_polars_and_arrow_tables_keep_their_types(convert):
    frame = MEASURED.assign(
        kind=pd.Categorical(["1", "2"] * 20),
        seen=pd.date_range("2020-01-01", periods=40),
        visits=pd.array([None, *RNG.integers(5, size=39)], "Int64"),
    )
    dataset = read_table(convert(frame), missing="impute")
    assert dataset.feature_names == ("a", "b", "c", "visits")
    assert_array_equal(dataset.X, read_table(frame, missing="impute").X)
    best = compare(
        convert(frame), algorithms={"kmeans": {"n_clusters": 2}}, views="standardised", resamples=0
    ).recommended
    assert [kind.kind for kind in best.assign().dtypes[:6]] == [*"fffOMi"]
    assert_array_equal(best.model.predict(convert(frame)), best.labels)


def test_a_wide_table_is_read_to_the_last_bit(saved):
    table = pd.DataFrame(RNG.normal(size=(10, 20_000)).round(4)).add_prefix("gene")
    assert_array_equal(read_table(saved(table.to_csv(index=False))).X, table)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ("1.5," * limits.MOST_COLUMNS + "1\n") * 2, "limit is 500,000"),
        (lambda: f"a,b\n1.5,2.5\n2.5,{'x' * (limits.LONGEST_CELL + 1)}\n", "limit of 10,000,000 characters"),
    ],
    ids=["columns", "cell"],
)
def test_a_table_past_a_limit_is_refused(saved, make, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(make()))


def test_too_many_categories_are_refused(saved):
    path = saved("v,kind\n" + "".join(f"{row / 7},k{row}\n" for row in range(limits.MOST_LEVELS + 1)))
    with pytest.raises(InputError, match="10,000"):
        read_table(path, categorical=["kind"])
