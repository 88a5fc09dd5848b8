"""A ranking as a table for the terminal."""

from math import isnan

from evalclust._wording import counted
from evalclust.report._leaderboards import BoardColumn, BoardRow, Leaderboard, duration, with_short_names
from evalclust.report._study.standings import Standings

_COLUMNS = [
    BoardColumn("algorithm"),
    BoardColumn("kind"),
    BoardColumn("group", "those that share a letter are not shown to differ"),
    BoardColumn("rank", "the mean over datasets, 1 is best"),
    BoardColumn("ARI", "mean adjusted Rand"),
    BoardColumn("95% interval"),
    BoardColumn("W-T-L", "wins, ties and losses against the others"),
    BoardColumn("time", "of a fit"),
]


def rank_board(standings: Standings) -> Leaderboard:
    picks = standings.picks[standings.picks["dataset"].isin(standings.ranked.index)]
    seconds = picks.groupby("algorithm")["fit_seconds"].mean()
    rows = []
    for it in with_short_names(standings.leaders).itertuples():
        span = "-" if isnan(it.low) else f"{it.low:z.2f} to {it.high:z.2f}"
        numbers = [f"{it.mean_rank:.2f}", f"{it.adjusted_rand:z.2f}", span, f"{it.wins}-{it.ties}-{it.losses}"]
        rows.append(BoardRow([it.name, it.kind, it.groups, *numbers, duration(seconds[it.algorithm])]))
    title = f"Ranks on {counted(len(standings.ranked), 'dataset')}, of the trials {standings.rule}"
    return Leaderboard(title + ": a ceiling" * (standings.by == "hindsight"), _COLUMNS, rows, n_text_columns=3)
