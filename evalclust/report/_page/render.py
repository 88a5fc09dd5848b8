"""Sections as one self-contained HTML page, with their figures and tables as files beside it."""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from importlib.resources import files
from itertools import count, groupby
from pathlib import Path
from struct import unpack
from typing import Any

from jinja2 import Environment, StrictUndefined

from evalclust._store import companion_suffix, replace_report
from evalclust._version import __version__
from evalclust._wording import printable
from evalclust.report._sections import Block, Bullets, Picker, Picture, Section, SortableTable


def write_page(page: Path, title: str, subtitle: str, sections: Sequence[Section]) -> Path:
    """Write `page`, figures/ and tables/, in place of an earlier page and its files."""
    plain_names = dict(_companions(sections))
    suffix = companion_suffix(page, plain_names)
    companions = {name.replace("/", f"{suffix}/"): content for name, content in plain_names.items()}
    filled = [(section.title, list(filter(_has_content, section.blocks))) for section in sections]
    script = _resource("page.js")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, finalize=_readable
    )
    environment.filters |= {"image": _image, "anchor": lambda text: _slug(text).lower()}
    html = environment.from_string(_resource("page.html")).render(
        title=title,
        subtitle=subtitle,
        sections=[(name, _runs(blocks)) for name, blocks in filled if blocks],
        line_colours=_line_colours(block for _, blocks in filled for block in blocks),
        files=" ".join(companions),
        version=__version__,
        style=_resource("page.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    replace_report(page, html, companions)
    return page


def _companions(sections: Sequence[Section]) -> Iterator[tuple[str, bytes]]:
    """Each file under a name that is safe and, also where case is ignored, its own."""
    taken: set[str] = set()
    for section in sections:
        pictures = [(f"{it.name}.png", it.png) for it in section.blocks if isinstance(it, Picture)]
        for folder, contents in (("figures", pictures), ("tables", section.tables.items())):
            for name, content in contents:
                stem, _, suffix = name.rpartition(".")
                paths = (f"{folder}/{_slug(stem)}{f'_{n}' * (n > 1)}.{_slug(suffix)}" for n in count(1))
                path = next(path for path in paths if path.lower() not in taken)
                taken.add(path.lower())
                yield path, content


def _has_content(block: Block) -> bool:
    match block:
        case SortableTable():
            return bool(block.rows)
        case Bullets():
            return bool(block.sentences)
        case Picker():
            return bool(block.choices)
    return bool(block)


def _runs(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    """Neighbours of one type together, under its name."""
    return [(kind.__name__, list(run)) for kind, run in groupby(blocks, key=type)]


def _line_colours(blocks: Iterable[Block]) -> list[str]:
    choices = (choice for block in blocks if isinstance(block, Picker) for choice in block.choices)
    return sorted({line.colour for choice in choices for chart in choice.charts for line in chart.lines})


def _image(png: bytes) -> dict[str, Any]:
    width, height = unpack(">II", png[16:24])
    return {"src": f"data:image/png;base64,{b64encode(png).decode()}", "width": width, "height": height}


def _readable(value: Any) -> Any:
    """Users' text may hold characters that would hide or reorder what is around it."""
    return printable(value) if type(value) is str and not value.isprintable() else value


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", text)[:80].strip("_") or "unnamed"


def _resource(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")
