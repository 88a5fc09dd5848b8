"""The text of `--help`. It must come at once, so nothing here loads the algorithms."""

from collections.abc import Iterable

from evalclust._options import Config, Option, Preparation, Reading, options_of
from evalclust.conf import DEFAULTS, GROUPS, Groups

GUIDANCE = """\
evalclust compares hard and soft clusterings, and recommends one.

  evalclust experiment=seismic       six algorithms on real earthquakes
  evalclust dataset.path=mine.csv    on your own table
  evalclust experiment=benchmark     across many datasets
  evalclust --help                   every option"""

_HELP = """\
evalclust compares hard and soft clusterings, and recommends one.

Usage (`python -m evalclust` is the same)
  evalclust [KEY=VALUE ...]         run a sweep, or resume one
  evalclust show FOLDER             print a run's answer and table again
  evalclust show FOLDER answer=2    another answer; writes labelled-2.csv
  evalclust predict FOLDER FILE     label new rows; takes output= and answer=
  evalclust report FOLDER           write a run's report.html again
  evalclust upload FOLDER           mirror a run folder to MLflow
  evalclust list                    the algorithms, scores and datasets

Examples
  evalclust experiment=seismic
  evalclust experiment=seismic dataset.path=quakes.csv dataset.label=fault
  evalclust dataset.path=mine.csv output_dir=run tracking=none
  evalclust dataset=wine algorithm=kmeans,gmm kmeans.n_clusters=2..8
  evalclust -m dataset=iris,wine seed=0,1

Config groups (* is the default)
{groups}

Data
  dataset=NAME          also any dataset in `evalclust list`, such as iris
  dataset.path          CSV, text, xlsx, Parquet, JSON, ARFF, npy, mat or dta
{data}

Algorithms and grids
  algorithm=kmeans,hdbscan           only these, by name or by import path
  +algorithm=sklearn.cluster.Birch   this one too; '~algorithm=gmm' drops one
  kmeans.n_clusters=3,5,8            values to try; also 2..10 and 5..100:5
  algorithm.n_clusters=2..10         for every algorithm with that parameter

Options
{options}

Flags
  -m, --multirun        a run for each combination of values, as in seed=0,1
  -c, --cfg [TOPIC]     print the config of job, hydra or all; also --resolve
  --config FILE         start from a run folder's config.yaml
  --config-dir DIR      your own config groups, as in DIR/experiment/mine.yaml
  -h, --help, --version

Hydra
  hydra/launcher=joblib, hydra/sweeper=optuna     plugins for -m
  eval "$(evalclust -sc install=bash)"            shell completion
  --info, --hydra-help                            what Hydra has found"""


def help_text(groups: Groups) -> str:
    group_lines = [
        _line(f"{group}={name}{'*' * (DEFAULTS.get(group) == name)}", meaning)
        for group in GROUPS
        for name, meaning in groups.choices(group).items()
    ]
    data = [*options_of(Preparation, "dataset."), *options_of(Reading, "dataset.")]
    return _HELP.format(groups="\n".join(group_lines), data=_lines(data), options=_lines(options_of(Config)))


def _lines(declared: Iterable[Option]) -> str:
    return "\n".join(
        _line(each.key if each.default is None else f"{each.key}={each.default}", each.about.summary)
        for each in declared
        if each.about.summary
    )


def _line(name: str, meaning: str) -> str:
    return f"  {name:<21} {meaning}".rstrip()
