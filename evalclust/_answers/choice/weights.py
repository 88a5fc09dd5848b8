"""The fitted weights of the choice. `python -m benchmarks.choice --fit` writes them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

WEIGHTS_FILE = Path(__file__).with_name("weights.json")

Weights = Mapping[str, float]


@cache
def shipped_weights() -> dict[str, Weights]:
    return json.loads(WEIGHTS_FILE.read_text())
