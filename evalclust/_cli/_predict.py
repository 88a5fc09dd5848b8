"""`evalclust predict`: label the rows of a file, a piece at a time."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from evalclust._answers import Model, load_model
from evalclust._atomic import whole_file
from evalclust._cli._arguments import Arguments
from evalclust._cli._overrides import read_config
from evalclust._cli._values import as_path, as_text, as_value
from evalclust._options import Reading, option_names, pick
from evalclust._results import safe_csv
from evalclust._store import ASSIGNMENTS, CLUSTERS, CONFIG, LABELLED, MANIFEST, TRIALS
from evalclust._wording import counted, short_path
from evalclust.datasets import existing_file, name_of, naming, read_pieces
from evalclust.errors import EvalclustError, InputError, unknown_name
from evalclust.experiments import load_run
from evalclust.report import print_place, waiting

_READING = {f"dataset.{name}": name for name in option_names(Reading)}
_TEXT_OPTIONS = ("encoding", "delimiter", "decimal", "thousands", "sheet")
_NO_CSV = (".parquet", ".xlsx", ".xls", ".npy", ".npz", ".json", ".gz", ".bz2", ".xz", ".zip")


def predict(arguments: Arguments, _: object) -> bool:
    given = {override.key: override.text for override in arguments.overrides if override.text}
    for key in given.keys() - {"output", "answer", *_READING}:
        raise unknown_name("option of predict", key, ["output", "answer", *_READING])
    options = {
        name: (as_text if name in _TEXT_OPTIONS else as_value)(given[key])
        for key, name in _READING.items()
        if key in given
    }
    reading, source, file = pick(Reading, options), as_path(arguments.folder), as_path(arguments.file)
    with naming(file.name):
        existing_file(file)
    output = as_path(as_text(given["output"])) if "output" in given else Path(f"{name_of(file)}_labelled.csv")
    _check_output(output, file, source)
    model = _model(source, given.get("answer"))
    with waiting(f"Placing the rows of {file.name}"):
        try:
            sizes = _label(model, file, reading, output)
        except InputError as error:
            sizes = _label_as_at_first(model, file, pick(Reading, _first_options(source) | options), output, error)
    print_place(f"Labelled {counted(sizes.total(), 'row')}", short_path(output))
    print_place("Rows in each cluster", *_spelt_sizes(sizes, model.n_clusters))
    return True


def _model(source: Path, answer: str | None) -> Model:
    if not source.exists():
        raise InputError(f"There is no run folder or saved model {source}.")
    if not source.is_dir():
        if answer not in (None, "1"):
            raise InputError("A saved model holds one answer. For another, name the run folder.")
        return load_model(source)
    comparison = load_run(source)
    if len(comparison.datasets) > 1:
        raise InputError(f"predict needs a run on one dataset, and {source} has {len(comparison.datasets)}.")
    if answer is None:
        return comparison.recommended.model
    answers = {str(number): each for number, each in enumerate(comparison.answers, start=1)}
    if answer not in answers:
        raise InputError(f"answer counts from 1, and this run has {counted(len(answers), 'answer')}: not {answer}.")
    return answers[answer].model


def _check_output(output: Path, file: Path, source: Path) -> None:
    if output.suffix.lower() in _NO_CSV:
        raise InputError(f"predict writes CSV, so output cannot end in {output.suffix}.")
    if not output.exists():
        return
    if not output.is_file():
        raise InputError(f"output must name a file, and {output} is none.")
    inputs = [file, source, *(source / name for name in (ASSIGNMENTS, CLUSTERS, CONFIG, LABELLED, MANIFEST, TRIALS))]
    if any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(f"output={output} would overwrite what predict reads. Choose another name.")


def _label(model: Model, file: Path, reading: Reading, output: Path) -> Counter[int | None]:
    """How many rows went to each cluster. None counts those that were left out."""

    def pieces() -> Any:
        with naming(file.name):
            yield from map(model.assign, read_pieces(file, reading))

    sizes: Counter[int | None] = Counter()
    try:
        with whole_file(output) as written:
            for labelled in pieces():
                clusters, confidence = labelled.columns[-2:]
                labelled[confidence] = labelled[confidence].round(3)
                written.write(safe_csv(labelled, header=not written.tell()))
                sizes.update(labelled[clusters].value_counts().to_dict())
                sizes[None] += int(labelled[clusters].isna().sum())
    except OSError as error:
        raise EvalclustError(f"Cannot write {output}: {error.strerror}.") from error
    return sizes


def _spelt_sizes(sizes: Counter[int | None], n_clusters: int) -> list[str]:
    """Every cluster, also one that got no row, five to a line."""
    parts = [f"{cluster}: {sizes[cluster]:,}" for cluster in range(n_clusters)]
    parts += [f"{name}: {sizes[key]:,}" for key, name in ((-1, "noise"), (None, "left out")) if sizes[key]]
    return ["   ".join(parts[first : first + 5]) for first in range(0, len(parts), 5)]


def _label_as_at_first(
    model: Model, file: Path, reading: Reading, output: Path, error: InputError
) -> Counter[int | None]:
    """A file that does not explain itself may be like the first, for which the user named the options."""
    if reading != Reading() and file.is_file():
        with suppress(InputError):
            return _label(model, file, reading, output)
    raise error


def _first_options(source: Path) -> dict[str, Any]:
    stored = read_config(source / CONFIG).get("dataset") if (source / CONFIG).is_file() else None
    return dict(stored) if isinstance(stored, Mapping) else {}
