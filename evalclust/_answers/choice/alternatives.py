"""The few clusterings that really differ, and that together come nearest to whichever is the right one."""

from collections.abc import Callable

import numpy as np

from evalclust._answers.choice.evidence import Evidence
from evalclust._answers.choice.ranker import Ranking
from evalclust.kernels import Flags

MOST_ANSWERS = 5

_DIFFERENT = 0.8  # Adjusted Rand. Two answers agree by less.
_LEAST_GAIN = 0.002
_MOST_TRIED = 40
_MUCH_NOISE = 0.1
_FEW_COLUMNS = 3


def further_answers(
    evidence: Evidence, ranking: Ranking, first: str, agreement: Callable[[str, str], float]
) -> list[str]:
    """Each adds the most to the adjusted Rand that the best answer can expect, allowing for doubt."""
    table, doubting = evidence.table, ranking.doubting
    has_first = first in table.index
    reached = evidence.agreements[table.index.get_loc(first)].clip(0) if has_first else np.zeros(len(doubting))
    is_open = np.ones(len(table), bool)
    answers = [first]
    for _ in range(_MOST_TRIED):
        gains = np.maximum(evidence.agreements - reached, 0) @ doubting * is_open
        if len(answers) == MOST_ANSWERS - 1 and (cores := _dense_cores(evidence, answers) & is_open).any():
            gains = np.where(cores, 1 + ranking.merit.to_numpy(), 0)
        if len(answers) == MOST_ANSWERS or gains.max() < _LEAST_GAIN:
            break
        best = int(gains.argmax())
        is_open &= (table["partition"] != table["partition"].iloc[best]).to_numpy()
        if all(agreement(other, table.index[best]) < _DIFFERENT for other in answers):
            answers.append(table.index[best])
            reached = np.maximum(reached, evidence.agreements[best])
    return answers[1:]


def _dense_cores(evidence: Evidence, answers: list[str]) -> Flags:
    """The trials that leave sparse rows out, if no answer does yet and the columns are few enough to see density.

    Noise lowers every agreement, so they would never be offered; yet a user may want just the cores.
    """
    has_noise = evidence.table["root_noise"] ** 2 >= _MUCH_NOISE
    is_wanted = evidence.n_variables <= _FEW_COLUMNS and not has_noise.reindex(answers, fill_value=False).any()
    return has_noise.to_numpy() & is_wanted
