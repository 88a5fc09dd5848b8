"""Checks of an estimator's parameters, whose errors name the parameter and what it must be."""

from collections.abc import Collection
from math import isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from evalclust.errors import InputError, unknown_name
from evalclust.kernels import Floats


def require_integer(name: str, value: Any, least: int, *, optional: bool = False) -> None:
    if optional and value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, got {value!r}.")


def require_number(name: str, value: Any, bound: float, *, strict: bool = False) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    if not is_number or value < bound or (strict and value == bound):
        relation = "greater than" if strict else "of at least"
        raise InputError(f"{name} must be a finite number {relation} {bound:g}, got {value!r}.")


def require_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise unknown_name(name, value, choices)


def require_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, got {value!r}.")


def require_n_jobs(n_jobs: Any) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be None, a number of threads, or -1 for all cores, got {n_jobs!r}.")


def require_enough_rows(name: str, k: int, n_distinct: int) -> None:
    if n_distinct < k:
        raise InputError(f"{name}={k} is more than the number of distinct rows, which is {n_distinct}.")


def as_array(name: str, value: Any, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.array(value, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers of shape {shape}.") from None
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, got {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} contains NaN or infinity.")
    return array


def as_weights(sample_weight: Any, n_rows: int) -> Floats | None:
    """The checked weights; None if every row counts once."""
    if sample_weight is None:
        return None
    given = np.full(n_rows, sample_weight) if isinstance(sample_weight, Real) else np.asarray(sample_weight)
    weights = as_array("sample_weight", given, (n_rows,))
    if weights.min() < 0:
        raise InputError(f"sample_weight is negative in row {weights.argmin()}.")
    if not weights.any():
        raise InputError("Every sample weight is zero. At least one weight must be non-zero.")
    return None if (weights == 1).all() else weights


def as_generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.Generator):
        return random_state
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(check_random_state(random_state).randint(2**31))
    require_integer("random_state", random_state, 0)
    return np.random.default_rng(random_state)
