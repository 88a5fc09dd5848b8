"""Why a trial won, in sentences that a user can check against the trials."""

from collections.abc import Callable, Mapping, Sequence

from evalclust._answers.choice.evidence import Evidence
from evalclust._sweep import Trial

ALIKE = 0.9  # The adjusted Rand index from which two clusterings tell the same story.
NO_STRUCTURE = (
    "We found no clusters: no trial is more distinct than what can be cut from data without any, "
    "with the same skew and rounding. This trial is only the best of those."
)

_CLOSE = 0.03  # In merit.
_MOST_COMPARED = 60


def reasons_for(
    by_merit: Sequence[Trial],
    merit: Mapping[str, float],
    evidence: Evidence,
    runners_up: Mapping[str, float],
    agreement: Callable[[str, str], float],
) -> list[str]:
    winner = by_merit[0]
    reasons = [
        f"It ranks first of {len(by_merit):,} trials, on evidence that uses no labels."
        if len(by_merit) > 1
        else "It is the only successful trial.",
        *_on_its_borders(evidence, winner.id),
    ]
    alike = [trial for trial in by_merit[1:_MOST_COMPARED] if agreement(winner.id, trial.id) >= ALIKE]
    if allies := sorted({trial.algorithm for trial in alike} - {winner.algorithm}):
        reasons.append(f"Much the same clusters come from {_listed(allies)}.")
    if views := sorted({trial.view for trial in alike} - {winner.view}):
        reasons.append(f"They show in the view{'s' * (len(views) > 1)} {_listed(views)} too.")
    if runners_up:
        first, second = merit[winner.id], merit[next(iter(runners_up))]
        margin = "narrowly, so look at both" if first - second < _CLOSE else "clearly"
        reasons.append(
            f"Its merit, its mean adjusted Rand with the credible trials, is {first:.2f}. "
            f"The best unlike clustering has {second:.2f}: it wins {margin}."
        )
    return reasons


def reasons_for_another(evidence: Evidence, trial: str, agreement: float) -> list[str]:
    first = "It stands for credible trials that the answers before it miss."
    return [f"{first} Its adjusted Rand with the first is {agreement:z.2f}.", *_on_its_borders(evidence, trial)]


def _on_its_borders(evidence: Evidence, trial: str) -> list[str]:
    own = evidence.table.loc[trial]
    return [
        f"Borders between neighbouring clusters that look real: {own.n_real_borders:,.0f} of {own.n_borders:,.0f}.",
        f"{own.cut_neighbours:.1%} of the points' near neighbours are in another cluster, and "
        f"{own.root_valleys_inside**2:.0%} of the pairs within a cluster have a gap between them.",
    ]


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
