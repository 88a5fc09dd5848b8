"""Text files as people save them: the clean file's result, or a message that names the cause."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evalclust import read_table
from evalclust.errors import InputError

VALUES = [[1234.5, -0.25], [2.75, 10.5], [3.5, 7.125], [40.0, 8.5]]
CLEAN = "größe,y,kind\n1234.5,-0.25,é\n2.75,10.5,b\n3.5,7.125,é\n40,8.5,b\n"
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by tabs": CLEAN.replace(",", "\t").replace("größe\t", "größe\t\t").replace("\n40\t", "\n40\t\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "spaces under a title": "My own data\n" + CLEAN.replace(",", " "),
    "numpy's header": "# " + CLEAN.replace(",", " "),
    "space after comma": CLEAN.replace(",", ", ").replace(" b", ' "b"'),
    "decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "declared delimiter": "sep=;\n" + GERMAN,
    "thousands point": GERMAN.replace("1234", "1.234"),
    "thousands comma": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands space": GERMAN.replace("1234", "1\N{NARROW NO-BREAK SPACE}234"),
    "thousands apostrophe": CLEAN.replace("1234", "1'234"),
    "currency": CLEAN.replace("\n", "\n$").rstrip("$"),
    "true minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "accountant's minus": CLEAN.replace("-0.25", "(0.25)"),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03"),
    "full width": CLEAN.replace("40", "\uff14\uff10"),
    "titles": "Survey, 2024\nMade by: me\n\n" + CLEAN,
    "titles with commas over semicolons": "A, b, c\nD, e, f\nG, h, i\n" + GERMAN,
    "padded titles": "Survey,,\nSamples,,\n,,\n" + CLEAN,
    "comments": "# made by, a, tool\n" + HEADER + LINES[0] + "# a pause\n" + "".join(LINES[1:]),
    "units": HEADER + "(cm),kg,-\n" + BODY,
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n") + "  \n",
    "empty rows at the end": CLEAN + ",,\n,,\n",
    "footnote": CLEAN + "\nSource: the survey\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "trailing delimiter in the body": HEADER + BODY.replace("\n", ",\n"),
    "empty first column": "".join("," + line for line in [HEADER, *LINES]),
    "pandas index": "," + HEADER + "".join(f"{7 * i},{line}" for i, line in enumerate(LINES)),
    "saved twice by pandas": "Unnamed: 0," + HEADER + "".join(f"{i},{line}" for i, line in enumerate(LINES)),
    "R's row names": (HEADER + "".join(f'"{i}",{line}' for i, line in enumerate(LINES))).replace(",", " "),
    "untidy names": " größe ,y\u200b,  KIND\n" + BODY,
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_clean_result(saved, content):
    dataset = read_table(saved(content), "kind")
    assert_array_equal(dataset.X, VALUES)
    assert dataset.feature_names == ("größe", "y")
    assert [dataset.class_names[code] for code in dataset.truth] == ["é", "b", "é", "b"]
    assert (dataset.source_rows, dataset.n_source_rows) == (None, 4)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ("высота растения", "ширина листа")),
        ("cp932", ("サンプルの長さ", "データの重さです")),
        ("cp1252", ("T (°C)", "price €")),
    ],
)
def test_legacy_code_pages_are_guessed_with_a_note(saved, encoding, names):
    dataset = read_table(saved((",".join(names) + "\n1.5,2\n3,4.5\n").encode(encoding)))
    assert dataset.feature_names == names
    assert "dataset.encoding" in dataset.notes[0]


def test_a_stray_byte_does_not_spoil_the_rest_of_utf8(saved):
    assert read_table(saved(CLEAN.encode().replace(b"kind", b"kind\xff"))).feature_names == ("größe", "y")


@pytest.mark.parametrize(
    ("content", "options", "names", "first_row", "n_rows"),
    [
        ("1.5,2\n3,4.5\n5,1\n", {}, ("x0", "x1"), [1.5, 2], 3),
        ("A title\n1.5,2\n3,4.5\n", {}, ("x0", "x1"), [1.5, 2], 2),
        ("a,1.5,2\nb,3,4.5\n", {}, ("x1", "x2"), [1.5, 2], 2),
        ("1,5;2,5\n3,5;4,25\n", {}, ("x0", "x1"), [1.5, 2.5], 2),
        ("1,2,3\n4,5,6\n7,8,9\n", {}, ("x0", "x1", "x2"), [1, 2, 3], 3),
        ("1.5\n2.5\n", {}, ("x0",), [1.5], 2),
        ("body mass\n1.5\n2.5\n", {}, ("body mass",), [1.5], 2),
        ("0,1\n1.5,2.5\n3.5,4.1\n", {}, ("0", "1"), [1.5, 2.5], 2),
        ("town,2010,2020\na,1.5,2.5\nb,3.5,4.1\n", {}, ("2010", "2020"), [1.5, 2.5], 2),
        (",0,1\n0,5,7\n1,9,3\n", {}, ("0", "1"), [5, 7], 2),
        ("0,1,2\n5,1,7\n9,3,3\n", {"header": True}, ("0", "1", "2"), [5, 1, 7], 2),
        ("0,1,2\n5,1,7\n9,3,3\n", {"header": False}, ("x0", "x1", "x2"), [0, 1, 2], 3),
        ("n,2\n\na,b\n5,1\n9,3\n", {"header": 3}, ("a", "b"), [5, 1], 2),
        ("Samples,2\nAge,31\n\na,b\n5,1\n9,3\n4,4\n", {}, ("a", "b"), [5, 1], 3),
        ("a,a\n5,1\n9,3\n", {}, ("a", "a #2"), [5, 1], 2),
        ("name,v\nSite 1,5\nSite 2,7\n", {}, ("v",), [5], 2),
        ('t,v\n"two\nlines, here",5\nb,7\n', {}, ("v",), [5], 2),
        ("tags,v,w\n1;2;3,5,1\n4;5;6,7,2\n", {}, ("v", "w"), [5, 1], 2),
        ("a;b\n1.234;2,5\n2.345;3\n", {}, ("a", "b"), [1234, 2.5], 2),
        ("a;b\n1.234;2.5\n2.345;3\n", {}, ("a", "b"), [1.234, 2.5], 2),
        ("a;b\n1.234;2\n2.345;3\n", {"thousands": "."}, ("a", "b"), [1234, 2], 2),
        ("a\tb\n1,234\t2\n2,345\t3\n", {"decimal": "comma"}, ("a", "b"), [1.234, 2], 2),
        ("a\n1,5\n2,25\n", {"decimal": ","}, ("a",), [1.5], 2),
        ("a\n1,234.5\n2,000.25\n", {"decimal": "."}, ("a",), [1234.5], 2),
        ("year,month\n1,05\n2,11\n", {}, ("year", "month"), [1, 5], 2),
        ("My data\n1.5 2 3\n4.5 1 7\n", {}, ("x0", "x1", "x2"), [1.5, 2, 3], 2),
        ("a:b\n1:2\n3:4\n", {"delimiter": ":"}, ("a", "b"), [1, 2], 2),
        ("a,b\nTRUE,5%\nfalse,7%\n", {}, ("a", "b"), [1, 5], 2),
        ("a,b\n12.5°S,3° E\n1°N,4°W\n", {}, ("a", "b"), [-12.5, 3], 2),
    ],
)
def test_headers_delimiters_and_marks(saved, content, options, names, first_row, n_rows):
    dataset = read_table(saved(content), **options)
    assert (dataset.feature_names, list(dataset.X[0]), len(dataset.X)) == (names, first_row, n_rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1.234;2\n2.345;3\n", r"'1\.234' \(data row 1\) is ambiguous.*dataset\.decimal"),
        ('a,b\n"1,234",2\n"2,345",3\n', r"'1,234'.*dataset\.decimal"),
        ("a;b\n1.5;2\n2,5;3\n3.5;4\n", r"'2,5' \(data row 2\) does not have the decimal mark"),
        ("a\tb\n1.234\t2\n987\t3\n", "ambiguous"),
        ("Report, final\na\n1,234.5\n2,000.25\n", "one number or two"),
        ("a,b\n1.5,2,3\n2.5,4,1\n", "has 2 cells, but the rows have 3"),
        ("a\n1,5\n2,25\n", r"one number or two.*dataset\.decimal"),
        ("0,1,2\n5,1,7\n9,3,3\n", r"names or data.*dataset\.header"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", r"header on line 1 has 2 cells.*decimal marks"),
        ("a,b\n1,2\n3,4\n5,6,7\n8,9\n", "Line 4 has 3 cells where the table has 2"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "Line 3 has 2 cells"),
        ('a,b\n1,x\n2,"y\n3,z\n', "quotation mark on line 3"),
        ('a,b\n1,x\n2,"y\n3,z\n4,"w\n5,v\n', "quotation mark on line 3"),
        ("a,b\n$1,2\n€3,4\n", r"mixes \$ and €"),
        ("a,b\n50%,2\n0.4,4\n", "mixes % and plain numbers"),
        ("a,b\n1,2\ninf,4\n", "'a' holds infinity in data row 2"),
        ("", "empty"),
        (" \n\n", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\nx,y\nz,w\n", "No column is left"),
        ('[{"a": 1, "b": 2},\n{"a": 3, "b": 4', "JSON.*cut short.*line 2"),
        ("<html><body>1 2</body></html>", "HTML"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "zero byte"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
    ],
)
def test_doubt_and_damage_are_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(content))


def test_rows_that_are_no_records_keep_their_place(saved):
    content = "name,x,y\np,1,2\n,,\nq,3\nname,x,y\n\nr,5,6\ns,7,1\nt,2,2\nTotal,18,11\n"
    dataset = read_table(saved(content))
    assert_array_equal(dataset.X, [[1, 2], [5, 6], [7, 1], [2, 2]])
    assert (list(dataset.source_rows), dataset.n_source_rows) == ([0, 4, 5, 6], 8)
    assert "line 4" in " ".join(dataset.notes)


@pytest.mark.parametrize("first", ["1.5,,", ",,2.5", "NA,NA,NA", "1.5,oops,2.5"])
@pytest.mark.parametrize("header", ["a,b,c\n", ""])
def test_a_faulty_first_record_is_not_taken_for_a_title(saved, header, first):
    dataset = read_table(saved(f"{header}{first}\n" + "1.5,2,3\n4,5.5,7\n" * 3))
    assert (list(dataset.source_rows), dataset.n_source_rows) == ([1, 2, 3, 4, 5, 6], 7)


def test_what_lies_beyond_the_sampled_cells_is_still_checked(saved):
    lines = [f"{i % 7};{i % 5}" for i in range(5000)]
    lines[4321] = "2,5;oops"
    lines[4323] = "2,5;1"
    dataset = read_table(saved("a;b\n" + "\n".join(lines)))
    assert (len(dataset.X), dataset.X[4322, 0]) == (4999, 2.5)
    assert "'oops' in data row 4,322" in " ".join(dataset.notes)


def test_floats_survive_to_the_last_bit(tmp_path):
    X = np.random.default_rng(0).normal(size=(50, 3)) * [1e-9, 1, 1e12]
    np.savetxt(tmp_path / "x.txt.gz", np.column_stack([X, np.arange(50) % 3 - 1]))
    dataset = read_table(tmp_path / "x.txt.gz", label=-1)
    assert_array_equal(dataset.X, X)
    assert_array_equal(dataset.truth, np.arange(50) % 3 - 1)
    assert dataset.name == "x"
