"""Lines of 80 columns. Users' text only ever reaches Rich as `Text`, never as markup."""

import re
from collections.abc import Iterable, Sequence
from shutil import get_terminal_size

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from evalclust._wording import printable

_WIDTH = 80
_MOST_REMARKS = 6


def new_console() -> Console:
    return Console(width=min(max(get_terminal_size().columns, 40), _WIDTH), highlight=False)


def print_wrapped(console: Console, text: str, style: str = "", indent: str = "") -> None:
    lines = Text(printable(text), style).wrap(console, console.width - len(indent))
    for number, line in enumerate(lines):
        line.rstrip()
        console.print(Text(" " * len(indent) if number else indent) + line)


def print_remarks(console: Console, title: str, remarks: Sequence[str], colour: str, more: str = "trials.csv") -> None:
    if not remarks:
        return
    console.print()
    print_wrapped(console, title, f"bold {colour}")
    for remark in remarks[:_MOST_REMARKS]:
        print_wrapped(console, remark, indent="- ")
    if len(remarks) > _MOST_REMARKS:
        print_wrapped(console, f"And {len(remarks) - _MOST_REMARKS} more, in {more}.", indent="- ")


def pieces_of(cell: str) -> list[str]:
    """Pieces between which a line may break, as within cluster_selection_method=leaf, but not (a_view)."""
    return re.split(r"(?<=[ ,])|(?<=_)(?!\w*\)$)|(?<=[a-z])(?=[A-Z])", printable(cell))


def folded(pieces: Iterable[str], width: int) -> list[str]:
    """As many pieces on each line as fit. Only one that is wider than a line is cut."""
    lines = [""]
    for piece in pieces:
        if cell_len((lines[-1] + piece).rstrip()) <= width:
            lines[-1] += piece
        elif cell_len(piece.rstrip()) <= width:
            lines.append(piece)
        else:
            lines[-1:] = chop_cells(lines[-1] + piece, width)
    return [line.rstrip() for line in lines]


def padded(text: str, width: int, *, left: bool) -> str:
    padding = " " * (width - cell_len(text))
    return text + padding if left else padding + text
