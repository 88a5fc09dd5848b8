"""Write the manual's tables of options from their declarations: ``python -m scripts.write_options``."""

import re
from collections.abc import Iterable
from pathlib import Path

from evalclust._options import (
    Config,
    LoggingOptions,
    Option,
    OutputOptions,
    Preparation,
    Reading,
    SweepSettings,
    options_of,
)

DOCS = Path(__file__).resolve().parents[1] / "docs"

_BLOCK = re.compile(r"(<!-- options: .*? -->\n).*?(<!-- end of options -->)", re.S)


def as_typed(value: object) -> str:
    """A value as the command line spells it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_python(value: object) -> str:
    return repr(value).replace("'", '"')


PAGES = {
    "command.md": ([Config], as_typed),
    "data.md": ([Preparation, Reading], as_typed),
    "sweeps.md": ([SweepSettings, OutputOptions, LoggingOptions], as_python),
}


def rewritten(page: str) -> str:
    """The text of a page, with a fresh table between its markers."""
    records, spell = PAGES[page]
    rows = ["| option | default | meaning |", "|---|---|---|"]
    for option in _described(records):
        default = "" if option.default is None else f"`{spell(option.default)}`"
        meaning = option.description.replace("``", "`").replace("|", r"\|")
        if not all(choice in meaning for choice in option.about.choices):
            meaning += f" One of {', '.join(f'`{spell(choice)}`' for choice in option.about.choices)}."
        rows.append(f"| `{option.key}` | {default} | {meaning} |")
    table = "\n".join(rows)
    text, count = _BLOCK.subn(lambda it: f"{it[1]}\n{table}\n\n{it[2]}", (DOCS / page).read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"docs/{page} must have one marked block of options, and has {count}.")
    return text


def _described(records: Iterable[type]) -> list[Option]:
    return [option for record in records for option in options_of(record) if option.about.summary]


if __name__ == "__main__":
    for name in PAGES:
        (DOCS / name).write_text(rewritten(name), encoding="utf-8")
