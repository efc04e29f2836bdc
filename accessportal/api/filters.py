"""The range of dates that every list takes."""

from datetime import date
from typing import Annotated, Any

from django.db.models import QuerySet
from ninja import Query

from common.errors import Refusal

DateFrom = Annotated[date | None, Query(description="The first date to include, such as 2026-01-01.")]
DateTo = Annotated[date | None, Query(description="The last date to include, such as 2026-03-31.")]
ANY_OF = "Repeat it to allow several."


def between(rows: QuerySet[Any], field: str, date_from: date | None, date_to: date | None) -> QuerySet[Any]:
    if date_from and date_to and date_to < date_from:
        raise Refusal("query.date_to: It cannot be before date_from.")
    if date_from:
        rows = rows.filter(**{f"{field}__gte": date_from})
    if date_to:
        rows = rows.filter(**{f"{field}__lte": date_to})
    return rows
