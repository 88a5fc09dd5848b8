"""From the finished trials to what is offered: evidence, the ranking, and the stability of the winner."""

from evalclust._answers.choice import Judge
from evalclust._answers.ranking import best_of_each_algorithm, hindsight_merit, ranked
from evalclust._answers.stability import STABLE, cluster_stability, plan_resamples
