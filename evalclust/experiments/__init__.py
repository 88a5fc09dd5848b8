"""The conductor: `compare` leads the data through the stages of a sweep, and `load_run` opens a stored one."""

from evalclust._answers import Model, load_model
from evalclust._results import Comparison, Recommendation
from evalclust._sweep import TrialResult
from evalclust.experiments._budget import Occasion
from evalclust.experiments._compare import compare
from evalclust.experiments._conductor import load_run, run_sweep
from evalclust.experiments._progress import Progress, progress_bar

__all__ = ["Comparison", "Model", "Recommendation", "TrialResult", "compare", "load_model", "load_run"]
