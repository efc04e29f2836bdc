"""Whether a bill is paid, due, overdue, disputed or void."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery, Sum

from billing.models import Bill, Dispute, OpenItem, VoidBill
from common.clock import today
from common.pages import columns

TONES = {"Paid": "good", "Overdue": "bad", "Disputed": "warn", "Void": "bad"}


def with_payment_status(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    items = OpenItem.objects.filter(bill=OuterRef("pk")).order_by().values("bill")
    return bills.annotate(
        unpaid_cents=Subquery(items.annotate(total=Sum("unpaid_cents")).values("total")),
        in_dispute=Exists(Dispute.objects.filter(bill=OuterRef("pk"), resolved=None)),
        voided=Exists(VoidBill.objects.filter(bill=OuterRef("pk"))),
    )


def payment_status_of(bill: Any) -> str:
    """For a bill from `with_payment_status`."""
    if bill.voided:
        return "Void"
    if bill.in_dispute:
        return "Disputed"
    if not bill.unpaid_cents:
        return "Paid" if bill.total_cents > 0 else "Nothing due"
    return "Overdue" if bill.due_date < today() else "Due"


def payment_status_tag(bill: Any) -> str:
    status = payment_status_of(bill)
    return columns.tag(status, TONES.get(status, "plain"))
