"""The views of a table: the few ways to turn its columns into numbers that a sweep tries."""

from evalclust.datasets._views.choose import takes_views, with_views
from evalclust.datasets._views.columns import FEW_COLUMNS, WIDE, Columns, evenly
from evalclust.datasets._views.modes import CLEAR_VALLEY, unrounded, valley_depth
from evalclust.datasets._views.wild import wild_limits
