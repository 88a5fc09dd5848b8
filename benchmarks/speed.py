"""The whole job beside its rivals, and each kernel beside its peers:

`make bench`, or `python -m benchmarks.speed [CASE ...]`. Linux only."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks import contenders as do
from benchmarks import sweeps, whole_job
from benchmarks.harness import Contender, blobs, machine, measure, print_header, print_row


class Case(NamedTuple):
    group: str
    title: str
    make_data: Callable[[], Any]
    ours: Contender
    peers: dict[str, Contender]
    agreement: Callable[[Any, Any], str]


def same_clusters(ours: dict[str, np.ndarray], peer: dict[str, np.ndarray]) -> str:
    if "weights" in peer:
        return f"tree weights within {np.abs(np.sort(peer['weights']) - ours['weights']).max():.0e}"
    from sklearn.metrics import adjusted_rand_score

    return f"adjusted Rand {adjusted_rand_score(ours['labels'], peer['labels']):.4f}"


def same_numbers(ours: Any, peer: Any) -> str:
    return f"within {np.abs(np.subtract(ours, peer)).max():.0e}"


def same_top_cluster(ours: np.ndarray, peer: np.ndarray) -> str:
    """The package computes other formulas, so only the strongest membership can be compared."""
    return "top cluster: " + same_clusters({"labels": ours.argmax(axis=1)}, {"labels": peer.argmax(axis=1)})


def same_loss(ours: list[float], peer: list[float]) -> str:
    return f"mean loss {np.mean(np.divide(ours, peer)) - 1:+.2%}"


def fitted_and_new(with_new: bool) -> tuple[np.ndarray, np.ndarray | None]:
    return blobs(30_000, 3), blobs(30_000, 3, seed=1) if with_new else None


def labelled(count: int) -> tuple[np.ndarray, list[np.ndarray]]:
    X = blobs(30_000, 16)
    return X, [cdist(X, X[:k]).argmin(axis=1) for k in range(30, 30 + count)]


def quake_distances() -> np.ndarray:
    X = sweeps.quakes()
    return cdist(X, X)


def hdbscan_case(n: int, dims: int) -> Case:
    peers = {
        "quitefastmst, tree alone": do.tree_quitefastmst,
        "hdbscan-rs": do.hdbscan_rs,
        "fast-plscan": do.hdbscan_plscan,
    }
    return Case("hdbscan", f"HDBSCAN, {n:,} x {dims}", partial(blobs, n, dims), do.hdbscan_ours, peers, same_clusters)


MEMBERSHIPS = do.memberships_ours, {"hdbscan": do.memberships_hdbscan}, same_top_cluster
SILHOUETTE = do.silhouette_ours, {"scikit-learn": do.silhouette_sklearn}, same_numbers
DBSCAN = do.dbscan_ours, {"dbscan": do.dbscan_package, "scikit-learn": do.dbscan_sklearn}, same_clusters
EM = do.em_ours, {"scikit-learn": do.em_sklearn}, same_numbers
FUZZY = do.fuzzy_ours, {"scikit-fuzzy": do.fuzzy_skfuzzy}, same_numbers
# Our swaps use one thread, and at this size the peer can be quicker on one too.
PAM = do.pam_ours, {"kmedoids": do.pam_kmedoids, "kmedoids, one thread": partial(do.pam_kmedoids, n_cpu=1)}, same_loss
SCRIPT = {"script over the peers": sweeps.plain_script}, sweeps.same_silhouettes

CASES = [
    *(hdbscan_case(*shape) for shape in [(100_000, 2), (10**6, 3), (100_000, 8), (30_000, 16), (20_000, 64)]),
    Case("memberships", "Memberships, 30,000 x 3", partial(fitted_and_new, False), *MEMBERSHIPS),
    Case("memberships", "`predict_proba`, 30,000 new rows", partial(fitted_and_new, True), *MEMBERSHIPS),
    Case("dbscan", "DBSCAN, 300,000 x 3", partial(blobs, 300_000, 3), *DBSCAN),
    Case("silhouette", "Silhouette, 30,000 x 16", partial(labelled, 1), *SILHOUETTE),
    Case("silhouette", "Silhouette, 20 labelings", partial(labelled, 20), *SILHOUETTE),
    Case("em", f"EM, 200,000 x 16, {do.PASSES} passes", partial(blobs, 200_000, 16), *EM),
    Case("fuzzy", f"Fuzzy c-means, 200,000 x 16, {do.PASSES} passes", partial(blobs, 200_000, 16), *FUZZY),
    Case("pam", "FasterPAM, earthquakes, 20 values of k", quake_distances, *PAM),
    Case("sweep", "Earthquake sweep through `compare`", sweeps.quakes, sweeps.through_compare, *SCRIPT),
]


def main() -> None:
    groups = [*whole_job.CASES, *dict.fromkeys(case.group for case in CASES)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="CASE", help=f"any of: {', '.join(groups)}")
    parser.add_argument("--alone", action="store_true", help="leave the peers out, while tuning")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(groups):
        parser.error(f"no such case: {', '.join(unknown)}")

    print(machine())
    whole_job.run_cases([name for name in options.groups or groups if name in whole_job.CASES])
    if options.groups and set(options.groups) <= set(whole_job.CASES):
        return
    print_header(["work", "ours, s", "MB", "peer", "s", "MB", "ratio", "agreement"])
    for case in CASES:
        if options.groups and case.group not in options.groups:
            continue
        if case.group in ("pam", "sweep") and not sweeps.CATALOGUE.exists():
            print_row([case.title, f"skipped: there is no {sweeps.CATALOGUE}"])
            continue
        ours = measure(case.ours, case.make_data)
        cells = [case.title, f"{ours.seconds:.3g}", f"{ours.megabytes:.0f}"]
        if options.alone:
            print_row(cells)
            continue
        for name, contender in case.peers.items():
            peer = measure(contender, case.make_data)
            ratio, agreement = f"{peer.seconds / ours.seconds:.1f}x", case.agreement(ours.answer, peer.answer)
            print_row([*cells, name, f"{peer.seconds:.3g}", f"{peer.megabytes:.0f}", ratio, agreement])
            cells = ["", "", ""]


if __name__ == "__main__":
    main()
