"""A refund that a commission orders, shared among carriers by what each was charged for one element."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.db import transaction
from django.db.models import Sum

from billing.ledger.posting import post
from billing.models import Bill, BillLine, OrderedRefund, Posting
from common.dates import format_date
from common.errors import Refusal
from common.money import dollars, round_half_away, share_out
from customers.models import Account
from tariffs.models import Company
from tariffs.models.catalog import element_name
from usage.models import DailyUsage


@dataclass(frozen=True)
class RefundOrder:
    company: Company
    order: str
    cents: int
    element: str
    first_day: date
    last_day: date
    # Empty means every jurisdiction.
    rated_as: str = ""


@dataclass(frozen=True)
class Share:
    account: Account
    charged_cents: int
    cents: int


def shares_of(refund: RefundOrder) -> list[Share]:
    if refund.last_day < refund.first_day:
        raise Refusal("The last day is before the first.")
    charged = {}
    for account in refund.company.accounts.all():
        cents = _charged_cents(account, refund)
        if cents > 0:
            charged[account] = cents
    if not charged:
        raise Refusal("No carrier was charged for that element over those dates.")
    shares = share_out(refund.cents, list(charged.values()))
    return [Share(account, charged[account], cents) for account, cents in zip(charged, shares, strict=True)]


@transaction.atomic
def grant_refund(refund: RefundOrder, *, today: date) -> None:
    _, created = OrderedRefund.objects.get_or_create(company=refund.company, order=refund.order)
    if not created:
        raise Refusal(f"The refund under “{refund.order}” has already been allocated.")
    shares = shares_of(refund)
    charges = (
        f"{element_name(refund.element).lower()} from {format_date(refund.first_day)} through "
        f"{format_date(refund.last_day)}"
    )
    whole = dollars(sum(share.charged_cents for share in shares))
    for share in shares:
        if share.cents:
            working = (
                f"{dollars(refund.cents)} × your {dollars(share.charged_cents)} ÷ all carriers' "
                f"{whole}, for {charges}"
            )
            post(
                share.account,
                Posting.REFUND,
                -share.cents,
                day=today,
                description=f"Refund under {refund.order}",
                working=working,
            )


def _charged_cents(account: Account, refund: RefundOrder) -> int:
    lines = BillLine.objects.filter(bill__account=account, element=refund.element, partner=None)
    if refund.rated_as:
        lines = lines.filter(rated_as=refund.rated_as)
    by_period = dict(lines.order_by().values_list("period").annotate(Sum("amount_cents")))
    bills = account.bills.filter(bill_date__gte=refund.first_day, first_day__lte=refund.last_day)
    charged = Fraction(0)
    for bill in bills:
        period_cents = int(by_period.get(bill.bill_date, 0))
        charged += period_cents * _part_inside(bill, refund)
    return round_half_away(charged)


def _part_inside(bill: Bill, refund: RefundOrder) -> Fraction:
    """A period that the dates cut through counts by its seconds of use, or with none by its days."""
    first = max(bill.first_day, refund.first_day)
    last = min(bill.bill_date, refund.last_day)
    usage = DailyUsage.objects.accepted().filter(account=bill.account_id)

    def tenths(start: date, end: date) -> int:
        return int(usage.filter(day__range=(start, end)).aggregate(total=Sum("tenths"))["total"] or 0)

    if first > bill.first_day or last < bill.bill_date:
        period_tenths = tenths(bill.first_day, bill.bill_date)
        if period_tenths:
            return Fraction(tenths(first, last), period_tenths)
    days_inside = (last - first).days + 1
    period_days = (bill.bill_date - bill.first_day).days + 1
    return Fraction(days_inside, period_days)
