"""The choice of a trial without reference labels.

`landscape` describes the data, `shapes` fits Gaussians to a clustering, `borders` asks whether neighbouring clusters
are really two, and `consensus` pools those answers over the sweep. `evidence` puts it all in one table, `ranker`
weighs that, and `verdict` says which trial won and why. `gaps` is a second test of whether there are clusters at all.
"""

from evalclust._answers.choice.verdict import choose

__all__ = ["choose"]
