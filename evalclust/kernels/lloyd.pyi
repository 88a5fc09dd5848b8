from evalclust.kernels.records import Floats, Ints

def iterate(
    points: Floats, weights: Floats, tiles: Floats, start: Floats, max_iter: int, small_step: float
) -> tuple[Floats, Ints, float, int]:
    """The centres, labels, inertia and number of passes. `tiles` holds the points again."""
