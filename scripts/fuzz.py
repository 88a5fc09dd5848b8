"""Feed damaged input to our own parsers: `make fuzz`. Each must give a result or one clear error. Linux only.

Every case follows from its seed, so `make fuzz ARGS="tables --first 17 --cases 1"` repeats one.
"""

import argparse
import faulthandler
import io
import os
import random
import re
import resource
import shutil
import sys
import traceback
import warnings
import zipfile
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from evalclust import load_model, load_run, read_table
from evalclust._cli import run_command
from evalclust.errors import EvalclustError
from tests.answers.test_model import STORED, customers

TESTS = Path(__file__).resolve().parents[1] / "tests"
_SECONDS, _BYTES = 20, 4 * 2**30
_PIECES = [
    *(bytes([sign]) for sign in b"\x00\xff\n\r\t \"',;|#%?-.{}[]\\"),
    *b'1e999 nan -1 0 99999999999999999999 null true [] {} "" @data \xef\xbb\xbf'.split(),
]
_WORDS = """
    dataset=iris experiment=seismic dataset.path=a.csv algorithm=kmeans,gmm kmeans.n_clusters=2..8:2 +algorithm=ward
    ~algorithm=gmm seed=range(0,3) dataset.columns=[a,b] dataset.categorical={a:null} views=raw n_clusters=3..5 -m
    hydra.sweep.dir=${seed} hydra/launcher=basic time_budget=5 metrics=[silhouette] tracking=none --resolve
    dataset.missing_codes=[-200] min_size=0.1 ++seed=1 tracking.uri=sqlite:///a.db
""".split()  # noqa: SIM905


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 1, 1, 4, 40, len(content)])
        if rng.random() < 0.3 and (tokens := list(re.finditer(rb'"[^"]*"|[\w.]+', content[:50_000]))):
            start, end = rng.choice(tokens).span()
        filling = rng.choice([b"", rng.choice(_PIECES), rng.choice(_PIECES), rng.randbytes(2), content[start:end] * 3])
        content = content[:start] + filling + content[end:]
    return content


def damaged_within(content: bytes, rng: random.Random) -> bytes:
    """In an archive, damage to the outside would nearly always stop at a checksum."""
    if not content.startswith(b"PK") or rng.random() < 0.2:
        return damaged(content, rng)
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        chosen = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == chosen else old.read(name))
    return packed.getvalue()


def tables(rng: random.Random) -> None:
    if not (samples := Path("samples")).exists():
        shutil.copytree(TESTS / "datasets/inputs", samples)
        customers(20).to_parquet(samples / "a.parquet")
        customers(20).to_excel(samples / "a.xlsx")
        customers(20).to_csv(samples / "a.csv", sep=";", decimal=",", encoding="utf-16")
        np.save(samples / "a.npy", np.eye(6, 3))
        pd.DataFrame(np.eye(6, 3)).to_json(samples / "a.json")
    Path("table").write_bytes(damaged_within(rng.choice(sorted(samples.iterdir())).read_bytes(), rng))
    read_table("table", **rng.choice([{}, {"missing": "impute", "categorical": "auto"}]))


def words(rng: random.Random) -> None:
    """With --cfg, the command composes and checks its config, and runs nothing."""
    typed = rng.sample(_WORDS, rng.randint(1, 4))
    typed[0] = os.fsdecode(damaged(typed[0].encode(), rng).replace(b"\x00", b""))
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        code = run_command(["--cfg=job", *typed])
    assert code == 0 or errors.getvalue().count("Error: ") >= 1, typed


def runs(rng: random.Random) -> None:
    shutil.rmtree("run", ignore_errors=True)
    shutil.copytree(TESTS / "store" / rng.choice(["run_v1", "run_v2"]), "run")
    files = sorted(file for file in Path("run").rglob("*") if file.suffix in (".npz", ".parquet"))
    file = rng.choice([Path("run/manifest.json"), Path("run/results.jsonl"), rng.choice(files)])
    file.write_bytes(damaged_within(file.read_bytes(), rng))
    comparison = load_run("run")
    comparison.best()
    for answer in comparison.recommendations.values():
        answer.profile()
        answer.assign()


def models(rng: random.Random) -> None:
    Path("model").write_bytes(damaged_within(STORED.read_bytes(), rng))
    load_model("model").assign(customers(6))


TARGETS: dict[str, Callable[[random.Random], None]] = {it.__name__: it for it in (tables, words, runs, models)}


def faults_of(name: str, seeds: range) -> dict[str, int]:
    """Each distinct fault with the first seed that shows it. A hang ends the process, with its traceback."""
    faults: dict[str, int] = {}
    for seed in seeds:
        faulthandler.dump_traceback_later(_SECONDS, exit=True, file=sys.__stderr__ or 2)
        Path("seed").write_text(f"{name} {seed}")
        try:
            with warnings.catch_warnings(action="ignore"):
                TARGETS[name](random.Random(seed))
        except EvalclustError:
            pass
        except Exception as error:
            frames = [it for it in traceback.extract_tb(error.__traceback__) if "evalclust" in Path(it.filename).parts]
            place = " < ".join(f"{Path(it.filename).name}:{it.lineno}" for it in frames[:-3:-1])
            faults.setdefault(f"{type(error).__name__} at {place}", seed)
        finally:
            faulthandler.cancel_dump_traceback_later()
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"any of: {', '.join(TARGETS)}")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cases", type=int, default=2000, help="for each target")
    options, n_faults = parser.parse_args(), 0
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"no such target: {', '.join(unknown)}")
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    faulthandler.enable()
    with TemporaryDirectory() as scratch:
        print(f"After a crash, {scratch}/seed names the case.", flush=True)
        os.chdir(scratch)
        for name in options.targets or TARGETS:
            faults = faults_of(name, range(options.first, options.first + options.cases))
            print(f"{name}: {len(faults)} faults in {options.cases:,} cases")
            print(*(f"  seed {seed}: {fault}\n" for fault, seed in faults.items()), sep="", end="", flush=True)
            n_faults += len(faults)
    return int(n_faults > 0)


if __name__ == "__main__":
    sys.exit(main())
