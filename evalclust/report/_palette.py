"""Colours for colour-blind readers too, from the schemes of Okabe and Ito, and of Tol."""

from zlib import crc32

INK, MUTED, RULE, NOISE = "#1f2933", "#5f6b76", "#e1e5e9", "#b4b9bf"
ACCENT, ALARM = "#0072b2", "#d55e00"
KIND_COLOURS = {"hard": "#d55e00", "soft": "#0072b2"}
CLUSTER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#332288", "#882255")

# The hard methods are warm, and the soft ones cool.
_ALGORITHM_COLOURS = {
    "kmeans": "#e69f00",
    "kmedoids": "#d55e00",
    "dbscan": "#cc79a7",
    "hdbscan": "#0072b2",
    "fuzzy_cmeans": "#009e73",
    "gmm": "#56b4e9",
    "ward": "#882255",
    "spectral": "#999933",
    "leiden": "#663333",
    "latent_classes": "#332288",
}
_SPARE_COLOURS = ("#117733", "#aa4499", "#225555", "#44aa99", "#cc6677", "#666633", "#555555")


def algorithm_colour(name: str) -> str:
    """The colour of an algorithm, which depends on its name alone."""
    spare = _SPARE_COLOURS[crc32(name.encode(errors="replace")) % len(_SPARE_COLOURS)]
    return _ALGORITHM_COLOURS.get(name, spare)
