"""Tables of any length, for the benchmarks of time."""

from pathlib import Path

import numpy as np
import pandas as pd


def gaussians(n: int, dims: int = 16, k: int = 12, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Centres of spread 2.2, each with a standard normal times its own matrix of spread 0.3; and the labels."""
    rng = np.random.default_rng(seed)
    centres, shapes = rng.normal(0, 2.2, (k, dims)), rng.normal(0, 0.3, (k, dims, dims))
    labels, X = rng.integers(k, size=n), rng.standard_normal((n, dims))
    for cluster in range(k):
        X[labels == cluster] = X[labels == cluster] @ shapes[cluster] + centres[cluster]
    return X, labels


def stacked_embeddings(folder: Path, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The sets of 384 columns, and jittered copies of their rows up to `n`; and each row's class within its set."""
    files = [file for file in sorted(folder.glob("*.npy")) if np.load(file, mmap_mode="r").shape[1] == 384]
    X = np.vstack([np.load(file) for file in files]).astype(np.float32)
    classes = [file.stem + pd.read_csv(file.with_suffix(".csv.gz"))["label"].astype(str) for file in files]
    rows = np.arange(n) % len(X)
    jitter = np.random.default_rng(0).normal(0, X.std(axis=0) / 4, (n, 384)) * (np.arange(n) >= len(X))[:, None]
    X = X[rows] + jitter.astype(np.float32)
    return X / np.linalg.norm(X, axis=1, keepdims=True), pd.factorize(pd.concat(classes))[0][rows]
