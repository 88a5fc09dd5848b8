"""Spare SQLAlchemy the work that MLflow repeats for every run, through SQLAlchemy's events.

MLflow still checks every value and makes every row, and the database ends up as it would without this.
The shortcuts hold only within one transaction on one connection, in which nobody else can write.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Self

from sqlalchemy import FrozenResult, Result, TextClause, event
from sqlalchemy.orm import ORMExecuteState, Session, object_mapper


class Shortcuts:
    """In force within its `with` block."""

    def __init__(self) -> None:
        self._pragmas: dict[str, Result[Any]] = {}
        self._answers: dict[tuple[type, int], FrozenResult[Any]] = {}
        self._asked: Counter[type] | None = None
        self._written: set[type] = set()

    def __enter__(self) -> Self:
        event.listen(Session, "do_orm_execute", self._answer)
        event.listen(Session, "before_flush", self._insert_in_bulk)
        return self

    def __exit__(self, *_: object) -> None:
        event.remove(Session, "do_orm_execute", self._answer)
        event.remove(Session, "before_flush", self._insert_in_bulk)

    @contextmanager
    def new_run(self) -> Iterator[None]:
        """The block creates one run and fills it, in the same experiment as the other such blocks.

        For each, MLflow reads the experiment again, and looks for the run's inputs, params and metrics in
        tables to which it has not written yet. What it found for the first run holds for the others.
        """
        self._asked, self._written = Counter(), set()
        try:
            yield
        finally:
            self._asked = None

    def _answer(self, query: ORMExecuteState) -> Result[Any] | None:
        """A result that is known already. None leaves the query to the database."""
        if isinstance(query.statement, TextClause):
            return self._set_once(query, query.statement.text)
        if self._asked is None or not query.is_select or query.bind_mapper is None:
            return None
        query.session.expire_on_commit = False  # Or the experiment could not be used after its session.
        kind = query.bind_mapper.class_
        if kind in self._written or kind in map(type, query.session.new):
            return None
        self._asked[kind] += 1
        key = kind, self._asked[kind]
        if key in self._answers:
            return self._answers[key]()
        found = query.invoke_statement().freeze()
        if not found.data or kind.__tablename__ == "experiments":
            self._answers[key] = found
        return found()

    def _set_once(self, query: ORMExecuteState, text: str) -> Result[Any] | None:
        """Each session sets the same three options, which belong to the connection."""
        if text not in self._pragmas and text.startswith("PRAGMA") and "=" in text:
            self._pragmas[text] = query.invoke_statement()
            self._pragmas[text].close()
        return self._pragmas.get(text)

    def _insert_in_bulk(self, session: Session, *_: object) -> None:
        """Metrics, params and tags need none of the bookkeeping with which a session orders its writes."""
        rows = list(session.new)
        self._written.update(map(type, rows))
        if rows and not session.deleted and all(map(_stands_alone, rows)):
            for row in rows:
                session.expunge(row)
            session.bulk_save_objects(rows)


def _stands_alone(row: object) -> bool:
    """Nothing refers to it, it has its whole key, and it is linked to no other object."""
    is_leaf, key, links = _layout(object_mapper(row))
    values = vars(row)
    return is_leaf and links.isdisjoint(values) and all(values.get(name) is not None for name in key)


@cache
def _layout(mapper: Any) -> tuple[bool, list[str], set[str]]:
    table = mapper.local_table
    is_leaf = not any(key.references(table) for other in table.metadata.tables.values() for key in other.foreign_keys)
    key = [mapper.get_property_by_column(column).key for column in mapper.primary_key]
    return is_leaf, key, set(mapper.relationships.keys())
