from typing import Any

import django_tables2 as tables
from django.db.models import Exists, OuterRef, QuerySet, Subquery, Sum

from billing.models import Bill, Dispute, OpenItem
from common.clock import today
from common.pages import columns

TONES = {"Paid": "good", "Overdue": "bad", "Disputed": "warn"}


def with_standing(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    items = OpenItem.objects.filter(bill=OuterRef("pk")).order_by().values("bill")
    return bills.annotate(
        unpaid_cents=Subquery(items.annotate(total=Sum("unpaid_cents")).values("total")),
        in_dispute=Exists(Dispute.objects.filter(bill=OuterRef("pk"), resolved=None)),
    )


def standing_of(bill: Any) -> str:
    """For a bill from `with_standing`."""
    if bill.in_dispute:
        return "Disputed"
    if not bill.unpaid_cents:
        return "Paid" if bill.total_cents > 0 else "Nothing due"
    return "Overdue" if bill.due_date < today() else "Due"


def standing_tag(bill: Any) -> str:
    return columns.tag(standing := standing_of(bill), TONES.get(standing, "plain"))


class BillTable(tables.Table):
    FIELDS = (
        "number",
        "bill_date",
        "due_date",
        "total_cents",
        "account__carrier_name",
        "account__company__name",
    )

    number = columns.Code(verbose_name="Bill", linkify=True)
    carrier = tables.Column(accessor="account__carrier_name")
    company = tables.Column(accessor="account__company__name", verbose_name="Company")
    bill_date = columns.Day()
    due_date = columns.Day(verbose_name="Payment date")
    total_cents = columns.Money(verbose_name="Total")
    unpaid_cents = columns.Money(verbose_name="Unpaid")
    standing = tables.Column(verbose_name="Status", accessor="pk", orderable=False)

    def render_standing(self, record: Bill) -> str:
        return standing_tag(record)

    def value_standing(self, record: Bill) -> str:
        return standing_of(record)
