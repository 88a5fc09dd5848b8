"""The choice of a trial without reference labels.

Within a view, `landscape` describes the data, `shapes` fits Gaussians to a clustering, `borders` asks whether
neighbouring clusters are really two, `consensus` pools those answers, and `density` puts them in one table. Across
views, `agreement` and `table_signs` add to it, and `evidence` holds it all. `ranker` weighs that, `structure` asks
whether there are clusters at all, with `gaps` and `marginals`, and `verdict` says which trial won, with `reasons`.
"""

from evalclust._answers.choice.belief import LOW_TRUST, Belief
from evalclust._answers.choice.offers import Offer, offers_of_format_1
from evalclust._answers.choice.verdict import Judge
