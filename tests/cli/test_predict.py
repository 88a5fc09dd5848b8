"""`evalclust predict`."""

import gzip
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from evalclust import compare, load_model
from evalclust.datasets._read import pieces
from tests.answers.test_model import STORED, customers
from tests.cli.commands import run

NEW = customers(600, seed=1).assign(code="007", note=["=1+1", 'two\nlines, "quoted"', *[""] * 597, "café"])


def read(name="out.csv"):
    return pd.read_csv(name, dtype={"code": str})


def test_a_run_folder_labels_its_own_file_again_and_reads_the_next_like_it():
    customers().to_csv("first.csv", index=False)
    options = {"algorithms": ["kmeans"], "metrics": [], "resamples": 0, "n_jobs": 1, "n_clusters": 3}
    compare("first.csv", output_dir="run", report=False, decimal="point", **options)
    assert run("predict", "run", "first.csv", "answer=1").code == 0
    pd.testing.assert_frame_equal(read("first_labelled.csv"), read("run/labelled.csv").round({"confidence": 3}))
    Path("one.csv").write_text('age,income,visits,plan,mood\n25,"30,000",2,basic,low\n')
    assert run("predict", "run", "one.csv", "output=out.csv").code == 0
    assert read()["income"].tolist() == [30_000]
    assert "counts from 1" in run("predict", "run", "first.csv", "answer=0").err
    assert "overwrite" in run("predict", "run", "first.csv", "output=run/labelled.csv").err


@pytest.mark.parametrize("piece_bytes", [8_000, pieces.PIECE_BYTES])
@pytest.mark.parametrize("kind", ["csv", "european", "gzip", "utf-16", "parquet"])
def test_pieces_give_what_the_whole_gives(kind, piece_bytes, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", piece_bytes)
    monkeypatch.setattr(pieces, "_PIECE_CELLS", piece_bytes // 8)
    european = f"Customers\n\n{NEW.to_csv(index=False, sep=';', decimal=',')}\nSource: invented\n"
    contents = {
        "csv": NEW.to_csv(index=False).encode(),
        "european": european.replace("\n", "\r\n").encode("cp1252"),
        "gzip": gzip.compress(NEW.to_csv(index=False).encode()),
        "utf-16": NEW.to_csv(index=False, sep="\t").encode("utf-16"),
        "parquet": NEW.to_parquet(),
    }
    Path("new").write_bytes(contents[kind])
    ended = run("predict", STORED, "new", "output=out.csv")
    assert (ended.code, ended.err) == (0, "")
    expected = load_model(STORED).assign(NEW).replace({"=1+1": "'=1+1"}).round({"confidence": 3})
    pd.testing.assert_frame_equal(read().fillna({"note": ""}), expected, rtol=1e-12)
    sizes = "   ".join(f"{cluster}: {size}" for cluster, size in sorted(Counter(expected["cluster"]).items()))
    assert ended.out.endswith(f"Rows in each cluster:\n  {sizes}\n")


def test_a_late_mistake_names_its_row_and_leaves_the_output_as_it_was(monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 8_000)
    NEW.assign(visits=NEW["visits"].mask(NEW.index == 499, float("inf"))).to_csv("new.csv", index=False)
    Path("out.csv").write_text("earlier")
    assert "data row 500" in run("predict", STORED, "new.csv", "output=out.csv").err
    assert Path("out.csv").read_text() == "earlier"
    assert {file.name for file in Path().iterdir()} == {"new.csv", "out.csv"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "predict FOLDER FILE"),
        (["nwe.csv"], "Did you mean 'new.csv'"),
        (["new.csv"], "lack the column 'age'"),
        (["new.csv", "output=./new.csv"], "overwrite"),
        (["new.csv", "output=out.parquet"], "writes CSV"),
        (["new.csv", "ouput=x"], "Did you mean 'output'"),
        (["new.csv", "answer=2"], "one answer"),
    ],
)
def test_mistakes(words, message):
    NEW[:5].drop(columns="age").to_csv("new.csv", index=False)
    ended = run("predict", STORED, *words)
    assert (ended.code, message in ended.err) == (2, True), ended.err
