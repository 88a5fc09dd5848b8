"""The run folder as a whole: starting a sweep in it, finishing one, and opening it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from evalclust._atomic import whole_file
from evalclust._store.files import FolderStore, MemoryStore, locked, writing_to
from evalclust._store.journal import Journal
from evalclust._store.manifest import MANIFEST, Manifest, read_manifest
from evalclust._store.report_files import PAGE, remove_report
from evalclust._store.stored_data import load_dataset, save_dataset
from evalclust._sweep import Plan, plain
from evalclust.datasets import Dataset
from evalclust.errors import EvalclustError, InputError

CONFIG, TRIALS, ASSIGNMENTS = "config.yaml", "trials.csv", "assignments.csv"
CLUSTERS, LABELLED = "clusters.csv", "labelled.csv"

_EARLIER = "earlier"
_OF_OTHER_ANSWERS = tuple(f"{stem}-{number}.csv" for stem in ("clusters", "labelled") for number in range(2, 6))
_TABLES = (TRIALS, ASSIGNMENTS, CLUSTERS, LABELLED, *_OF_OTHER_ANSWERS)
_DERIVED = (CONFIG, *_TABLES, PAGE, "figures", "tables")


@dataclass(frozen=True)
class StoredRun:
    """A run, finished or not. `folder` is None for one in memory."""

    manifest: Manifest
    datasets: Sequence[Dataset]
    journal: Journal
    folder: Path | None

    def write_answer(self, number: int, tables: Mapping[str, bytes]) -> list[Path]:
        """Add an answer's tables to a finished run. From the second answer on, their names carry its number."""
        assert self.folder is not None
        paths = [self.folder / (name if number == 1 else name.replace(".csv", f"-{number}.csv")) for name in tables]
        with locked(self.folder), writing_to(self.folder):
            now = read_manifest(self.folder)
            if not now.complete or now.to_json() != self.manifest.to_json():
                raise EvalclustError(f"Another sweep has changed {self.folder} meanwhile.")
            for path, content in zip(paths, tables.values(), strict=True):
                with whole_file(path) as file:
                    file.write(content)
        return paths


def open_run(folder: str | PathLike[str]) -> StoredRun:
    folder = Path(folder).expanduser().resolve()
    manifest = read_manifest(folder)
    is_earlier = folder.parent.name == _EARLIER and not (folder / "data").is_dir()
    store = FolderStore(folder.parent.parent if is_earlier else folder)
    try:
        datasets = [load_dataset(store, description) for description in manifest.datasets]
    except (EvalclustError, MemoryError):
        raise
    except Exception as error:  # NumPy and Arrow have many ways to say so.
        raise InputError(
            f"The data in {store.folder / 'data'} is damaged. Delete it and run the sweep again."
        ) from error
    return StoredRun(manifest, datasets, Journal(store), folder)


@contextmanager
def writing_run(plan: Plan, folder: str | PathLike[str] | None, config: Mapping[str, Any]) -> Iterator[StoredRun]:
    """Begin or resume a run, and keep other sweeps out of its folder. Without one, nothing touches the disk."""
    manifest = Manifest.of(plan, is_stored=folder is not None)
    if folder is None:
        yield StoredRun(manifest, plan.datasets, Journal(MemoryStore()), None)
        return
    store = FolderStore(Path(folder).expanduser().resolve())
    with locked(store.folder):
        manifest = _after_any_earlier_run(store, manifest)
        for dataset, description in zip(plan.datasets, manifest.datasets, strict=True):
            save_dataset(store, dataset, description)
        store.write(MANIFEST, manifest.to_json())
        store.write(CONFIG, yaml.safe_dump(plain(config), sort_keys=False, allow_unicode=True).encode())
        yield StoredRun(manifest, plan.datasets, Journal(store), store.folder)


def extend_run(run: StoredRun, plan: Plan) -> StoredRun:
    """Note the trials of a further round, before they run."""
    run = replace(run, manifest=run.manifest.with_trials_of(plan))
    if run.folder is not None:
        run.journal.store.write(MANIFEST, run.manifest.to_json())
    return run


def finish_run(run: StoredRun, tables: Mapping[str, bytes]) -> None:
    """Write the tables, then the manifest that calls the run complete."""
    assert run.folder is not None
    for name in _TABLES:
        if name in tables:
            run.journal.store.add(name, tables[name])
        else:
            with writing_to(run.folder):
                (run.folder / name).unlink(missing_ok=True)
    run.journal.store.write(MANIFEST, run.manifest.to_json())


def _after_any_earlier_run(store: FolderStore, manifest: Manifest) -> Manifest:
    """Make room for a run. Its manifest comes back with the folder's own run id, if there is one."""
    if store.has(MANIFEST):
        previous = read_manifest(store.folder)
        if not {trial.id for trial in previous.trials if trial.round == 1} <= {trial.id for trial in manifest.trials}:
            _set_aside(store)
        remove_report(store.folder / PAGE)
        return replace(manifest, run_id=previous.run_id)
    if taken := [name for name in _DERIVED if (store.folder / name).exists()]:
        raise InputError(
            f"{store.folder} is not a run folder, and a sweep would overwrite its {taken[0]}. "
            "Choose another output_dir."
        )
    return manifest


def _set_aside(store: FolderStore) -> None:
    """Keep a run that the new one does not extend. Its trials and data stay where they are."""
    names = (f"{_EARLIER}/{number}" for number in count(1))
    earlier = next(name for name in names if not (store.folder / name).exists())
    store.write(f"{earlier}/{MANIFEST}", store.read(MANIFEST))
    with writing_to(store.folder):
        for name in _DERIVED:
            if (store.folder / name).exists():
                (store.folder / name).rename(store.folder / earlier / name)
