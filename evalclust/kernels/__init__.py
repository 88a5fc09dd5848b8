"""The compiled loops. Private: they trust their callers to have checked the input.

Each instruction set has a folder of builds. The best one that this processor runs joins the package's
path, ahead of the baseline; EVALCLUST_INSTRUCTION_SET names another.
"""

import os
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from evalclust._lazy import lazy_names
from evalclust.errors import EvalclustError, unknown_name

if TYPE_CHECKING:
    from evalclust.kernels.records import (
        Column,
        Flags,
        Floats,
        Geometry,
        Hierarchy,
        Ints,
        Ints32,
        KDTree,
        Norm,
        aligned_empty,
    )
    from evalclust.kernels.threads import limited_to, on_one_thread, thread_count, thread_pools

__getattr__ = lazy_names(__name__)

_HERE = Path(__file__).parent

__path__.append(str(_HERE / "baseline"))
if find_spec(f"{__name__}.cpu") is None:
    raise EvalclustError(
        f"The kernels in {_HERE} are not built for this Python. In the checkout, `make run` builds them "
        "and runs; `pip install -e .` builds them into your own environment."
    )

INSTRUCTION_SETS = [name for name in import_module(".cpu", __name__).instruction_sets() if (_HERE / name).is_dir()]
INSTRUCTION_SET = os.environ.get("EVALCLUST_INSTRUCTION_SET") or INSTRUCTION_SETS[0]
if INSTRUCTION_SET not in INSTRUCTION_SETS:
    raise unknown_name("EVALCLUST_INSTRUCTION_SET for this processor", INSTRUCTION_SET, INSTRUCTION_SETS)
__path__.insert(0, str(_HERE / INSTRUCTION_SET))
