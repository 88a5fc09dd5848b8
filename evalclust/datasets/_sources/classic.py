"""The real sets that come with scikit-learn."""

from typing import Any

import numpy as np

from evalclust.datasets._dataset import Dataset
from evalclust.datasets._prepare.convert import as_dataset
from evalclust.registry import register_dataset


def _load(name: str, options: dict[str, Any]) -> Dataset:
    from sklearn import datasets  # Slow to import, and most runs do without it.

    bunch = getattr(datasets, f"load_{name}")()
    dataset = Dataset(
        bunch.data.astype(np.float64),
        bunch.target.astype(np.int64),
        name,
        feature_names=tuple(map(str, bunch.feature_names)),
        class_names=tuple(map(str, bunch.target_names)),
    )
    return as_dataset(dataset, **options)


@register_dataset("iris")
def iris(**options: Any) -> Dataset:
    """Fisher's 150 irises of three species: four lengths in cm."""
    return _load("iris", options)


@register_dataset("wine")
def wine(**options: Any) -> Dataset:
    """178 wines of three cultivars: 13 chemical measures, standardised."""
    return _load("wine", {"scale": "standard", **options})


@register_dataset("breast_cancer")
def breast_cancer(**options: Any) -> Dataset:
    """569 tumours, benign or malignant: 30 measures of cell nuclei, standardised."""
    return _load("breast_cancer", {"scale": "standard", **options})


@register_dataset("digits")
def digits(**options: Any) -> Dataset:
    """1,797 handwritten digits: 8 x 8 grey levels."""
    return _load("digits", options)
