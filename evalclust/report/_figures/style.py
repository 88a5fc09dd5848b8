"""The look of every figure, set on its own axes, so that the user's rcParams and backend stay as they are."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from math import inf
from textwrap import wrap
from typing import Any, cast

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from evalclust._wording import printable, shortened
from evalclust.errors import InputError
from evalclust.kernels import Floats
from evalclust.report._palette import INK, MUTED, RULE
from evalclust.report._sections import Picture, Span

SMALL = 8.5  # The size of the text of ticks, legends and remarks, in points.
_DPI = 150
_PAD = 0.08  # Inches.
_USUAL_MARGINS = np.array([[0.6, 0.5], [_PAD, 0.5]])  # Left and bottom, then right and top, in inches.
_WIDTHS = {"third": 3.9, "half": 5.9, "full": 11.9}  # Inches, so that text is equally large in all.
_SHAPES = {"third": 0.8, "half": 0.6, "full": 0.33}


def axes_for(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2)) -> Axes:
    """`ax`, or the axes of a new pyplot figure, which `plt.show()` and a notebook will show."""
    if ax is None:
        from matplotlib import pyplot  # It picks a backend, which a report must not do.

        return pyplot.figure(figsize=size, layout="constrained").add_subplot()
    if getattr(ax, "name", None) != "rectilinear":
        raise InputError("ax must be one ordinary matplotlib Axes. A map brings its own projection.")
    return ax


def dress(ax: Axes, title: str = "", x: str = "", y: str = "", *, remark: str = "", grid: str = "y") -> Axes:
    """Name the axes and thin their frame. `remark` is a line below the title; `grid` is "x", "y" or ""."""
    entitle(ax, title, remark)
    ax.set_xlabel(literal(x, 48), fontsize=9, color=MUTED)
    ax.set_ylabel(literal(y, 36), fontsize=9, color=MUTED)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.6)
    ax.tick_params(labelsize=SMALL, colors=MUTED, length=2.5, width=0.6)
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        axis.get_offset_text().set(fontsize=SMALL, color=MUTED)
        if name in grid:
            axis.grid(color=RULE, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def entitle(ax: Axes, title: str, remark: str = "") -> None:
    """A title at the left, and up to two quieter lines below it, all cut to the width of the axes."""
    room = _characters_across(ax)
    lines = [literal(line, room) for line in wrap(remark, room, max_lines=2, placeholder=" ...")]
    # With a given y, matplotlib need not measure the axes to place the title.
    look: dict[str, Any] = {"fontsize": 10.5, "fontweight": "bold", "color": INK, "y": 1}
    ax.set_title(literal(title, room * 3 // 4), loc="left", pad=7 + 11.5 * len(lines), **look)
    if lines:
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        text = ax.annotate("\n".join(lines), (0, 1), (0, 7), fontsize=SMALL, color=MUTED, **place)
        text.set_in_layout(False)


def number_clusters(ax: Axes, places: Iterable[float], clusters: Iterable[int]) -> None:
    """Mark as many of the clusters as fit along the x-axis, whose limits are set."""
    left, right = ax.get_xlim()
    character = (right - left) / min(_characters_across(ax), 70)  # Any more ticks only cost time.
    marks, free = {}, -inf
    for place, text in sorted(zip(places, map(str, clusters), strict=True)):
        half = (len(text) + 0.5) * character / 2
        if place - half >= free:
            marks[place], free = text, place + half
    ax.set_xticks(list(marks), list(marks.values()))


def _characters_across(ax: Axes) -> int:
    """About how many characters of small text fit along the axes."""
    inches = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    return max(int(inches * 16), 24)


def legend(ax: Axes, **options: Any) -> None:
    """The legend of the labelled artists, if there are any."""
    if ax.get_legend_handles_labels()[0]:
        look = {"fontsize": SMALL, "labelcolor": INK, "edgecolor": RULE, "handletextpad": 0.5}
        ax.legend(**look | options)


def literal(text: str, longest: int = 60) -> str:
    """A user's text on one line, which matplotlib will not read as mathematics."""
    return shortened(printable(text), longest).replace("$", r"\$")


def picture(
    name: str, caption: str, draw: Callable[[Axes], object], span: Span = "half", height: float | None = None
) -> Picture:
    """What `draw` puts on one pair of axes. `height` is in inches."""
    with report_style():
        figure = new_figure(span, height)
        figure.set_layout_engine("none")
        draw(ax := figure.add_subplot())
        _fill_figure(ax)
        return Picture(name, caption, png(figure), span)


def _fill_figure(ax: Axes) -> None:
    """Give lone axes all the room that their texts leave. It measures once, where constrained layout does twice."""
    figure, size = ax.figure, np.array(ax.figure.bbox.size)

    def place(margins: Floats) -> None:
        ax.set_position(Bbox([margins[0] / size, 1 - margins[1] / size]))

    place(_USUAL_MARGINS * _DPI)  # So that the ticks that are measured are those that will be drawn.
    outer = ax.get_tightbbox(FigureCanvasAgg(cast(Figure, figure)).get_renderer(), for_layout_only=True) or ax.bbox
    inner = ax.get_position(original=True).transformed(figure.transFigure)
    margins = np.maximum([np.subtract(inner.min, outer.min), np.subtract(outer.max, inner.max)], 0) + _PAD * _DPI
    across, up = np.array([ax.yaxis.label.get_position()[0], ax.xaxis.label.get_position()[1]]) - ax.bbox.min
    if ax.axison:  # Pinned where they are, the axes' names need no second measuring of the ticks.
        ax.xaxis.set_label_coords(0.5, 0, ax.transAxes + Affine2D().translate(0, up))
        ax.yaxis.set_label_coords(0, 0.5, ax.transAxes + Affine2D().translate(across, 0))
    place(np.minimum(margins, 0.45 * size))


def new_figure(span: Span, height: float | None = None) -> Figure:
    """A figure that pyplot does not know of. Make and save it within `report_style`."""
    size = _WIDTHS[span], height or _WIDTHS[span] * _SHAPES[span]
    return Figure(size, dpi=_DPI, layout=ConstrainedLayoutEngine(h_pad=_PAD, w_pad=_PAD))


def png(figure: Figure) -> bytes:
    """The figure in 256 colours, which takes a third of the bytes."""
    # A canvas that has measured the texts remembers their sizes.
    canvas = figure.canvas if isinstance(figure.canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    buffer = BytesIO()
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    # The background comes out a shade off white, which would show as a box on the page.
    image.putpalette([255 if level >= 253 else level for level in image.getpalette() or ()])
    image.save(buffer, "png", compress_level=3)
    return buffer.getvalue()


@contextmanager
def report_style() -> Iterator[None]:
    """Matplotlib's own defaults for a while, so that a report looks the same whoever writes it.

    Hinting takes time, and does nothing for a figure that the browser scales.
    """
    with style.context(["default", {"text.hinting": "no_hinting"}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield
