"""From the finished trials to what is offered: evidence, the ranking, and the stability of the winner."""

from evalclust._answers.choice import LOW_TRUST, Belief, Judge, Offer, offers_of_format_1
from evalclust._answers.describe import Description
from evalclust._answers.model import Model, labelled_input, labelled_rows, load_model, model_of, unused_name
from evalclust._answers.placing import Placer
from evalclust._answers.ranking import best_of_each_algorithm, hindsight_merit, ranked
from evalclust._answers.stability import STABLE, cluster_stability, plan_resamples
