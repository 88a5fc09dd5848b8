"""Run a registered dataset."""

import inspect
from dataclasses import replace
from typing import Any

from evalclust._options import Preparation, check_options, option_names
from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.convert import as_dataset
from evalclust.errors import InputError
from evalclust.registry import DATASETS


def load_datasets(name: str, /, **options: Any) -> list[Dataset]:
    """Load a registered dataset, or a collection of them.

    Parameters
    ----------
    name : str
        For instance "iris", "seismic", "table", "suite" or "benchmark".
    **options
        The dataset's own options, and those of `as_dataset`, which every dataset takes.
        None stands for the default.

    Returns
    -------
    list of Dataset

    Examples
    --------
    >>> from evalclust.datasets import load_datasets
    >>> (moons,) = load_datasets("moons", n_samples=200)
    >>> moons.X.shape
    (200, 2)
    """
    loader = DATASETS.named(name).target
    parameters = inspect.signature(loader).parameters
    given = {option: value for option, value in options.items() if value is not None}
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    own = {option: value for option, value in given.items() if takes_any or option in parameters}
    preparation = {option: value for option, value in given.items() if option not in own}
    check_options(preparation, [*parameters, *option_names(Preparation)])
    for option, parameter in parameters.items():
        required = parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
        if required and option not in own:
            raise InputError(f"The dataset {name!r} needs dataset.{option}=...")

    loaded = loader(**own)
    datasets = list(loaded) if isinstance(loaded, list | tuple) else [loaded]
    if not datasets or not all(isinstance(dataset, Dataset) for dataset in datasets):
        raise InputError(f"The dataset {name!r} must return an evalclust.Dataset or a list of them.")
    if len(datasets) == 1 and datasets[0].name == Dataset.name and name != "table":
        datasets = [replace(datasets[0], name=name)]
    return [as_dataset(dataset, **preparation) for dataset in datasets]
