"""The options of a sweep. `compare`, the command, `--help`, config.yaml and the manual all read them here."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Annotated, Any

from evalclust._options.declaration import About, check_limits
from evalclust._options.wishes import Wishes, cluster_counts
from evalclust.errors import InputError

SAMPLE_ABOVE = 10_000
ADDRESS = About("the Dask scheduler", "Without one, the executor 'dask' starts a cluster on this machine.")

_NOISE_POLICIES = ("singletons", "cluster", "drop")
_SEEDS = 2**32


@dataclass(frozen=True)
class SweepOptions:
    """Those that are spelt alike in Python and on the command line."""

    seed: Annotated[int, About("the seed of the first repeat", "It also seeds the sampled scores.", least=0)] = 0
    repeats: Annotated[
        int, About("how many seeds each random algorithm gets", "They count up from `seed`.", least=1)
    ] = 1
    n_clusters: Annotated[
        int | list[int] | str | None,
        About("a wish: the number of clusters, or a range such as 3..8", "In Python also a `range` or a list."),
    ] = None
    min_size: Annotated[float | None, About("a wish: the smallest cluster, in rows or as a share")] = None
    min_coverage: Annotated[float | None, About("a wish: the least share of the rows in a cluster")] = None
    views: Annotated[
        list[str] | str | None,
        About(
            "the preparations of the table to try: auto, or names",
            "By default auto for a table or an array, unless `scale`, `pca`, `metric`, `coordinates`, `categorical`, "
            "`choose_by`, a grid or an estimator is given: each of those means one view, the data as prepared.",
        ),
    ] = None
    all_rows: Annotated[
        bool,
        About(
            "fit every trial to every row",
            "Otherwise the trials of default grids on a large table are fitted to a sample, and place the rest.",
        ),
    ] = False
    grid_size: Annotated[int | None, About("about how many trials a default grid has", least=1)] = None
    metrics: Annotated[
        list[str] | None,
        About("the scores; by default all that the data allow", "Those that the rankings need are always added."),
    ] = None
    choose_by: Annotated[str | None, About("recommend the trial that is best by this score")] = None
    noise: Annotated[str, About("how scores treat noise: singletons, cluster or drop", choices=_NOISE_POLICIES)] = (
        "singletons"
    )
    truth_noise: Annotated[str, About("how scores treat the reference's noise", choices=_NOISE_POLICIES)] = "drop"
    n_jobs: Annotated[
        int | None,
        About(
            "the number of workers; by default all cores",
            "Each is a process of one thread, and there are never more than the usable cores.",
        ),
    ] = None
    trial_timeout: Annotated[
        float | None, About("the seconds that a trial may take", "It holds for the fit, and again for the scoring.")
    ] = None
    time_budget: Annotated[
        float | None,
        About(
            "the seconds after which to end, with the best so far",
            "The run says what it left out, and goes on from there when it is resumed.",
        ),
    ] = None
    max_trials: Annotated[int, About("a sweep with more trials is refused", least=1)] = 100_000
    sample_above: Annotated[
        int, About("quadratic scores use a sample of this many rows", "Smaller data are scored whole.", least=100)
    ] = SAMPLE_ABOVE
    resamples: Annotated[
        int, About("refits that test the recommended clusters' stability", "Each takes 80% of the rows.", least=0)
    ] = 5


@dataclass(frozen=True)
class OutputOptions:
    """What a sweep writes and shows. None of it changes a result."""

    output_dir: Annotated[
        str | None,
        About(
            "the run folder, new or to resume",
            "Without one, the command makes a folder in outputs/, and `compare` writes nothing.",
        ),
    ] = None
    report: Annotated[bool, About("write report.html and its figures")] = True
    progress: Annotated[bool | None, About("draw a progress bar; by default on a terminal")] = None


@dataclass(frozen=True)
class LoggingOptions:
    """For `compare`. The command has a config group instead."""

    tracking: Annotated[
        str | None,
        About(
            "log the sweep and its model to MLflow: 'mlflow', or the URI of a server or a database",
            "'mlflow' means MLFLOW_TRACKING_URI, or else sqlite:///mlflow.db. By default nothing is logged.",
        ),
    ] = None


@dataclass(frozen=True)
class SweepSettings(SweepOptions):
    """What to run and how, checked. The command has config groups for the fields that this adds."""

    algorithms: Annotated[
        list[Any] | dict[Any, Any] | None,
        About(
            "the algorithms; by default all, on grids adapted to the data",
            "A list of registered names, import paths such as 'sklearn.cluster.Birch', and estimators, which run as "
            "they are. Or a mapping from each name to None or a grid, as in ``{'kmeans': {'n_clusters': [2, 3]}}``: "
            "the given parameters replace those of the default grid, and the rest of it stays.",
        ),
    ] = None
    executor: Annotated[str, About("where the trials run", choices=("local", "dask"))] = "local"
    address: Annotated[str | None, ADDRESS] = None

    def __post_init__(self) -> None:
        check_limits(self)
        self.wishes(n_rows=1)
        if isinstance(self.n_clusters, Iterable) and not isinstance(self.n_clusters, str):
            object.__setattr__(self, "n_clusters", list(cluster_counts(self.n_clusters)))
        if self.views is not None:
            object.__setattr__(self, "views", _view_names(self.views))
        if self.seeds.stop > _SEEDS:
            raise InputError(f"seed + repeats must be at most {_SEEDS:,}, and seed is {self.seed:,}.")
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise InputError(f"n_jobs must be a number of workers, or -1 for all cores, not {self.n_jobs!r}.")
        for name in ("trial_timeout", "time_budget"):
            seconds = getattr(self, name)
            if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < inf):
                raise InputError(f"{name} must be a positive number of seconds or None, not {seconds!r}.")
        if self.address is not None and self.executor != "dask":
            raise InputError("An address names a Dask scheduler, so it needs the executor 'dask'.")

    def wishes(self, n_rows: int) -> Wishes:
        return Wishes.of(self.n_clusters, self.min_size, self.min_coverage, n_rows)

    @property
    def seeds(self) -> range:
        """The seed of each repeat."""
        return range(self.seed, self.seed + self.repeats)


def _view_names(views: Any) -> str | list[str]:
    names = list(views) if isinstance(views, list | tuple) else [views]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"views must be 'auto' or a list of names, not {views!r}.")
    return "auto" if names == ["auto"] else names
