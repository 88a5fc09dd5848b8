"""`evalclust list`: the plugins, built in and installed."""

import inspect

from evalclust._sweep import parameters_of
from evalclust.registry import ALGORITHMS, DATASETS, METRICS, Plugin
from evalclust.report import print_list

_BETTER = {"max": "higher", "min": "lower", "none": ""}


def print_plugins() -> None:
    print_list(
        ("Algorithms", "kind", "algorithm=NAME  NAME.PARAMETER=VALUES"),
        [(each.name, each.kind, _described(each, list(parameters_of(each)))) for each in ALGORITHMS.values()],
    )
    print_list(
        ("Scores", "better", "metrics=NAME,NAME  choose_by=NAME"),
        [(each.name, _BETTER[each.direction], each.description) for each in METRICS.values()],
    )
    print_list(
        ("Datasets", "", "dataset=NAME  dataset.OPTION=VALUE"),
        [(each.name, "", _described(each, _own_options(each))) for each in DATASETS.values()],
    )


def _described(plugin: Plugin, names: list[str]) -> str:
    return f"{plugin.description} ({', '.join(names)})" if names else plugin.description


def _own_options(plugin: Plugin) -> list[str]:
    parameters = inspect.signature(plugin.target).parameters.values()
    return [each.name for each in parameters if each.kind is not each.VAR_KEYWORD]
