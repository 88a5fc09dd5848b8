"""Compare hard and soft clusterings, and learn whether to believe them."""

from typing import TYPE_CHECKING

from evalclust._lazy import lazy_names
from evalclust._version import __version__

if TYPE_CHECKING:
    from evalclust.datasets import Dataset, read_table
    from evalclust.errors import EvalclustError
    from evalclust.experiments import Comparison, compare, load_model, load_run
    from evalclust.metrics import evaluate
    from evalclust.registry import register_algorithm, register_dataset, register_metric


__all__ = [
    "Comparison",
    "Dataset",
    "EvalclustError",
    "compare",
    "evaluate",
    "load_model",
    "load_run",
    "read_table",
    "register_algorithm",
    "register_dataset",
    "register_metric",
]

__getattr__ = lazy_names(__name__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
