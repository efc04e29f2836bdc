"""Deletes a setup row with the rows that are only its own, or says what else still names it."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db import models
from django.db.models import Model, QuerySet

from common.activity import record
from common.errors import Refusal
from common.frozen import FrozenModel
from common.locks import lock_row
from common.numbers import format_count

MOST_NAMED = 3
# For tables whose own names a clerk would not know.
_PLURALS = {
    "usage.DailyUsage": "stored calls",
    "usage.Import": "call files",
    "customers.User": "people",
    "customers.StaffRole": "people",
    "correspondence.Thread": "correspondence",
}


def rows_naming(row: Model) -> dict[str, QuerySet[Any]]:
    """The rows that stand in the way of deleting this one, by their model's label. Void bills count."""
    conditions: dict[type[Model], models.Q] = {}
    for relation in row._meta.get_fields(include_hidden=True):
        if isinstance(relation, models.ManyToOneRel) and relation.on_delete is models.PROTECT:
            model: Any = relation.related_model
            names_row = models.Q(**{relation.field.name: row})
            conditions[model] = conditions.get(model, models.Q()) | names_row
    found = {}
    for model, condition in conditions.items():
        rows = model._base_manager.filter(condition)
        if rows.exists():
            found[model._meta.label] = rows
    return found


def delete_with(
    row: Model, own_rows: Sequence[str] = (), *, listed: Collection[str] = (), named_in: Sequence[str] = ()
) -> None:
    """The caller holds a transaction. Both lists hold model labels, since most of them belong to higher apps.

    `own_rows` are deleted first, in that order. A refusal names single rows only for the `listed` models.
    `named_in` describes any permanent records that name the row with no foreign key.
    """
    lock_row(row)
    naming = rows_naming(row)
    others = [rows for label, rows in naming.items() if label not in own_rows]
    permanent = [_plural(rows) for rows in others if issubclass(rows.model, FrozenModel)] + list(named_in)
    changeable = "; ".join(
        _describe(rows, listed) for rows in others if not issubclass(rows.model, FrozenModel)
    )
    if permanent:
        causes = [f"{row} cannot be removed, because permanent records name it: {', '.join(permanent)}."]
        if changeable:
            causes.append(f"It is also named by {changeable}.")
        raise Refusal(*causes)
    if changeable:
        raise Refusal(f"{row} cannot be removed while it is named by {changeable}.")
    for label in own_rows:
        if label not in naming:
            continue
        for own in naming[label]:
            record(f"Removed {own._meta.verbose_name}", own, f"Along with {row}")
            own.delete()
    row.delete()


def _plural(rows: QuerySet[Any]) -> str:
    meta = rows.model._meta
    return _PLURALS.get(meta.label, str(meta.verbose_name_plural))


def _describe(rows: QuerySet[Any], listed: Collection[str]) -> str:
    """Rows that may be another company's are only counted."""
    count = rows.count()
    if rows.model._meta.label not in listed:
        return f"{_plural(rows)} ({count:,})"
    names = ", ".join(str(row) for row in rows[:MOST_NAMED])
    if count > MOST_NAMED:
        names += f" and {format_count(count - MOST_NAMED, 'other')}"
    return f"{_plural(rows)} ({names})"
