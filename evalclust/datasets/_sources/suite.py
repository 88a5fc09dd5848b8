"""Collections of datasets: the offline benchmark, and suites in the layout of clustering-benchmarks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import file_digest
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evalclust._options import Reading, check_positive
from evalclust._wording import counted
from evalclust.datasets._dataset import REFERENCE_NOISE, Dataset
from evalclust.datasets._read.files import as_path, decode, naming, read_bytes
from evalclust.datasets._read.limits import MB
from evalclust.datasets._sources.download import cache_file, download, writing
from evalclust.datasets._sources.load import load_datasets
from evalclust.errors import EvalclustError, InputError, unknown_name
from evalclust.registry import register_dataset

Entry: TypeAlias = Path | zipfile.Path

_REAL = ["iris", "wine", "breast_cancer", "digits", "seismic"]
_GENERATED = ["moons", "rings", "anisotropic", "unequal", "overlapping", "noisy"]
_ARCHIVE_URL = "https://github.com/gagolews/clustering-data-v1/archive/refs/tags/v1.1.0.zip"
_HEAVY_BATTERIES = {"g2mg", "h2mg", "mnist"}


@register_dataset("benchmark")
def benchmark(n_samples: int | None = None, seed: int = 0) -> list[Dataset]:
    """Five real and six generated sets, all offline."""
    real = [load_datasets(name)[0] for name in _REAL]
    return real + [load_datasets(name, n_samples=n_samples, seed=seed)[0] for name in _GENERATED]


@register_dataset("suite")
def suite(
    path: str | PathLike[str] | None = None,
    batteries: str | Sequence[str] | None = None,
    max_rows: int | None = None,
    url: str = _ARCHIVE_URL,
    cache_dir: str | PathLike[str] | None = None,
    max_file_mb: float = Reading.max_file_mb,
    max_unpacked_mb: float = Reading.max_unpacked_mb,
    sha256: str | None = None,
) -> list[Dataset]:
    """Labelled sets in the layout of clustering-benchmarks: from a folder, or the public suite."""
    limits = Reading(max_file_mb=max_file_mb, max_unpacked_mb=max_unpacked_mb)
    if max_rows is not None:
        check_positive("max_rows", max_rows)
    source = _fetch_archive(url, sha256, cache_dir, limits) if path is None else as_path(path)
    with _opened(source) as root:
        found = _batteries(root)
        if not found:
            raise InputError(f"{source} has no NAME.data.gz files, neither in itself nor in its folders.")
        if isinstance(batteries, str):
            batteries = batteries.split(",")
        for battery in batteries or ():
            if battery not in found:
                raise unknown_name("battery", battery, found)
        chosen = batteries or [name for name in found if path is not None or name not in _HEAVY_BATTERIES]
        datasets = [it for name in dict.fromkeys(chosen) for it in _read_battery(found[name], limits, max_rows)]
    if not datasets:
        raise InputError(f"No set of the suite has at most {max_rows} rows. Raise dataset.max_rows.")
    return datasets


def _fetch_archive(url: str, sha256: str | None, cache_dir: str | PathLike[str] | None, limits: Reading) -> Path:
    if sha256 is not None and not re.fullmatch("[0-9a-fA-F]{64}", str(sha256)):
        raise InputError("dataset.sha256 must be 64 hexadecimal digits, as sha256sum prints them.")
    path = cache_file(cache_dir, "suite", ".zip", url)
    if path.exists() and (not zipfile.is_zipfile(path) or not _has_digest(path, sha256)):
        path.unlink()
    if not path.exists():
        with writing(path) as file:
            download(url, file, limits.max_file_mb)
            file.flush()
            if not _has_digest(Path(file.name), sha256):
                raise EvalclustError("The download does not have the digest dataset.sha256, and was not kept.")
            _require_sound(file, limits)
    return path


def _has_digest(path: Path, sha256: str | None) -> bool:
    with path.open("rb") as file:
        return sha256 is None or file_digest(file, "sha256").hexdigest() == sha256.lower()


def _require_sound(file: BinaryIO, limits: Reading) -> None:
    """GitHub packs its archives on demand and promises no digest of them. But each member has its checksum."""
    if not zipfile.is_zipfile(file):
        raise EvalclustError("The download is no zip archive. Check dataset.url.")
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.max_unpacked_mb * MB:
                raise InputError("Unpacked, the download is above the limit. Raise dataset.max_unpacked_mb.")
            is_sound, has_sets = archive.testzip() is None, bool(_batteries(zipfile.Path(archive)))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        is_sound = has_sets = False
    if not (is_sound and has_sets):
        fault = "holds no NAME.data.gz files. Check dataset.url" if is_sound else "is damaged. Try again"
        raise EvalclustError(f"The download was not kept: it {fault}.")


@contextmanager
def _opened(source: Path) -> Iterator[Entry]:
    """An archive is read in place and never unpacked, so the names in it can reach no other file."""
    if source.is_dir():
        yield source
        return
    if not zipfile.is_zipfile(source):
        raise InputError(f"{source} is no folder or zip archive of a suite.")
    with naming(source.name), zipfile.ZipFile(source) as archive:
        yield zipfile.Path(archive)


def _batteries(folder: Entry, depth: int = 2) -> dict[str, Entry]:
    """The folders that hold sets. An archive has one more folder around them."""
    entries: list[Entry] = sorted(folder.iterdir(), key=lambda entry: entry.name)
    found = {_folder_name(folder): folder} if any(_set_name(entry) for entry in entries) else {}
    for entry in entries:
        if depth and entry.is_dir() and not entry.name.startswith("."):
            found |= _batteries(entry, depth - 1)
    return found


def _folder_name(folder: Entry) -> str:
    return (folder.resolve() if isinstance(folder, Path) else folder).name or "suite"


def _set_name(entry: Entry) -> str | None:
    match = re.fullmatch(r"([^.].*)\.data(\.gz)?", entry.name)
    return match[1] if match else None


def _read_battery(folder: Entry, limits: Reading, max_rows: int | None) -> Iterator[Dataset]:
    entries: list[Entry] = sorted(folder.iterdir(), key=lambda entry: entry.name)
    for name, data in {_set_name(entry): entry for entry in entries}.items():
        if name is None:
            continue
        with naming(data.name):
            X = _read_numbers(data, limits)
        if max_rows is not None and len(X) > max_rows:
            continue
        pattern = re.compile(rf"{re.escape(name)}\.labels(\d+)(\.gz)?")
        files = {int(match[1]): entry for entry in entries if (match := pattern.fullmatch(entry.name))}
        truths = [_read_reference(files[number], len(X), limits) for number in sorted(files)]
        yield Dataset(
            X,
            truths[0] if truths else None,
            f"{_folder_name(folder)}/{name}",
            feature_names=tuple(f"x{j}" for j in range(X.shape[1])),
            class_names=tuple(str(code + 1) for code in range(truths[0].max() + 1)) if truths else (),
            other_truths=tuple(truths[1:]),
            notes=(f"Clustered as it is, unscaled, against {counted(len(truths), 'reference')}.",),
        )


def _read_reference(entry: Entry, n_rows: int, limits: Reading) -> NDArray[np.int64]:
    with naming(entry.name):
        labels = _read_numbers(entry, limits).ravel()
        if len(labels) != n_rows:
            raise InputError(f"It has {len(labels):,} labels for {n_rows:,} rows.")
        if not np.isin(labels, np.arange(n_rows + 1)).all():
            raise InputError("Labels must be 1, 2, ..., or 0 for noise.")
    return np.where(labels == 0, REFERENCE_NOISE, labels - 1).astype(np.int64)


def _read_numbers(entry: Entry, limits: Reading) -> NDArray[np.float64]:
    text = decode(read_bytes(entry, limits), None)[0]
    if not text.strip():
        raise InputError("It is empty.")
    try:
        numbers: Any = np.loadtxt(io.StringIO(text, newline=None), ndmin=2)
    except ValueError as error:
        raise InputError(f"It is no matrix of numbers between spaces: {str(error).partition(';')[0]}") from None
    if not np.isfinite(numbers).all():
        raise InputError(f"Row {np.argwhere(~np.isfinite(numbers))[0, 0] + 1:,} holds NaN or infinity.")
    return numbers
