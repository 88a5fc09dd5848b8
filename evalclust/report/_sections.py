"""What a page is made of. All text is plain: the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

Span: TypeAlias = Literal["third", "half", "full"]


@dataclass(frozen=True)
class Picture:
    """A figure, in the page and as figures/`name`.png. `style.picture` draws one.

    `span` is its share of a wide page; pictures that follow each other fill a row.
    """

    name: str
    caption: str
    png: bytes = field(repr=False)
    span: Span = "half"


@dataclass(frozen=True)
class Cell:
    """Text, with the number to sort it by, the colour of a dot before it, and a remark shown on hover."""

    text: str
    value: float | None = None
    colour: str = ""
    remark: str = ""
    is_strong: bool = False


@dataclass(frozen=True)
class Heading:
    """The head of a column. `order` is what a first click sorts by; only "text" aligns to the left."""

    text: str
    order: Literal["text", "highest", "lowest"] = "highest"
    remark: str = ""


@dataclass(frozen=True)
class SortableTable:
    """A sortable table. The rows at the places in `marked` stand out. A folded one opens on a click.

    `clusters` has the cluster of each row, where a click on the row selects that.
    """

    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    marked: Sequence[int] = ()
    is_folded: bool = False
    clusters: Sequence[int] = ()


@dataclass(frozen=True)
class Verdict:
    """An answer in large type, with its reasons below."""

    headline: str
    detail: str = ""
    reasons: Sequence[str] = ()
    is_warning: bool = False


@dataclass(frozen=True)
class Bullets:
    """Sentences in a list."""

    title: str
    sentences: Sequence[str]


@dataclass(frozen=True)
class Line:
    """An SVG polyline, with its entry in the chart's key."""

    points: str
    colour: str
    dashes: str
    label: str


@dataclass(frozen=True)
class Chart:
    """A small line chart in SVG coordinates. A tick is a position and its text."""

    title: str
    colour: str
    x_name: str
    x_ticks: Sequence[tuple[float, str]]
    y_ticks: Sequence[tuple[float, str]]
    lines: Sequence[Line]
    chosen: tuple[float, float] | None
    key_note: str = ""


@dataclass(frozen=True)
class ChartSet:
    """One of the things that a `Picker` can show."""

    name: str
    note: str
    charts: Sequence[Chart]


@dataclass(frozen=True)
class Picker:
    """Charts of which one set shows at a time. It needs no script."""

    choices: Sequence[ChartSet]


@dataclass(frozen=True)
class HeatMap:
    """A column for each of `clusters`, under its head, and named rows. A cell's colour is its background."""

    clusters: Sequence[int]
    heads: Sequence[Cell]
    rows: Sequence[tuple[str, Sequence[Cell]]]
    note: str


@dataclass(frozen=True)
class AnswerPanel:
    """One answer. The first three texts are on its button. Without a heat map, the typical rows take its place."""

    title: str
    subtitle: str
    difference: str
    verdict: Verdict
    table: SortableTable
    heat_map: HeatMap | None
    typical: SortableTable


@dataclass(frozen=True)
class Explorer:
    """The answers, of which one shows at a time. `data` is what explorer.js draws the map and the flows from."""

    panels: Sequence[AnswerPanel]
    sample_note: str
    data: Mapping[str, Any] = field(repr=False)


Block: TypeAlias = str | Verdict | Bullets | Picture | SortableTable | Picker | Explorer


@dataclass(frozen=True)
class Section:
    """A heading and its blocks, in which a string is a paragraph. One without blocks is left out.

    `tables` holds files by name, such as "ranks.csv", which are written to tables/ beside the page.
    """

    title: str
    blocks: Sequence[Block]
    tables: Mapping[str, bytes] = field(default_factory=dict, repr=False)
