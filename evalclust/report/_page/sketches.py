"""Figures that wait to be drawn, and a second process that draws some of them meanwhile."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NoReturn

from joblib import cpu_count

from evalclust.errors import EvalclustError
from evalclust.kernels import limited_to, on_one_thread
from evalclust.report._figures.style import picture
from evalclust.report._sections import Picture, Span

_WORTH_A_PROCESS = 6  # Figures.
_LONGEST_LIFE = 300  # Seconds, should it outlive its parent.


@dataclass(frozen=True, eq=False)
class Sketch:
    """`plot` takes the axes as `ax`. `height` is in inches."""

    name: str
    caption: str
    plot: Callable[..., Any]
    span: Span = "half"
    height: float | None = None

    def drawn(self) -> Picture | str:
        """The picture; or why it does not exist for these results."""
        try:
            with on_one_thread(), limited_to(1):
                return picture(self.name, self.caption, lambda ax: self.plot(ax=ax), self.span, self.height)
        except EvalclustError as error:
            return str(error)


@contextmanager
def drawing(sketches: Sequence[Sketch]) -> Iterator[Callable[[Sketch], Picture | str]]:
    """A function that draws one, to be asked for them in their order.

    A fork works from the last sketch towards the first. Nothing ever waits for it, so it does no harm if it
    hangs on a lock that another thread held: a figure that is not ready is drawn here.
    """
    if sys.platform != "linux" or len(sketches) < _WORTH_A_PROCESS or cpu_count() < 2:
        yield Sketch.drawn
        return
    with TemporaryDirectory() as folder:
        files = {sketch: Path(folder, str(place)) for place, sketch in enumerate(sketches)}

        def drawn(sketch: Sketch) -> Picture | str:
            if files[sketch].exists():
                return pickle.loads(files[sketch].read_bytes())
            files[sketch].with_suffix(".taken").touch()
            return sketch.drawn()

        helper = None
        with suppress(OSError), warnings.catch_warnings(action="ignore"):
            helper = os.fork()
        if helper == 0:
            _draw_and_exit(files)
        try:
            yield drawn
        finally:
            with suppress(OSError):
                if helper:
                    os.kill(helper, signal.SIGKILL)
                    os.waitpid(helper, 0)


def _draw_and_exit(files: dict[Sketch, Path]) -> NoReturn:
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_LONGEST_LIFE)
        parent = os.getppid()
        for sketch, file in reversed(files.items()):
            if file.with_suffix(".taken").exists() or os.getppid() != parent:
                break
            file.with_suffix(".part").write_bytes(pickle.dumps(sketch.drawn()))
            file.with_suffix(".part").rename(file)
    finally:
        os._exit(0)
