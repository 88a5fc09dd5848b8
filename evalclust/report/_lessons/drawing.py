"""A lesson as a section of the report, and what the lessons' panels share."""

from matplotlib.axes import Axes
from matplotlib.text import Text

from evalclust.datasets import Dataset
from evalclust.errors import EvalclustError, InputError
from evalclust.report._figures.projection import Projection, layout_of
from evalclust.report._figures.style import literal, new_figure, png, report_style
from evalclust.report._lessons.records import Lesson, LessonFigure, Panel
from evalclust.report._sections import Block, Bullets, Picture, Section


def lesson_section(lesson: Lesson) -> Section:
    return Section("The experiment", [Bullets(lesson.title, lesson.findings), *map(_drawn, lesson.plates)])


def titled(title: str, panel: Panel) -> Panel:
    """The panel under another title."""

    def draw(ax: Axes) -> None:
        panel(ax=ax)
        own = ax.get_title("left")
        next(it for it in ax.get_children() if isinstance(it, Text) and it.get_text() == own).set_text(literal(title))

    return draw


def plane_of(dataset: Dataset) -> Projection:
    """The layout of data whose two columns are the axes, so that circles and ellipses are true."""
    layout = layout_of(dataset)
    if layout.kind != "columns" or dataset.metric != "euclidean":
        raise InputError("It needs two columns and the Euclidean distance.")
    return layout


def _drawn(plate: LessonFigure) -> Block:
    with report_style():
        figure = new_figure("full", plate.height * len(plate.rows))
        grid = figure.add_gridspec(len(plate.rows), max(map(len, plate.rows)))
        try:
            for row, panels in enumerate(plate.rows):
                for column, panel in enumerate(panels):
                    panel(ax=figure.add_subplot(grid[row, column]))
        except EvalclustError as error:
            return f"The figure {plate.name} could not be drawn. {error}"
        return Picture(plate.name, plate.caption, png(figure), "full")
