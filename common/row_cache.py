"""Looks rows up in memory while a setup file loads, and in the database at any other time.

A query costs about as much as saving two rows, so a load reads each table that it asks about only once. A
rule is written once, with the functions here, and gives the same answer on a page as in a file.

The load holds the lock on setup, so only the load changes those tables. It reports each change with
`note_saved` or `note_deleted`. Look a table up before writing to it, and copy a cached row before changing it.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from django.db.models import Model

from common.versions import DatedModel

Row = TypeVar("Row", bound=Model)
Value = TypeVar("Value")


def rows_with(model: type[Row], *, order_by: str = "pk", **values: Any) -> Sequence[Row]:
    """The rows that have these values, with text in any letter case. A name may be that of a property."""
    if cached := _cache.get():
        index = cached.table(model).index(tuple(values), order_by)
        return index.rows.get(tuple(map(_comparable, values.values())), ())
    lookups = {}
    properties = {}
    for name, value in values.items():
        if name not in _columns_of(model):
            properties[name] = _comparable(value)
        elif isinstance(value, str):
            lookups[f"{name}__iexact"] = value
        else:
            lookups[name] = value
    rows = []
    for row in model._default_manager.filter(**lookups).order_by(order_by, "pk"):
        if all(_comparable(getattr(row, name)) == value for name, value in properties.items()):
            rows.append(row)
    return rows


def row_with(model: type[Row], **values: Any) -> Row | None:
    rows = rows_with(model, **values)
    return rows[0] if rows else None


def related_rows(row: Model, name: str) -> Sequence[Any]:
    """The rows under a related name. Outside a load, it uses any that were prefetched."""
    if not is_caching():
        return list(getattr(row, name).all())
    foreign_key = getattr(type(row), name).field
    return rows_with(foreign_key.model, order_by="pk", **{foreign_key.name: row})


def remembered(key: Hashable, work_out: Callable[[], Value]) -> Value:
    """For what the file that is loading cannot change. At any other time, it is worked out afresh."""
    cached = _cache.get()
    if cached is None:
        return work_out()
    if key not in cached.values:
        cached.values[key] = work_out()
    return cached.values[key]


def is_caching() -> bool:
    return _cache.get() is not None


def note_saved(row: Model) -> None:
    if cached := _cache.get():
        cached.put(type(row), row.pk, row)


def note_deleted(model: type[Model], pk: int) -> None:
    if cached := _cache.get():
        cached.put(model, pk, None)


@contextmanager
def caching_rows() -> Iterator[None]:
    token = _cache.set(_Cache())
    try:
        yield
    finally:
        _cache.reset(token)


@contextmanager
def uncached_on_error() -> Iterator[None]:
    """Goes with a savepoint. If the block fails, the changes that it noted are taken back."""
    cached = _cache.get()
    assert cached
    cached.replaced = []
    try:
        yield
    except Exception:
        for model, pk, earlier in reversed(cached.replaced):
            cached.tables[model].put(pk, earlier)
        raise


def _comparable(value: Any) -> Any:
    if isinstance(value, str):
        return value.upper()
    return value.pk if isinstance(value, Model) else value


@cache
def _columns_of(model: type[Model]) -> dict[str, str]:
    """By field name, the attribute that holds its stored value."""
    return {"pk": "pk"} | {field.name: field.attname for field in model._meta.fields}


class _Index:
    def __init__(self, attributes: list[str], order_by: str) -> None:
        self.attributes = attributes
        self.order = attrgetter(order_by, "pk")
        self.rows: dict[tuple[Any, ...], list[Any]] = defaultdict(list)

    def add(self, row: Model) -> None:
        insort(self._rows_like(row), row, key=self.order)

    def remove(self, row: Model) -> None:
        rows = self._rows_like(row)
        del rows[bisect_left(rows, self.order(row), key=self.order)]

    def _rows_like(self, row: Model) -> list[Any]:
        return self.rows[tuple([_comparable(getattr(row, name)) for name in self.attributes])]


class _Table:
    def __init__(self, model: type[Model]) -> None:
        self.model = model
        self.rows: dict[int, Any] = {row.pk: row for row in model._default_manager.order_by("pk")}
        self._indexes: dict[tuple[tuple[str, ...], str], _Index] = {}

    def index(self, names: tuple[str, ...], order_by: str) -> _Index:
        if (names, order_by) not in self._indexes:
            columns = _columns_of(self.model)
            index = _Index([columns.get(name, name) for name in names], order_by)
            for row in self.rows.values():
                index.add(row)
            self._indexes[names, order_by] = index
        return self._indexes[names, order_by]

    def put(self, pk: int, row: Model | None) -> None:
        if earlier := self.rows.pop(pk, None):
            for index in self._indexes.values():
                index.remove(earlier)
        if row:
            self.rows[pk] = row
            for index in self._indexes.values():
                index.add(row)


class _Cache:
    def __init__(self) -> None:
        self.tables: dict[type[Model], _Table] = {}
        self.values: dict[Hashable, Any] = {}
        # What each change since the savepoint replaced.
        self.replaced: list[tuple[type[Model], int, Model | None]] = []

    def table(self, model: type[Model]) -> _Table:
        if model not in self.tables:
            self.tables[model] = _Table(model)
            self._link(model, list(self.tables[model].rows.values()))
        return self.tables[model]

    def put(self, model: type[Model], pk: int, row: Model | None) -> None:
        """A table that has not been read yet will find the change when it is."""
        if table := self.tables.get(model):
            self.replaced.append((model, pk, table.rows.get(pk)))
            table.put(pk, row)
            if row:
                self._link(model, [row])

    def _link(self, model: type[Model], rows: list[Any]) -> None:
        """Gives rows their versions, and the rows that they name by a code, so that neither takes a query."""
        if not rows:
            return
        for field in _coded_foreign_keys(model):
            for row in rows:
                related_pk = getattr(row, field.attname)
                if related_pk and (related := self.table(field.related_model).rows.get(related_pk)):
                    field.set_cached_value(row, related)
        if issubclass(model, DatedModel):
            versions = self.table(model.versions.field.model).index(("row",), "effective")  # type: ignore[attr-defined]
            for row in rows:
                # The index's own list, so that it follows later changes.
                row.later_versions = versions.rows[row.pk,]


@cache
def _coded_foreign_keys(model: type[Model]) -> list[Any]:
    return [field for field in model._meta.fields if hasattr(field.related_model, "code_field")]


_cache: ContextVar[_Cache | None] = ContextVar("row_cache", default=None)
