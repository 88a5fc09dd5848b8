"""Tables with plain groups, and something beside them that draws a choice away."""

import numpy as np
import pandas as pd
from scipy.stats import ortho_group

from benchmarks.generated import Labelled
from benchmarks.generated.parts import Random, between

Table = tuple[pd.DataFrame, np.ndarray]


def _groups(rng: Random, n: int, k: int, dims: int, gap: float) -> Table:
    """Unit Gaussians of which the nearest two lie `gap` apart."""
    centres = max((rng.normal(size=(k, dims)) for _ in range(20)), key=lambda it: _nearest(it) / it.std())
    labels = rng.choice(k, n, p=rng.dirichlet(np.full(k, 15)))
    return pd.DataFrame(centres[labels] * gap / _nearest(centres) + rng.normal(size=(n, dims))), labels


def _nearest(centres: np.ndarray) -> float:
    return np.linalg.norm(centres[:, None] - centres, axis=2)[np.triu_indices(len(centres), 1)].min()


def idle_flags(rng: Random, n: int) -> Table:
    table, labels = _groups(rng, n, rng.integers(2, 6), rng.integers(1, 5), between(rng, 4.5, 10))
    for j in range(rng.integers(1, 4)):
        table[f"flag{j}"] = (
            rng.choice(list("abc")[: rng.integers(2, 4)], n) if rng.random() < 0.5 else rng.integers(2, size=n)
        )
    return table, labels


def idle_columns(rng: Random, n: int) -> Table:
    table, labels = _groups(rng, n, rng.integers(2, 6), rng.integers(1, 4), between(rng, 5, 10))
    idle = rng.normal(size=(n, int(between(rng, 1, 30)))) * table.std().mean()
    return table.join(pd.DataFrame(idle).add_prefix("idle")), labels


def splitting_category(rng: Random, n: int) -> Table:
    """A category, such as sex, that shifts every group a little."""
    table, labels = _groups(rng, n, rng.integers(2, 5), rng.integers(3, 7), between(rng, 4, 7))
    side = rng.integers(2, size=n)
    table += np.outer(side, rng.uniform(0.3, 1.3, table.shape[1]))
    return table.assign(side=np.take(["left", "right"], side)), labels


def side_by_side(rng: Random, n: int) -> Table:
    k, dims = rng.integers(2, 6), rng.integers(2, 8)
    labels = rng.integers(k, size=n)
    X = rng.normal(size=(n, dims)) * np.r_[1, between(rng, 8, 30), np.exp(rng.uniform(0, 2, dims - 2))]
    X[:, 0] += labels * between(rng, 5, 9)
    return pd.DataFrame(X @ ortho_group.rvs(dims, random_state=rng)), labels


def many_small_groups(rng: Random, n: int) -> Table:
    return _groups(rng, n, min(int(between(rng, 9, 40)), n // 12), int(between(rng, 6, 40)), between(rng, 6, 14))


def tilted_groups(rng: Random, n: int) -> Table:
    k, dims = rng.integers(4, 16), rng.integers(6, 24)
    labels, tilts = rng.integers(k, size=2 * n), rng.normal(0, 1.2 / dims**0.5, (k, dims, dims))
    spread = np.einsum("ij,ijk->ik", rng.normal(size=(2 * n, dims)), tilts[labels])
    return pd.DataFrame(rng.normal(0, between(rng, 1.5, 3), (k, dims))[labels] + spread), labels


def answers(rng: Random, n: int) -> Table:
    """Categories alone, whose odds depend on the group."""
    k = rng.integers(2, 6)
    labels, columns = rng.integers(k, size=n), {}
    for j in range(rng.integers(6, 20)):
        odds = rng.dirichlet(np.full(rng.integers(2, 6), rng.choice([0.3, 0.5, 20])), k)
        columns[f"q{j}"] = np.take(list("abcdef"), (odds[labels].cumsum(axis=1) < rng.random((n, 1))).sum(axis=1))
    return pd.DataFrame(columns), labels


_FAMILIES = (idle_flags, idle_columns, splitting_category, side_by_side, many_small_groups, tilted_groups, answers)


def misleading(seed: int) -> Labelled:
    rng, family = np.random.default_rng([1, seed]), _FAMILIES[seed % len(_FAMILIES)]
    table, labels = family(rng, int(between(rng, 200, 700)))
    if rng.random() < 0.5:  # Each column in a unit of its own.
        numbers = table.select_dtypes(float)
        table[numbers.columns] = numbers * np.exp(rng.normal(0, 2, numbers.shape[1]))
    return Labelled(f"{family.__name__}-{seed}", "misleading", table.rename(columns=lambda it: f"x_{it}"), [labels])
