"""Sections as one self-contained HTML page, with their figures and tables as files beside it."""

import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.util import find_spec
from itertools import count, groupby
from pathlib import Path
from struct import unpack
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template

from evalclust._store import companion_suffix, replace_report
from evalclust._version import __version__
from evalclust._wording import printable
from evalclust.errors import EvalclustError
from evalclust.report._sections import Block, Bullets, Explorer, Picker, Picture, Section, SortableTable


def write_page(page: Path, title: str, subtitle: str, sections: Sequence[Section]) -> Path:
    """Write `page`, figures/ and tables/, in place of an earlier page and its files."""
    plain_names = dict(_companions(sections))
    suffix = companion_suffix(page, plain_names)
    companions = {name.replace("/", f"{suffix}/"): content for name, content in plain_names.items()}
    filled = [(section.title, list(filter(_has_content, section.blocks))) for section in sections]
    scripts, styles = [_resource("page.js")], [_resource("page.css")]
    if any(isinstance(block, Explorer) for _, blocks in filled for block in blocks):
        scripts += [_plotly(), _resource("explorer.js")]
        styles.append(_resource("explorer.css"))
    html = _template().render(
        title=title,
        subtitle=subtitle,
        sections=[(name, _runs(blocks)) for name, blocks in filled if blocks],
        line_colours=_line_colours(block for _, blocks in filled for block in blocks),
        files=" ".join(companions),
        version=__version__,
        style="".join(styles),
        scripts=scripts,
        script_hashes=[b64encode(sha256(script.encode()).digest()).decode() for script in scripts],
    )
    replace_report(page, html, companions)
    return page


@cache
def _template() -> Template:
    environment = Environment(
        loader=FunctionLoader(_resource),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_readable,
    )
    environment.filters |= {"image": _image, "anchor": lambda text: _slug(text).lower()}
    environment.globals["zip"] = zip
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html")


def _plotly() -> str:
    """plotly.js, from within the package plotly, which is not imported."""
    spec = find_spec("plotly")
    bundle = Path(spec.origin).parent / "package_data" / "plotly.min.js" if spec and spec.origin else None
    if bundle is None or not bundle.is_file():
        raise EvalclustError("The report needs the package plotly. Install it with: pip install plotly")
    # In an inline script, either would change where the element ends.
    return re.sub(r"<(?=/script|!--)", r"\\x3c", bundle.read_text(encoding="utf-8"), flags=re.IGNORECASE)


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
