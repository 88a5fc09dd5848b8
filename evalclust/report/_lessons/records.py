"""What a lesson consists of. Nothing is drawn until the report asks for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

Panel: TypeAlias = Callable[..., Any]  # Draws on the axes that it gets as `ax`.


@dataclass(frozen=True)
class LessonFigure:
    """One figure: rows of panels, each row `height` inches high."""

    name: str
    caption: str
    rows: Sequence[Sequence[Panel]]
    height: float = 3.1


@dataclass(frozen=True)
class Lesson:
    """The `findings` are sentences computed from the run."""

    title: str
    findings: Sequence[str]
    plates: Sequence[LessonFigure]
