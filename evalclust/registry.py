"""Plugins by name: algorithms, metrics and datasets.

A plugin comes in through a decorator. An installed package names it under the entry-point group
``evalclust.algorithms``, ``evalclust.metrics`` or ``evalclust.datasets``, and is imported on first use.
"""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import entry_points
from math import inf
from typing import Any, Generic, Literal, TypeAlias, TypeVar, get_args

from evalclust.errors import EvalclustWarning, InputError, unknown_name

__all__ = ["ALGORITHMS", "DATASETS", "METRICS", "register_algorithm", "register_dataset", "register_metric"]

Kind: TypeAlias = Literal["hard", "soft"]
Direction: TypeAlias = Literal["max", "min", "none"]
Family: TypeAlias = Literal["internal", "external", "soft", "calibration"]
FixedNoise: TypeAlias = Literal["singletons", "cluster", "drop", "own"]
Grid: TypeAlias = Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Sequence[Any]]]
Target = TypeVar("Target", bound=Callable[..., Any])

# What a metric can ask for by parameter name, and which of the user's inputs that takes.
_ARRAY_INPUTS = {
    "X": {"X"},
    "distances": {"X"},
    "labels": {"labels"},
    "memberships": {"memberships"},
    "truth": {"truth"},
    "posteriors": {"posteriors"},
}
# Worked out once a clustering, however many metrics ask. `evalclust.metrics._inputs.ScoreInputs` supplies them.
_SHARED_INPUTS = {
    "pairs": {"labels", "truth"},
    "contingency": {"labels", "truth"},
    "outcomes": {"memberships"},
    "soft_pairs": {"memberships", "truth"},
    "forecast": {"memberships", "truth"},
    "centred": {"X"},
    "centroids": {"X", "labels"},
    "silhouettes": {"X", "labels"},
    "cluster_validities": {"X", "labels"},
    "density_silhouettes": {"X", "labels"},
}
_METRIC_INPUTS = _ARRAY_INPUTS | _SHARED_INPUTS
# Users' plugins had these names before our algorithms did, and they keep them.
_FREE_NAMES = {"ward", "spectral", "leiden", "latent_classes"}


@dataclass(frozen=True)
class Plugin:
    """A name, the callable behind it, and a line that says what it is."""

    name: str
    target: Callable[..., Any]
    description: str


@dataclass(frozen=True)
class AlgorithmPlugin(Plugin):
    """`target(**params)` makes an estimator. See `register_algorithm`."""

    kind: Kind
    grid: Grid | Callable[[Any], Grid] | None
    shared: frozenset[str]
    version: str


@dataclass(frozen=True)
class MetricPlugin(Plugin):
    """`target` takes the keywords in `inputs` and returns a number. See `register_metric`.

    `needs` is what those are made from: some of X, labels, memberships, truth and posteriors.
    """

    direction: Direction
    range: tuple[float, float]
    family: Family
    noise: FixedNoise | None
    inputs: tuple[str, ...]
    needs: frozenset[str]

    @property
    def uses_truth(self) -> bool:
        """Whether the score sees the answer, and so must stay out of a label-free choice."""
        return not self.needs.isdisjoint({"truth", "posteriors"})


PluginT = TypeVar("PluginT", bound=Plugin)


class Registry(Mapping[str, PluginT], Generic[PluginT]):
    """The plugins of one sort, in the order in which they were registered."""

    def __init__(self, sort: str, register_bare: Callable[[str, Any], object]) -> None:
        self._sort = sort
        self._register_bare = register_bare
        self._plugins: dict[str, PluginT] = {}
        self._discovered = False

    def add(self, plugin: PluginT) -> None:
        taken = self._plugins.get(plugin.name)
        if taken is not None and _gives_way(plugin, to=taken):
            return
        # Running a notebook cell again redefines the same plugin, which is no clash.
        if taken is not None and _origin(taken.target) != _origin(plugin.target) and not _gives_way(taken, to=plugin):
            raise InputError(f"The {self._sort} name {plugin.name!r} is taken by {_origin(taken.target)}.")
        self._plugins[plugin.name] = plugin

    def named(self, name: str) -> PluginT:
        """The plugin called `name`; if there is none, an error that lists the near names."""
        if name not in self:
            raise unknown_name(self._sort, name, self)
        return self[name]

    def __getitem__(self, name: str) -> PluginT:
        return self._all()[name]

    def __iter__(self) -> Any:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def _all(self) -> dict[str, PluginT]:
        if not self._discovered:
            self._discovered = True
            self._discover()
        return self._plugins

    def _discover(self) -> None:
        for entry in sorted(entry_points(group=f"evalclust.{self._sort}s"), key=lambda entry: entry.name):
            try:
                target = entry.load()
                if callable(target) and all(plugin.target is not target for plugin in self._plugins.values()):
                    self._register_bare(entry.name, target)
            except Exception as error:  # One broken package must not take the others down.
                message = f"The {self._sort} plugin {entry.name!r} ({entry.value}) did not load: {error}"
                warnings.warn(message, EvalclustWarning, stacklevel=2)


ALGORITHMS: Registry[AlgorithmPlugin] = Registry("algorithm", lambda name, it: register_algorithm(name)(it))
METRICS: Registry[MetricPlugin] = Registry("metric", lambda name, it: register_metric(name)(it))
DATASETS: Registry[Plugin] = Registry("dataset", lambda name, it: register_dataset(name)(it))


def register_algorithm(
    name: str,
    *,
    kind: Kind | None = None,
    grid: Grid | Callable[[Any], Grid] | None = None,
    shared: Iterable[str] = (),
    version: str = "",
    description: str | None = None,
) -> Callable[[Target], Target]:
    """Register a scikit-learn clusterer, or a function that makes one.

    Parameters
    ----------
    name : str
        The name in configs, in `compare` and in results.
    kind : {"hard", "soft"}, optional
        By default "soft" if the class has `predict_proba`.
    grid : mapping, list of mappings or callable, optional
        The parameter values to sweep, as for scikit-learn's `ParameterGrid`. A callable gets an
        `evalclust.algorithms.DataProfile` and returns them.
    shared : iterable of str, default=()
        Trials that differ only in these parameters run together. Each is fitted by the estimator's
        ``fit_shared(X, cache)``, with one dictionary in which to keep what they have in common.
    version : str, default=""
        Change it when results change, so that a resumed sweep does not reuse old trials.
    description : str, optional
        By default the first line of the docstring.

    Returns
    -------
    callable
        A decorator, which returns its class or function unchanged.

    Examples
    --------
    >>> from sklearn.cluster import Birch
    >>> from evalclust import compare, register_algorithm
    >>> @register_algorithm("birch", grid={"n_clusters": [2, 3]})
    ... def birch(n_clusters=2):
    ...     return Birch(n_clusters=n_clusters)
    >>> X = [[0], [1], [2], [10], [11], [12]]
    >>> compare(X, algorithms=["birch"]).trials["n_clusters"].tolist()
    [2, 3]
    """
    _check_name("algorithm", name)
    _check_choice("kind", kind, Kind)

    def register(target: Target) -> Target:
        resolved = kind or ("soft" if hasattr(target, "predict_proba") else "hard")
        summary = description or _first_line(target)
        ALGORITHMS.add(AlgorithmPlugin(name, target, summary, resolved, grid, frozenset(shared), version))
        return target

    return register


def register_metric(
    name: str,
    *,
    direction: Direction = "max",
    range: tuple[float, float] = (-inf, inf),
    family: Family | None = None,
    noise: FixedNoise | None = None,
    description: str | None = None,
) -> Callable[[Target], Target]:
    """Register a score: a function that returns a number, such as ``def purity(labels, truth)``.

    The names of its parameters say what it needs: any of `X`, `distances`, `labels`, `memberships`,
    `truth` and `posteriors`. Each is an array with a row for every point that the noise policies keep.
    If the function raises, the score is NaN and the message is its reason.

    Parameters
    ----------
    name : str
        The name in configs, in `evaluate` and in results.
    direction : {"max", "min", "none"}, default="max"
        Which end is better; "none" if the score only describes.
    range : (float, float), default=(-inf, inf)
        The least and the greatest possible value.
    family : {"internal", "external", "soft", "calibration"}, optional
        By default "soft" if it needs memberships, else "external" if it needs truth, else "internal".
    noise : {"singletons", "cluster", "drop", "own"}, optional
        A noise policy that holds whatever the user chose. With "own", `labels` keeps its -1.
    description : str, optional
        By default the first line of the docstring.

    Returns
    -------
    callable
        A decorator, which returns its function unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> from evalclust import evaluate, register_metric
    >>> @register_metric("largest_share", direction="none", range=(0, 1))
    ... def largest_share(labels):
    ...     return np.bincount(labels).max() / len(labels)
    >>> evaluate(None, [0, 0, 0, 1], metrics="largest_share")["largest_share"]
    0.75
    """
    _check_name("metric", name)
    _check_choice("direction", direction, Direction, optional=False)
    _check_choice("family", family, Family)
    _check_choice("noise policy", noise, FixedNoise)
    bounds = _checked_range(name, range)

    def register(target: Target) -> Target:
        inputs = _metric_inputs(name, target)
        needs = frozenset(need for wanted in inputs for need in _METRIC_INPUTS[wanted])
        usual: Family = "soft" if "memberships" in needs else "external" if "truth" in needs else "internal"
        summary = description or _first_line(target)
        METRICS.add(MetricPlugin(name, target, summary, direction, bounds, family or usual, noise, inputs, needs))
        return target

    return register


def register_dataset(name: str, *, description: str | None = None) -> Callable[[Target], Target]:
    """Register a function that returns a `Dataset` or a list of them. Its arguments are config options.

    Parameters
    ----------
    name : str
        The name in ``dataset=NAME`` and in `evalclust.datasets.load_datasets`.
    description : str, optional
        By default the first line of the docstring.

    Returns
    -------
    callable
        A decorator, which returns its function unchanged.

    Examples
    --------
    >>> import numpy as np
    >>> from evalclust import Dataset, register_dataset
    >>> from evalclust.datasets import load_datasets
    >>> @register_dataset("cloud")
    ... def cloud(n_samples=100):
    ...     return Dataset(np.random.default_rng(0).normal(size=(n_samples, 2)))
    >>> load_datasets("cloud", n_samples=30)[0].X.shape
    (30, 2)
    """
    _check_name("dataset", name)

    def register(target: Target) -> Target:
        DATASETS.add(Plugin(name, target, description or _first_line(target)))
        return target

    return register


def _metric_inputs(name: str, target: Callable[..., Any]) -> tuple[str, ...]:
    """The parameters to fill. Any other must have a default."""
    offer = f"Name its parameters from: {', '.join(_ARRAY_INPUTS)}."
    inputs = []
    for parameter in inspect.signature(target).parameters.values():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.name in _METRIC_INPUTS and parameter.kind is not parameter.POSITIONAL_ONLY:
            inputs.append(parameter.name)
        elif parameter.default is parameter.empty:
            raise InputError(f"The metric {name!r} cannot be given {parameter.name!r} by keyword. {offer}")
    if not inputs:
        raise InputError(f"The metric {name!r} asks for no input. {offer}")
    return tuple(inputs)


def _checked_range(name: str, bounds: Any) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        low, high = map(float, bounds)
        if low < high:
            return low, high
    raise InputError(f"The range of the metric {name!r} must be (least, greatest), not {bounds!r}.")


def _check_name(sort: str, name: object) -> None:
    """Catches a decorator without its parentheses, which would otherwise register nothing."""
    if not isinstance(name, str) or not name:
        raise InputError(f"A plugin needs a name, as in @register_{sort}('mine').")


def _check_choice(what: str, value: object, choices: Any, optional: bool = True) -> None:
    if value not in get_args(choices) and not (optional and value is None):
        raise unknown_name(what, value, get_args(choices))


def _first_line(target: object) -> str:
    return (inspect.getdoc(target) or "").partition("\n")[0]


def _gives_way(plugin: Plugin, *, to: Plugin) -> bool:
    return plugin.name in _FREE_NAMES and _is_ours(plugin) and not _is_ours(to)


def _is_ours(plugin: Plugin) -> bool:
    return _origin(plugin.target).startswith("evalclust.")


def _origin(target: Any) -> str:
    return f"{getattr(target, '__module__', '')}.{getattr(target, '__qualname__', type(target).__name__)}"
