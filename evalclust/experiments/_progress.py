"""A progress bar for a sweep."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Progress:
    """How far a sweep is. `done` includes the `reused` trials, which an earlier run finished."""

    done: int
    total: int
    reused: int
    failed: int


OnProgress: TypeAlias = Callable[[Progress], None]


@contextmanager
def progress_bar(show: bool | None) -> Iterator[OnProgress | None]:
    """A callback for `run_sweep` that draws on standard error. By default only a person gets to see it."""
    from rich import progress  # It is slow to import.
    from rich.console import Console

    console = Console(stderr=True, force_jupyter=False)
    if not (console.is_terminal if show is None else show):
        yield None
        return
    columns = (
        progress.TextColumn("Trials"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(*columns, console=console, transient=show is None) as bar:
        task = bar.add_task("", total=None)

        def update(now: Progress) -> None:
            counts = {"reused": now.reused, "failed": now.failed}
            remark = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
            bar.update(task, completed=now.done, total=now.total, description=remark)

        yield update
