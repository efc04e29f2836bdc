"""Which bill replaces a void one.

It is the bill that covers the void bill's first day. The two have the same date, unless the closing or the
bill day was changed in between, or the account was already closed.
"""

from datetime import date
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from billing.models.bills import Bill
from customers.models import Account


def with_replacements(bills: QuerySet[Bill]) -> QuerySet[Any]:
    """Adds the id and number of a void bill's `replacement`, and of the last void bill that a bill `replaced`."""
    replacement = _replacement()
    replaced = Bill.including_void.filter(
        account=OuterRef("account"),
        void__isnull=False,
        sequence__lt=OuterRef("sequence"),
        first_day__range=(OuterRef("first_day"), OuterRef("bill_date")),
    ).order_by("-sequence")
    return bills.select_related("void").annotate(
        replacement_id=Subquery(replacement.values("pk")[:1]),
        replacement_number=Subquery(replacement.values("number")[:1]),
        replaced_id=Subquery(replaced.values("pk")[:1]),
        replaced_number=Subquery(replaced.values("number")[:1]),
    )


def replacement_dates(account: Account) -> dict[date, date]:
    """For each date that only void bills have, the date of the bill that replaces them."""
    void_bills = Bill.including_void.filter(account=account, void__isnull=False)
    if not void_bills.exists():
        return {}
    void_bills = void_bills.exclude(bill_date__in=account.bills.values("bill_date"))
    rows = void_bills.annotate(new_date=Subquery(_replacement().values("bill_date")[:1]))
    return dict(rows.filter(new_date__isnull=False).order_by("sequence").values_list("bill_date", "new_date"))


def _replacement() -> QuerySet[Bill]:
    """A bill that stands has none, since no later bill covers its days."""
    return Bill.objects.filter(
        account=OuterRef("account"),
        sequence__gt=OuterRef("sequence"),
        first_day__lte=OuterRef("first_day"),
        bill_date__gte=OuterRef("first_day"),
    )
