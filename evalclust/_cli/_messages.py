"""What the command says on standard error, and how it spells a command for the user to run."""

import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from evalclust._tracking import public, without_credentials
from evalclust._wording import executable, printable


def say(*lines: str) -> None:
    """Print lines that may quote the user, without control characters."""
    for line in lines:
        print(printable(line), file=sys.stderr)


@contextmanager
def brief_warnings() -> Iterator[None]:
    """Each on one line, without its source or credentials."""

    def show(message: object, *_: object, **__: object) -> None:
        say(f"Warning: {without_credentials(' '.join(str(message).split()))}")

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def command_line(words: Iterable[str]) -> str:
    """This program with `words` as its arguments, quoted for a shell and without credentials."""
    is_module = Path(sys.argv[0]).name == "__main__.py"
    program = [executable(sys.executable), "-m", "evalclust"] if is_module else [executable(sys.argv[0])]
    return shlex.join([*program, *map(public, words)])
