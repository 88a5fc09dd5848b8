"""Numbers, parameters, paths and users' text, as a person reads them."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from shutil import which
from typing import Any, SupportsFloat

_INVISIBLE = {"Cc", "Cs", "Zl", "Zp"}
_REORDERING = {"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"}


def printable(text: str) -> str:
    """`text` on one line, with an escape for any character that would steer a terminal."""
    return "".join(ascii(character)[1:-1] if _steers(character) else character for character in text)


def counted(count: int, noun: str) -> str:
    plural = {"axis": "axes"}.get(noun, noun + ("es" if noun.endswith("s") else "s"))
    return f"{count:,} {noun if count == 1 else plural}"


def percent(fraction: SupportsFloat) -> str:
    """A percentage that is 0% or 100% only if it is so exactly."""
    share = float(fraction)
    if share in (0, 1) or 0.01 <= share <= 0.99:
        return f"{share:.0%}"
    return "<0.1%" if share < 0.001 else ">99.9%" if share > 0.999 else f"{share:.1%}"


def spelt_params(params: Mapping[str, Any]) -> list[str]:
    """Each parameter as `name=value`, to four significant digits."""
    return [f"{name}={f'{it:.4g}' if isinstance(it, float) else it}" for name, it in params.items()]


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def _steers(character: str) -> bool:
    return unicodedata.category(character) in _INVISIBLE or unicodedata.bidirectional(character) in _REORDERING


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a sentence, cut short if there are many."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def executable(path: str | Path) -> str:
    """The shortest way to call the program at `path` from here."""
    found = which(Path(path).name)
    if found and Path(found).absolute() == Path(path).absolute():
        return Path(path).name
    near = short_path(path)
    return near if os.sep in near else f".{os.sep}{near}"


def short_path(path: str | Path) -> str:
    """`path` from the working directory, if it lies within."""
    whole = Path(path).absolute()
    return str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)
