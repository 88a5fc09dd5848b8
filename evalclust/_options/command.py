"""The command's config: a sweep's options, and those that only the command has."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from evalclust._options.declaration import About, check_limits, option_names
from evalclust._options.sweep import ADDRESS, OutputOptions, SweepOptions, SweepSettings
from evalclust.errors import InputError, unknown_name

LESSONS = ("soft_hdbscan", "hdbscan_steps", "wine", "rings", "mixture")


@dataclass(frozen=True)
class ExecutorOptions:
    name: str = "local"
    address: Annotated[str | None, ADDRESS] = None


@dataclass(frozen=True)
class TrackingOptions:
    name: Annotated[str, About("", choices=("mlflow", "none"))] = "mlflow"
    uri: Annotated[str | None, About("by default MLFLOW_TRACKING_URI, or sqlite:///mlflow.db")] = None
    experiment: Annotated[str | None, About("the MLflow experiment; by default named like the run")] = None
    timeout: Annotated[float, About("seconds to wait for a silent MLflow server")] = 10

    def __post_init__(self) -> None:
        check_limits(self, "tracking.")
        if not self.timeout > 0:
            raise InputError(f"tracking.timeout must be a positive number of seconds, not {self.timeout}.")


@dataclass(frozen=True)
class _Subject:
    """What is swept. The plugins check what is in `dataset` and `algorithm`."""

    experiment: str | None = None
    dataset: dict[str, Any] = field(default_factory=dict)
    algorithm: dict[str, Any] | list[str] | None = None


@dataclass(frozen=True)
class Config(OutputOptions, SweepOptions, _Subject):
    """One sweep of the command, as config.yaml holds it."""

    lesson: Annotated[str | None, About("add the figures of a small experiment to the report")] = None
    plugins: Annotated[list[str] | None, About("your modules or .py files that register plugins")] = None
    objective: Annotated[
        list[str] | None,
        About("the scores for Hydra's Optuna sweeper to optimise", "By default `choose_by`, or else the silhouette."),
    ] = None
    executor: ExecutorOptions = ExecutorOptions()
    tracking: TrackingOptions = TrackingOptions()

    def __post_init__(self) -> None:
        if self.lesson is not None and self.lesson not in LESSONS:
            raise unknown_name("lesson", self.lesson, LESSONS)

    def sweep_settings(self, algorithms: dict[str, Any]) -> SweepSettings:
        alike = {name: getattr(self, name) for name in option_names(SweepOptions)}
        return SweepSettings(**alike, algorithms=algorithms, executor=self.executor.name, address=self.executor.address)


def in_command_spelling(tree: dict[str, Any]) -> dict[str, Any]:
    """A config.yaml that `compare` wrote names the algorithms and the executor as its arguments do."""
    tree = dict(tree)
    if "algorithms" in tree:
        tree["algorithm"] = tree.pop("algorithms")
    if isinstance(tree.get("executor"), str):
        tree["executor"] = {"name": tree["executor"], "address": tree.pop("address", None)}
    return tree
