import pytest
from hypothesis import given
from hypothesis import strategies as st

from evalclust._cli._values import alternatives, as_names, as_value, expanded
from evalclust._tracking.credentials import public, without_credentials, without_secrets_of
from evalclust.errors import InputError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("null", None),
        ("True", True),
        ("-3", -3),
        ("100_000", 100_000),
        ("1e-3", 0.001),
        ("'3'", "3"),
        ("${oc.env:HOME}", "${oc.env:HOME}"),
        ("[1, [2.5,auto], 'a,b']", [1, [2.5, "auto"], "a,b"]),
        ("{p: 3, w: [1,2]}", {"p": 3, "w": [1, 2]}),
    ],
)
def test_values(text, value):
    assert repr(as_value(text)) == repr(value)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("[007,null,1e3]", ["007", "null", "1e3"]),
        ("[size [mm], l'été, \"a, b\", it's]", ["size [mm]", "l'été", "a, b", "it's"]),
        ("[a] and [b]", "[a] and [b]"),
        ("[[x]]", ["[x]"]),
    ],
)
def test_names_stay_text(text, names):
    assert as_names(text) == names


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2..5", [2, 3, 4, 5]),
        ("5..21:5", [5, 10, 15, 20]),
        ("3..1:-1", [3, 2, 1]),
        ("0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("range(3)", [0, 1, 2]),
        ("range(2, 4)", [2, 3]),
        ("range(2,8,3)", [2, 5]),
        ("range(2,9,3)", [2, 5, 8]),
        ("../data", ["../data"]),
    ],
)
def test_ranges(text, values):
    assert repr(expanded(text)) == repr(values)


@pytest.mark.parametrize("text", ["5..2", "1..5:0", "0.1..0.5", "range(2,2)", "1..99999999999", "0..1e99:1e-99"])
def test_useless_ranges_are_refused(text):
    with pytest.raises(InputError, match="The range"):
        expanded(text)


def test_a_multirun_splits_at_commas_but_not_within_a_file_name(tmp_path):
    assert alternatives("0,4..5,[a,b]") == ["0", "4", "5", "[a,b]"]
    assert alternatives("choice(a,b)") == ["a", "b"]
    (tmp_path / "a,b.csv").touch()
    assert alternatives("a,b.csv") == ["a,b.csv"]


@given(st.text("[]{}(),:'\" a1._e-\\$²", max_size=12))
def test_any_text_is_some_value(text):
    value = as_value(text)
    assert not isinstance(value, str) or value in text


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("https://ann:s3cret@host:5000/mlflow", "https://host:5000/mlflow"),
        ("https://s3cret@host", "https://host"),
        ("http://host?token=s3cret&user=ann", "http://host"),
        ("postgresql+psycopg2://ann:a@/# s3cret@host/db", "postgresql+psycopg2://host/db"),
        ("http://ann:a?s3cret@host", "http://***"),
        ("http://host?token=a@s3cret", "http://***"),
        ("sqlite:////home/a@b/mlflow.db?key=s3cret", "sqlite:////home/a@b/mlflow.db"),
    ],
)
def test_credentials_are_cut_out(uri, shown):
    assert public({"uris": [uri], "seed": 0}) == {"uris": [shown], "seed": 0}
    assert without_credentials(f"Unknown {uri!r}. Try again.") == f"Unknown {shown!r}. Try again."
    assert "s3cret" not in without_secrets_of(uri, f"No route to {uri}, with url: /?token={uri[-12:]}/api")
