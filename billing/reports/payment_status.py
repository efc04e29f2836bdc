"""Whether a bill is paid, due, overdue, disputed or void."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery, Sum

from billing.models import Bill, Dispute, LedgerEntry, OpenItem, Posting, VoidBill
from common.clock import today
from common.pages import columns

TONES = {"Paid": "good", "Overdue": "bad", "Disputed": "warn", "Void": "bad"}


def with_payment_status(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    items = OpenItem.objects.filter(bill=OuterRef("pk")).order_by().values("bill")
    write_offs = LedgerEntry.objects.standing().filter(kind=Posting.WRITE_OFF, account=OuterRef("account"))
    return bills.annotate(
        unpaid_cents=Subquery(items.annotate(total=Sum("unpaid_cents")).values("total")),
        to_pay_today_cents=Subquery(items.values("to_pay_cents")[:1]),
        in_dispute=Exists(Dispute.objects.filter(bill=OuterRef("pk"), resolved=None)),
        written_off=Exists(write_offs.filter(reference=OuterRef("number"))),
        voided=Exists(VoidBill.objects.filter(bill=OuterRef("pk"))),
    )


def to_pay_cents_of(bill: Any) -> int:
    """For a bill from `with_payment_status`. More of its credits may since have gone to earlier bills."""
    if bill.to_pay_today_cents is None:
        return int(bill.to_pay_cents)
    return int(max(bill.to_pay_cents, bill.to_pay_today_cents))


def payment_status_of(bill: Any) -> str:
    """For a bill from `with_payment_status`."""
    if bill.voided:
        return "Void"
    if bill.in_dispute:
        return "Disputed"
    if not bill.unpaid_cents:
        return "Paid" if bill.to_pay_cents > 0 and not bill.written_off else "Nothing due"
    return "Overdue" if bill.due_date < today() else "Due"


def payment_status_tag(bill: Any) -> str:
    status = payment_status_of(bill)
    return columns.tag(status, TONES.get(status, "plain"))
