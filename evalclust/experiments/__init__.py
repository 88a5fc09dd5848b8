"""The conductor: `compare` leads the data through the stages of a sweep, and `load_run` opens a stored one."""

from evalclust._results import Comparison, Recommendation
from evalclust._sweep import TrialResult
from evalclust.experiments._compare import compare
from evalclust.experiments._conductor import load_run, run_sweep
from evalclust.experiments._progress import Progress, progress_bar

__all__ = ["Comparison", "Recommendation", "TrialResult", "compare", "load_run"]
