"""Plan the trials of a sweep, and run them. Nothing here writes a file: outcomes go back to the caller."""

from evalclust._sweep.arrays import (
    TOP_K,
    decode_labels,
    decode_memberships,
    encode_labels,
    encode_memberships,
    fits_dense,
    hard_memberships,
    read_npz,
    top_memberships,
)
from evalclust._sweep.plan.algorithms import PlannedTrial, grids_by_name, parameters_of, views_for
from evalclust._sweep.plan.identity import fingerprint
from evalclust._sweep.plan.plain import fields_of, plain, to_json
from evalclust._sweep.plan.race import Lead, RaceStandings
from evalclust._sweep.plan.rounds import next_round
from evalclust._sweep.plan.scoring import CHOICE_SCORES, HINDSIGHT_SCORE
from evalclust._sweep.plan.trials import Plan, plan_sweep
from evalclust._sweep.records import Outcome, Source, Trial, TrialResult
from evalclust._sweep.run.dispatch import Dispatcher
from evalclust._sweep.run.fit import fit_labels, make_estimator, same_partition, seeded_globally
from evalclust._sweep.run.forked import fork_workers
